"""Writes tables as the sheets of a workbook."""

from collections.abc import Mapping, Sequence
from typing import Any

from .files import StrPath, atomic_write


def write_workbook(tables: Mapping[str, Sequence[Mapping[str, Any]]], path: StrPath) -> None:
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.worksheets[0])
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        headers = list(dict.fromkeys(header for row in rows for header in row))
        for number, values in enumerate([headers, *([row.get(header) for header in headers] for row in rows)], 1):
            for position, value in enumerate(values, 1):
                cell = sheet.cell(number, position, value)
                if isinstance(value, str):
                    cell.data_type = "s"
    with atomic_write(path) as temporary:
        book.save(temporary)
