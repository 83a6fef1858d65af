"""Reads the sheet of settings: a name and a value in each row, or a row of names above a row of values."""

from collections.abc import Iterator
from typing import Any

from ..checking import PlacedRow, check_format
from ..errors import shown
from ..kinds import Number
from ..schema import SETTINGS
from .decimals import parse_numbers
from .draft import Draft
from .sheet import Sheet
from .vocabulary import SETTING_NAMES, word

_NAME_OF_WORD = {word(name): name for name in SETTING_NAMES}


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
    header = next((at for at, line in enumerate(lines[:5]) if _is_header(list(line.cells.values()))), None)
    columns = lines[header].cells if header is not None else {}
    for line in lines[0 if header is None else header + 1 :]:
        position = next(iter(line.cells))
        if position + 2 in line.cells and position + 2 not in columns and sheet.delimiter:
            draft.problems.add(
                sheet.place(line), "there is more than a name and a value. Quote a value that holds the delimiter."
            )
        yield sheet.place(line), line.first, line.cells.get(position + 1)


def _is_header(cells: list[Any]) -> bool:
    return (
        len(cells) > 1
        and word(cells[0]) in ("setting", "settings", "key", "name", "parameter")
        and word(cells[1]) in ("value", "values")
    )
