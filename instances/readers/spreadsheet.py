"""Reads the sheets of an .xlsx workbook."""

import datetime
import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any
from xml.etree.ElementTree import iterparse

from .. import limits
from ..errors import ShopError, printable, shown
from ..kinds import Unreadable, tidy
from .sheet import TOP_LINES, Line, Sheet, check_size, filled_lines

_UNCOMPUTED = Unreadable("is a formula with no saved result. Open the workbook in a spreadsheet and save it again.")
_LAST_ROW = 2**20
_TEXTS = "xl/sharedStrings.xml"


def workbook_sheets(label: str, content: bytes) -> dict[str, Callable[[], Sheet]]:
    """For each sheet's name, a function that reads it."""
    from openpyxl import load_workbook

    with _as_shop_error(label):
        archive = zipfile.ZipFile(io.BytesIO(content))
        unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > limits.UNPACKED_BYTES:
            raise ShopError(
                f"{label} unpacks to {unpacked >> 20:,} MB, beyond the limit of {limits.UNPACKED_BYTES >> 20} MB. "
                "Copy the sheets that matter into a new workbook."
            )
        # The texts of all sheets are loaded at once, before any sheet can be measured.
        if _TEXTS in archive.namelist():
            check_size(label, 0, archive.read(_TEXTS).count(b"</si>"))
        book = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
        return {
            sheet.title: partial(_sheet, f"{label}, sheet {printable(sheet.title)}", sheet) for sheet in book.worksheets
        }


@contextmanager
def _as_shop_error(label: str) -> Iterator[None]:
    with warnings.catch_warnings():
        # They are about styles and extensions, which are not read.
        warnings.simplefilter("ignore")
        try:
            yield
        except ShopError:
            raise
        except Exception as error:  # A damaged archive fails in any layer, each with exceptions of its own.
            raise ShopError(
                f"{label} is damaged, or not .xlsx ({shown(str(error))}). Save it as .xlsx or CSV."
            ) from None


def _sheet(label: str, worksheet: Any) -> Sheet:
    with _as_shop_error(label):
        with worksheet._get_source() as source:
            xml = source.read()
        # Counting tags refuses an oversized sheet long before parsing it would.
        check_size(label, xml.count(b"</c></row>") - TOP_LINES, max(xml.count(b"</c>"), xml.count(b"<c ") // 4))
        uncomputed, merged = _formulas_and_merges(xml)
        lines = filled_lines(label, _lines(label, worksheet, uncomputed))
        _fill_merged(label, lines, merged)
    return Sheet(label, lines)


def _lines(label: str, worksheet: Any, uncomputed: set[str]) -> Iterator[Line]:
    # The size that a sheet declares is often wrong, either way.
    worksheet.reset_dimensions()
    visited = 0
    for number, row in enumerate(worksheet.iter_rows(), 1):
        visited += len(row)
        check_size(label, limits.ROWS + number - _LAST_ROW, visited // 8)
        values = ((column, _value(cell, uncomputed)) for column, cell in enumerate(row))
        yield Line(number, {column: value for column, value in values if value != ""})


def _value(cell: Any, uncomputed: set[str]) -> object:
    value = cell.value
    if value is None:
        return _UNCOMPUTED if uncomputed and getattr(cell, "coordinate", None) in uncomputed else ""
    if cell.data_type == "e":
        return Unreadable(f"is the spreadsheet error {printable(str(value))}. Correct its formula.")
    if isinstance(value, str):
        return tidy(value)
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return Unreadable(f"is a date or time ({value}). Format the cell as text or a number, and type it again.")
    # The format 0000 shows 12 as 0012, which is the name that the user means.
    if type(value) is int and cell.number_format.startswith("00") and not cell.number_format.strip("0"):
        return str(value).zfill(len(cell.number_format))
    return value


def _formulas_and_merges(xml: bytes) -> tuple[set[str], list[str]]:
    """The cells whose formula was never computed, and the merged ranges. Streaming shows both as blanks."""
    uncomputed: set[str] = set()
    merged: list[str] = []
    if not re.search(rb"[<:](f[ >/]|mergeCell )", xml):
        return uncomputed, merged
    for _, element in iterparse(io.BytesIO(xml)):
        tag = element.tag.rpartition("}")[2]
        if tag == "mergeCell":
            merged.append(element.attrib["ref"])
        elif tag == "c" and element.find("{*}f") is not None:
            if not element.findtext("{*}v") and element.get("t") != "str":
                uncomputed.add(element.get("r", ""))
        elif tag == "row":
            element.clear()
    return uncomputed, merged


def _fill_merged(label: str, lines: list[Line], merged: list[str]) -> None:
    """A cell that is merged over several rows holds for each of them."""
    from openpyxl.worksheet.cell_range import CellRange

    numbers = [line.number for line in lines]
    filled = 0
    for span in map(CellRange, merged):
        first, end = bisect_left(numbers, span.min_row), bisect_right(numbers, span.max_row)
        column = span.min_col - 1
        if first == end or column not in lines[first].cells:
            continue
        for at in range(first + 1, end):
            cells = {column: lines[first].cells[column]} | lines[at].cells
            lines[at] = Line(numbers[at], dict(sorted(cells.items())))
            filled += len(cells)
            check_size(label, 0, filled // 8)
