"""Reads files within the size limit, and writes them whole or not at all."""

import os
import re
import secrets
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from . import limits
from .errors import ShopError

StrPath = str | os.PathLike[str]
_PARTIAL = re.compile(r"\.(\d{1,9})-[0-9a-f]{6}\.partial(\.\w+)?")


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
    temporary = partial_path(target.parent / Path(path).name)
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
        _remove(temporary)


def partial_path(path: Path) -> Path:
    """Named after this process, so that a later one can tell when it was abandoned."""
    return path.parent / f".{os.getpid()}-{secrets.token_hex(3)}.partial{path.suffix}"


def remove_abandoned(folder: Path) -> None:
    """What a process left here when it was killed while writing."""
    for path in folder.glob(".*.partial*"):
        if (named := _PARTIAL.fullmatch(path.name)) and not psutil.pid_exists(int(named[1])):
            _remove(path)


def _remove(path: Path) -> None:
    """Windows refuses while the file is read-only, or while a virus scanner reads it."""
    for pause in (0.0, 0.05, 0.25, 0.0):
        with suppress(OSError):
            path.unlink()
        if not os.path.isfile(path):
            return
        with suppress(OSError):
            path.chmod(stat.S_IREAD | stat.S_IWRITE)
        time.sleep(pause)
