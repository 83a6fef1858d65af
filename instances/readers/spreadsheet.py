"""Reads the sheets of a workbook. calamine gives the values, and each format's own file what calamine leaves out."""

import datetime
import io
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any

from .. import limits
from ..errors import ShopError, listed, printable, shown
from ..kinds import tidy
from .formats import ods, xls, xlsb, xlsx
from .formats.markup import Markup
from .sheet import Book, Line, Moment, Sheet, check_size, filled_lines

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

ZIP = b"PK\x03\x04"
OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_TEXTS = "xl/sharedStrings.xml"


def read_workbook(label: str, content: bytes) -> Book:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _as_shop_error(label):
        markup = _markup_reader(label, content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        listing = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    sheets = {
        sheet.name: partial(_sheet, f"{label}, sheet {printable(sheet.name)}", book, sheet.name, markup)
        for sheet in listing
    }
    hidden = frozenset(sheet.name for sheet in listing if sheet.visible != SheetVisibleEnum.Visible)
    return Book(label, "a workbook", dict(sheets), hidden)


def _markup_reader(label: str, content: bytes) -> Callable[[str, str], Markup]:
    """A function from a sheet's label and name to its markup."""
    if content.startswith(OLD_EXCEL):
        return xls.markup_reader(content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > limits.UNPACKED_BYTES:
        raise ShopError(
            f"{label} unpacks to {unpacked >> 20:,} MB, beyond the limit of {limits.UNPACKED_BYTES >> 20} MB. "
            "Copy the sheets that matter into a new workbook."
        )
    members = archive.namelist()
    # The texts of all sheets are loaded at once, before any sheet can be measured.
    if _TEXTS in members:
        check_size(label, 0, archive.read(_TEXTS).count(b"</si>"))
    if "content.xml" in members:
        return ods.markup_reader(label, archive)
    return xlsb.markup_reader(archive) if "xl/workbook.bin" in members else xlsx.markup_reader(archive)


@contextmanager
def _as_shop_error(label: str) -> Iterator[None]:
    try:
        yield
    except (ShopError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A damaged file fails in any layer, and a panic in calamine is no Exception.
        raise ShopError(
            f"{label} is damaged, has a password, or is no workbook ({shown(str(error))}). "
            "Save it as .xlsx or CSV, with no password."
        ) from None


def _sheet(label: str, book: "CalamineWorkbook", name: str, read_markup: Callable[[str, str], Markup]) -> Sheet:
    with _as_shop_error(label):
        markup = read_markup(label, name)
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        lines = filled_lines(label, _lines(rows, markup))
        _fill_merged(label, lines, markup.merged)
    sheet = Sheet(label, lines)
    if hidden := markup.hidden_rows and [line.number for line in lines if line.number - 1 in markup.hidden_rows]:
        sheet.note(f"{len(hidden):,} hidden row(s) read with the others: {listed(hidden, 5)}")
    return sheet


def _lines(rows: list[list[Any]], markup: Markup) -> Iterator[Line]:
    for (row, column), unreadable in markup.unreadable.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = unreadable
    # The format 0000 shows 12 as 0012, which is the name that the user means.
    for (row, column), digits in markup.padded.items():
        value = rows[row][column] if row < len(rows) and column < len(rows[row]) else None
        if isinstance(value, int | float) and not isinstance(value, bool) and value % 1 == 0:
            rows[row][column] = str(int(value)).zfill(digits)
    plain = lru_cache(maxsize=None, typed=True)(_value)
    for number, values in enumerate(rows, 1):
        cells = dict(enumerate(map(plain, values)))
        yield Line(number, {at: cell for at, cell in cells.items() if cell != ""} if "" in cells.values() else cells)


def _value(value: object) -> object:
    if isinstance(value, str):
        return tidy(value)
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        problem = f"is a date or time ({value}). Format the cell as text or a number, and type it again."
        return Moment(problem, str(value))
    return value


def _fill_merged(label: str, lines: list[Line], merged: list[tuple[int, int, int]]) -> None:
    """A cell that is merged over several rows holds for each of them."""
    numbers = [line.number for line in lines]
    filled = 0
    for top, bottom, column in merged:
        first, end = bisect_left(numbers, top + 1), bisect_right(numbers, bottom + 1)
        if first == end or column not in lines[first].cells:
            continue
        for at in range(first + 1, end):
            cells = {column: lines[first].cells[column]} | lines[at].cells
            lines[at] = Line(numbers[at], dict(sorted(cells.items())))
            filled += len(cells)
            check_size(label, 0, filled // 8)
