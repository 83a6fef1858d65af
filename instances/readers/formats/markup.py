"""What a worksheet holds beside its values. Rows and columns count from 0."""

from dataclasses import dataclass, field

from ... import limits
from ...errors import ShopError, printable
from ...kinds import Unreadable
from ..sheet import cell_name

UNCOMPUTED = Unreadable(
    "is a formula with no saved result. Open the workbook in a spreadsheet, recalculate it and save it again."
)
ERROR_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}


@dataclass
class Markup:
    unreadable: dict[tuple[int, int], Unreadable] = field(default_factory=dict)
    padded: dict[tuple[int, int], int] = field(default_factory=dict)
    """The digits of each cell that shows leading zeros."""
    hidden_rows: set[int] = field(default_factory=set)
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    """The first row, the last row and the first column of each merged range."""


def spreadsheet_error(text: str) -> Unreadable:
    return Unreadable(f"is the spreadsheet error {printable(text)}. Correct its formula.")


def padding(number_format: str) -> int:
    """The digits of a format such as 0000, and 0 for any other."""
    return len(number_format) if number_format.startswith("00") and not number_format.strip("0") else 0


def is_within_reach(rows: int, columns: int) -> bool:
    """calamine holds the whole rectangle of a sheet in memory, however empty it is."""
    return rows * columns <= limits.SHEET_REACH


def check_reach(label: str, rows: int, columns: int) -> None:
    if not is_within_reach(rows, columns):
        raise ShopError(
            f"{label} reaches to {cell_name(rows, columns - 1)}, beyond the limit of {limits.SHEET_REACH:,} cells. "
            "Delete the stray cells far from the tables."
        )
