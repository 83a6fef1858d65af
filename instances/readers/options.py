"""What the user may say about a file, where the file itself is not clear."""

from collections.abc import Mapping

from ..checking import Problems
from ..errors import ShopError, shown, suggestion
from ..kinds import tidy
from .vocabulary import IGNORE, TARGETS, is_numbered

_DECIMAL_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}


def folded(header: object) -> str:
    """A header, whatever its letter case and spacing."""
    return " ".join(tidy(str(header)).casefold().split())


class Options:
    def __init__(self, columns: Mapping[str, str] | None, encoding: str | None, decimal: str | None) -> None:
        if decimal is not None and decimal not in _DECIMAL_MARKS:
            raise ShopError(f"--decimal is {shown(decimal)}. Write point or comma.")
        self.decimal = _DECIMAL_MARKS.get(decimal or "")
        self.encoding = encoding
        self._ours = {folded(theirs): folded(ours) for theirs, ours in (columns or {}).items()}
        self._unmatched = dict.fromkeys(self._ours)
        problems = Problems()
        for ours in self._ours.values():
            if ours not in TARGETS and not is_numbered(ours):
                problems.add("--column", f"there is no column {shown(ours)}. {suggestion(ours, TARGETS)}")
        problems.raise_any()

    def ours(self, theirs: object) -> str | None:
        """What the user says that a header or a sheet's name stands for."""
        if not self._ours:
            return None
        key = folded(theirs)
        self._unmatched.pop(key, None)
        return self._ours.get(key)

    def unmatched(self) -> list[str]:
        return [
            f"--column: no header is {shown(theirs)}. Write --column THEIRS=OURS, with your header first."
            for theirs in self._unmatched
            if self._ours[theirs] != IGNORE
        ]
