"""The grid of cells that a text file, a worksheet or a DataFrame becomes before it is understood."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

from .. import limits
from ..errors import ShopError
from ..kinds import Unreadable

SPREADSHEET_ERRORS = frozenset(("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!"))

# How far down a sheet its header is looked for.
TOP_LINES = 40


@dataclass(frozen=True)
class Moment(Unreadable):
    """A workbook's date or time, which only an event log can use."""

    text: str


class Line(NamedTuple):
    number: int
    """The row, as the user sees it numbered."""
    cells: dict[int, Any]
    """The cells that are not blank, from left to right, by column from 0."""

    @property
    def first(self) -> Any:
        return next(iter(self.cells.values()))


@dataclass
class Sheet:
    label: str
    """How messages name it."""
    lines: list[Line]
    """The rows that are not empty."""
    delimiter: str | None = None
    """What separates the cells of a text file."""
    notes: list[str] = field(default_factory=list)
    """What was decided in reading it, for the shop's origin."""

    @property
    def extent(self) -> str:
        """The range of its cells, such as A1:D9."""
        if not self.lines:
            return "A1:A1"
        columns = set().union(*(cells for _, cells in self.lines))
        left, right = min(columns), max(columns)
        return f"{cell_name(self.lines[0].number, max(left, 0))}:{cell_name(self.lines[-1].number, right)}"

    def place(self, line: Line, column: int | None = None) -> str:
        row = f"row {line.number}" if line.number else "header"
        return f"{self.label}, {row}" + ("" if column is None else f", column {column + 1}")

    def note(self, decision: str) -> None:
        if decision not in self.notes:
            self.notes.append(decision)

    def body(self, start: int, width: int) -> list[Line]:
        """The lines from `start` on, less remarks that stand alone under an empty row below a wider table."""
        end = len(self.lines)
        for at in range(len(self.lines) - 1, start, -1):
            line = self.lines[at]
            if width < 2 or len(line.cells) > 1 or not (isinstance(line.first, str) and line.first.count(" ") > 1):
                break
            if line.number > self.lines[at - 1].number + 1:
                end = at
        if end < len(self.lines):
            self.note(f"remarks from row {self.lines[end].number} on skipped")
        return self.lines[start:end]


class Book(NamedTuple):
    """A workbook, a folder of CSV files, or DataFrames. A sheet is read only when it is needed."""

    label: str
    kind: str
    sheets: dict[str, Callable[[], Sheet]]
    hidden: frozenset[str] = frozenset()


def cell_name(number: int, column: int) -> str:
    """Such as B7, for a row as the user numbers it and a column from 0."""
    letters = ""
    while column >= 0:
        letters, column = chr(ord("A") + column % 26) + letters, column // 26 - 1
    return f"{letters}{number}"


@cache
def column_position(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def cell_position(name: str) -> tuple[int, int]:
    """The row and column of a cell such as B7, from 0."""
    letters = name.rstrip("0123456789")
    return int(name[len(letters) :]) - 1, column_position(letters)


def filled_lines(label: str, lines: Iterable[Line]) -> list[Line]:
    """The lines that hold something, refused as soon as they pass a limit."""
    kept: list[Line] = []
    cells = 0
    for line in lines:
        if line.cells:
            kept.append(line)
            cells += len(line.cells)
            if len(kept) > limits.ROWS or cells > limits.CELLS:
                check_size(label, len(kept) - TOP_LINES, cells)
    return kept


def check_size(label: str, rows: int, cells: int) -> None:
    if rows > limits.ROWS:
        raise ShopError(f"{label} gives more rows than the limit of {limits.ROWS:,}. Keep the parts that matter.")
    if cells > limits.CELLS:
        raise ShopError(f"{label} has more cells than the limit of {limits.CELLS:,}. Keep the columns that matter.")
