"""Reads a JSON list of records as a sheet, with the keys as its header."""

from collections.abc import Iterator
from typing import Any, TypeGuard

from ..kinds import Unreadable, tidy
from .sheet import Line, Sheet, filled_lines

Record = dict[str, Any]


def is_records(value: object) -> TypeGuard[list[Record]]:
    return isinstance(value, list) and bool(value) and all(isinstance(record, dict) for record in value)


def records_sheet(label: str, records: list[Record]) -> Sheet:
    """Rows count the records from 1."""
    columns: dict[str, int] = {}
    lines = []
    for number, record in enumerate(records, 1):
        for flat in _flattened(record):
            cells = {columns.setdefault(key, len(columns)): _cell(value) for key, value in flat.items()}
            lines.append(Line(number, {at: cells[at] for at in sorted(cells) if cells[at] not in (None, "")}))
    header = Line(0, {at: tidy(key) for key, at in columns.items()})
    return Sheet(label, filled_lines(label, [header, *lines]))


def _flattened(record: Record) -> Iterator[Record]:
    """A part that holds a list of operations gives a row for each."""
    nested = next((key for key, value in record.items() if is_records(value)), None)
    outer = {key: value for key, value in record.items() if key != nested}
    for inner in [{}] if nested is None else record[nested]:
        yield outer | {f"{nested} {key}" if key in outer else key: value for key, value in inner.items()}


def _cell(value: object) -> object:
    if isinstance(value, list) and all(isinstance(item, str | int | float) for item in value):
        return " > ".join(map(str, value))
    if isinstance(value, list | dict):
        return Unreadable("is an object or a list of lists. Write a name or a number.")
    return tidy(value) if isinstance(value, str) else value
