"""Reads the sheet of settings: a name and a value in each row, or a row of names above a row of values."""

import re
from collections.abc import Iterator
from typing import Any

from ..checking import PlacedRow, check_format
from ..errors import listed, shown
from ..kinds import Number
from ..schema import SETTINGS
from .decimals import is_number, parse_numbers
from .draft import Draft
from .sheet import Line, Sheet
from .vocabulary import SETTING_NAMES, word

_NAME_OF_WORD = {word(name): name for name in SETTING_NAMES}
_NAME_HEADERS = ("setting", "settings", "parameter", "key", "name")
_VALUE_HEADERS = ("value", "values", "wert")


def read_settings(sheet: Sheet, draft: Draft) -> None:
    rows: dict[Any, PlacedRow] = {}
    for place, theirs, value in _pairs(sheet, draft):
        name = _NAME_OF_WORD.get(word(draft.options.ours(theirs) or theirs), theirs)
        if name in rows:
            draft.problems.add(place, f"the setting {shown(name)} is a duplicate of {rows[name].place}. Keep one.")
        rows[name] = PlacedRow(place, {"value": value})
    numeric = [row for name, row in rows.items() if name in SETTINGS and isinstance(SETTINGS[name].kind, Number)]
    parse_numbers(numeric, ("value",), sheet, draft.options.decimal)
    for label in SETTING_NAMES:
        if label in rows and label not in SETTINGS:
            draft.document[label] = rows.pop(label)["value"]
    draft.document["settings"] = rows
    if "format" in draft.document:
        check_format(draft.document["format"])


def _pairs(sheet: Sheet, draft: Draft) -> Iterator[tuple[str, Any, Any]]:
    lines = [_split(line) for line in sheet.body(0, 2)]
    # Lines of one cell above the first setting are a title.
    start = next(
        (at for at, line in enumerate(lines) if len(line.cells) > 1 or word(line.first) in _NAME_OF_WORD), len(lines)
    )
    if start == len(lines) > 1:
        fix = "Give a setting's name and its value in each row, in two columns."
        draft.problems.add(
            sheet.label, f"no setting is recognized, among {listed(line.first for line in lines)}. {fix}"
        )
    lines = lines[start:]
    if (
        len(lines) == 2
        and len(lines[0].cells) > 1
        and sum(word(cell) in _NAME_OF_WORD for cell in lines[0].cells.values()) > 1
    ):
        names, values = lines
        yield from ((sheet.place(values, at), name, values.cells.get(at)) for at, name in names.cells.items())
        return
    for at, line in enumerate(lines[:5]):
        words = {word(cell): position for position, cell in line.cells.items()}
        value = next((words[header] for header in _VALUE_HEADERS if header in words), None)
        if value is not None and len(words) > 1:
            named = [words[header] for header in _NAME_HEADERS if header in words]
            name = max(
                [*named, *(position for position in line.cells if position != value)],
                key=lambda position: sum(word(row.cells.get(position)) in _NAME_OF_WORD for row in lines[at + 1 :]),
            )
            yield from _under(sheet, lines[at + 1 :], name, value, max(line.cells), draft)
            return
    left = min((next(iter(line.cells)) for line in lines), default=0)
    yield from _under(sheet, lines, left, left + 1, left + 1, draft)


def _split(line: Line) -> Line:
    """A lone cell "cells = 2" as a name and a value."""
    found = re.fullmatch(r"([\w ]+?) ?[=:;\t ] *([^\s=:]+)", str(line.first)[:200]) if len(line.cells) == 1 else None
    if not found or not (word(found[1]) in _NAME_OF_WORD or "=" in line.first):
        return line
    return Line(line.number, dict(enumerate(found.groups(), min(line.cells))))


def _under(
    sheet: Sheet, lines: list[Line], names: int, values: int, last: int, draft: Draft
) -> Iterator[tuple[str, Any, Any]]:
    for line in lines:
        if sheet.delimiter and max(line.cells) > last:
            draft.problems.add(
                sheet.place(line), "there is more than a name and a value. Quote a value that holds the delimiter."
            )
        beside = [cell for at, cell in line.cells.items() if at != names and is_number(cell)]
        if values not in line.cells and beside:
            problem = f"{shown(beside[0])} is not in the column of values. Move it to column {values + 1}."
            draft.problems.add(sheet.place(line), problem)
        if line.cells.keys() & {names, values}:
            yield sheet.place(line), line.cells.get(names, ""), line.cells.get(values)
