"""What the user may say about a file, where the file itself is not clear."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import replace

from ..checking import Problems
from ..errors import ShopError, printable, shown, suggestion
from ..kinds import tidy
from ..schema import AMOUNT
from .sheet import Line, Sheet, column_position
from .vocabulary import IGNORE, TARGETS, is_numbered

CLOSENESS = "A=4,E=3,I=2,O=1,U=0,X=0"
_RANGE = re.compile(r"([A-Z]{0,3})(\d{0,7}):([A-Z]{0,3})(\d{0,7})")
_DECIMAL_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}


def folded(header: object) -> str:
    """A header, whatever its letter case and spacing."""
    return " ".join(tidy(str(header)).casefold().split())


def option(flag: str, value: str) -> str:
    """An option as it would be typed."""
    return f"{flag} {shlex.quote(printable(value))}"


class Options:
    def __init__(
        self,
        columns: Mapping[str, str] | None,
        encoding: str | None,
        decimal: str | None,
        sheet: str | None = None,
        range: str | None = None,
        closeness: Mapping[str, object] | None = None,
    ) -> None:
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
        self.sheet = sheet
        self.range = None if range is None else _RANGE.fullmatch(range.upper().replace("$", "").strip())
        if range is not None and not self.range:
            problems.add("--range", f"{shown(range)} is no range. Write it as A6:D9, or 6:9 for whole rows.")
        self.closeness = {
            letter.upper(): problems.parse("--closeness", letter, AMOUNT, weight)
            for letter, weight in (closeness or {}).items()
        }
        problems.raise_any()

    def within_range(self, sheet: Sheet) -> Sheet:
        if not self.range:
            return sheet
        left, top, right, bottom = self.range.groups()
        rows = range(int(top or 0), int(bottom or 2**30) + 1)
        columns = range(column_position(left or "A"), column_position(right or "ZZZZZ") + 1)
        cut = (
            Line(line.number, {at: cell for at, cell in line.cells.items() if at in columns})
            for line in sheet.lines
            if line.number in rows
        )
        if not (lines := [line for line in cut if line.cells]):
            raise ShopError(f"{sheet.label} has nothing in {self.range[0]}. Its cells are in {sheet.extent}.")
        return replace(sheet, lines=lines, notes=[*sheet.notes, f"all but {self.range[0]} left out, as asked"])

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
