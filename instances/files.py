"""Reads files within the size limit, and writes them whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from . import limits
from .errors import ShopError

StrPath = str | os.PathLike[str]


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            # A pipe has no size to ask for, so reading past the limit is the test.
            content = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise ShopError(f"Cannot read {path}: {error.strerror}.") from None
    if len(content) > limits.FILE_BYTES:
        raise ShopError(f"{path.name} is larger than the limit of {limits.FILE_BYTES >> 20} MB. Export less of it.")
    return content


@contextmanager
def atomic_write(path: StrPath) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which takes the place of `path` once the block has succeeded."""
    target = Path(os.path.realpath(path))
    temporary = target.parent / f".{secrets.token_hex(6)}.partial{Path(path).suffix}"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        if target.is_file():
            temporary.chmod(target.stat().st_mode)
        temporary.replace(target)
    except OSError as error:
        raise ShopError(f"Cannot write {path}: {error.strerror or error}. Choose another place.") from error
    finally:
        with suppress(OSError):
            temporary.unlink()
