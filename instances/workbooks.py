"""Writes tables as the sheets of a workbook."""

import math
import re
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any

from .files import StrPath, atomic_write
from .kinds import CONTROL

Tables = Mapping[str, Sequence[Mapping[str, Any]]]


def headers_of(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    return list(dict.fromkeys(header for row in rows for header in row))


def write_workbook(tables: Tables, path: StrPath) -> None:
    """One sheet for each table. Text stays text, even where it looks like a formula or a number."""
    from openpyxl import Workbook

    with atomic_write(path) as temporary, temporary.open("wb") as file:
        book = Workbook(write_only=True)
        for name, rows in tables.items():
            _fill(book.create_sheet(re.sub(r"[^\w .-]", "_", name)[:31]), rows)
        book.save(file)


def _fill(sheet: Any, rows: Sequence[Mapping[str, Any]]) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def cell(value: object) -> Any:
        made = WriteOnlyCell(sheet)
        made.value, made.data_type = _stored(value)
        if made.data_type == "s":
            # So that it stays text when the user edits it, too.
            made.number_format = "@" if len(str(value)) < 255 else "General"
        return made

    headers = headers_of(rows)
    top = [cell(header) for header in headers]
    for position, (header, heading) in enumerate(zip(headers, top, strict=True), 1):
        heading.font = Font(bold=True)
        longest = max(len(str(value)) for value in (header, *(row.get(header, "") for row in rows[:200])))
        sheet.column_dimensions[get_column_letter(position)].width = min(longest, 80) + 3
    sheet.freeze_panes = "A2"
    sheet.append(top)
    for row in rows:
        sheet.append([None if row.get(header) is None else cell(row[header]) for header in headers])


def _stored(value: object) -> tuple[Any, str]:
    """A value and its cell type."""
    if isinstance(value, bool):
        return value, "b"
    if isinstance(value, Integral):
        return int(value), "n"
    if isinstance(value, Real) and math.isfinite(value):
        # Given the number itself, openpyxl would drop its seventeenth digit.
        return repr(float(value)), "n"
    # A spreadsheet would take _x000D_ for the character of that number.
    return re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", CONTROL.sub("\ufffd", str(value))), "s"
