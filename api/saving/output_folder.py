"""A folder of outputs, in which a file that cannot be written costs no other, and is saved elsewhere."""

import os
import secrets
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path

from ..core.warning import warn
from ..instances import ShopError
from ..instances.files import StrPath, partial_path, remove_abandoned

MOST_WARNINGS = 10


def other_name(path: Path, number: int = 1) -> Path:
    return path.with_stem(f"{path.stem}-new" + f"-{number}" * (number > 1))


class OutputFolder:
    def __init__(self, path: StrPath) -> None:
        if not isinstance(path, str | os.PathLike):
            raise ShopError(f"out is {path!r}. Give the path of a folder.")
        self.path = Path(os.path.expanduser(path))
        self.written: dict[str, Path] = {}
        """Where each file went, by the name that it was meant to have."""
        self.problems: list[str] = []
        self._spare_name = f"cellwright-saved-{secrets.token_hex(3)}"

    def ensure_writable(self, subfolder: str = "") -> None:
        folder = self.path / subfolder
        try:
            folder.mkdir(parents=True, exist_ok=True)
            remove_abandoned(folder)
            # Not tempfile's: on Windows it tries name after name, for hours, in a folder that denies access.
            probe = partial_path(folder / "result.json")
            try:
                probe.write_bytes(b"test")
            finally:
                probe.unlink(missing_ok=True)
        except (OSError, ValueError) as error:
            reason = "it is a file" if os.path.isfile(folder) else getattr(error, "strerror", None) or error
            raise ShopError(f"The folder {folder} cannot be written to: {reason}. Choose another for --out.") from None

    def set_aside(self, names: list[str]) -> dict[str, str]:
        """Give earlier files of these names one number. Returns, for each that has to stay, the reason."""
        paths = [self.path / name for name in names]
        for number in count(1):
            renamed = [path.with_stem(f"{path.stem}-{number}") for path in paths]
            if not any(map(os.path.lexists, renamed)):
                break
        staying = {}
        for name, path, kept in zip(names, paths, renamed, strict=True):
            try:
                if os.path.isfile(path):
                    path.rename(kept)
            except OSError as error:
                staying[name] = _reason(error, path)
        return staying

    def write(self, name: str, writer: Callable[[Path], object], blocked: str = "") -> None:
        """`writer` writes a whole file or none. `blocked` says why the file now under this name is to be left alone."""
        wanted, reason = self.path / name, blocked
        for path in self._places(name):
            if blocked and path == wanted:
                continue
            try:
                writer(path)
            except Exception as error:
                reason = reason or _reason(error, path)
                if path != wanted and not isinstance(error.__cause__ or error, OSError):
                    break  # The content is at fault, and no other place will help.
            else:
                self.written[name] = path
                if reason:
                    self.problems.append(f"{wanted} could not be written ({reason}). It is saved as {path}.")
                return
        self.problems.append(f"{wanted} could not be written ({reason}), nor under another name. It is not saved.")

    def warn(self) -> None:
        for problem in self.problems[:MOST_WARNINGS]:
            warn(problem)
        if (more := len(self.problems) - MOST_WARNINGS) > 0:
            warn(f"{more:,} more files could not be written under their own names.")

    def _places(self, name: str) -> Iterator[Path]:
        yield self.path / name
        yield next(path for number in count(1) if not os.path.lexists(path := other_name(self.path / name, number)))
        for parent in (os.getcwd, tempfile.gettempdir):
            with suppress(OSError):
                spare = Path(parent(), self._spare_name)
                yield spare / name
                for folder in ((spare / name).parent, spare):  # The attempt failed, and may have left them empty.
                    with suppress(OSError):
                        folder.rmdir()


def _reason(error: Exception, path: Path) -> str:
    cause = error.__cause__ or error
    if os.path.isdir(path):
        return "a folder has that name"
    if not isinstance(cause, OSError):
        return f"{type(error).__name__}: {error}"
    if isinstance(cause, PermissionError) and os.path.isfile(path):
        return "it is open in another program, or read-only"
    if isinstance(cause, FileExistsError | NotADirectoryError):
        return "its folder is gone"
    return str(cause.strerror or cause)
