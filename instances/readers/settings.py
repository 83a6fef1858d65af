"""Reads the sheet of settings: a name and a value in each row, or a row of names above a row of values."""

from collections.abc import Iterator
from typing import Any

from ..checking import PlacedRow, check_format
from ..errors import shown
from ..kinds import Number
from ..schema import SETTINGS
from .decimals import parse_numbers
from .draft import Draft
from .sheet import Line, Sheet
from .vocabulary import SETTING_NAMES, word

_NAME_OF_WORD = {word(name): name for name in SETTING_NAMES}
_NAME_HEADERS = ("setting", "settings", "parameter", "key", "name")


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
    lines = sheet.body(0, 2)
    # Lines of one cell above the first setting are a title.
    start = next(
        (at for at, line in enumerate(lines) if len(line.cells) > 1 or word(line.first) in _NAME_OF_WORD), len(lines)
    )
    lines = lines[start:]
    if (
        len(lines) == 2
        and len(lines[0].cells) > 1
        and all(word(cell) in _NAME_OF_WORD for cell in list(lines[0].cells.values())[:2])
    ):
        names, values = lines
        yield from ((sheet.place(values, at), name, values.cells.get(at)) for at, name in names.cells.items())
        return
    for at, line in enumerate(lines[:5]):
        words = {word(cell): position for position, cell in line.cells.items()}
        if "value" in words and (name := next((name for name in _NAME_HEADERS if name in words), None)):
            yield from _under(sheet, lines[at + 1 :], words[name], words["value"], max(line.cells), draft)
            return
    left = min((next(iter(line.cells)) for line in lines), default=0)
    yield from _under(sheet, lines, left, left + 1, left + 1, draft)


def _under(
    sheet: Sheet, lines: list[Line], names: int, values: int, last: int, draft: Draft
) -> Iterator[tuple[str, Any, Any]]:
    for line in lines:
        if sheet.delimiter and max(line.cells) > last:
            draft.problems.add(
                sheet.place(line), "there is more than a name and a value. Quote a value that holds the delimiter."
            )
        if line.cells.keys() & {names, values}:
            yield sheet.place(line), line.cells.get(names, ""), line.cells.get(values)
