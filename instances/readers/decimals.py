"""Reads numbers as people write them, with the decimal mark that the sheet itself shows."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from functools import lru_cache

from ..checking import PlacedRow
from ..errors import shown
from ..kinds import Unreadable
from .sheet import Sheet

_MARK_NAMES = {".": "point", ",": "comma"}
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{thousands} '\u2019]\d{{3}})+)"
        rf"(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, thousands in ((".", ","), (",", "."))
}


@lru_cache(maxsize=4096)
def readings(text: str) -> dict[str, float]:
    """The number that a text means, under each decimal mark that it can be read with."""
    if len(text) > 60:
        return {}
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").strip("$€£¥ ")
    return {
        mark: float(re.sub(rf"[^\deE+\-{mark}]", "", text).replace(",", "."))
        for mark, form in _FORMS.items()
        if form.fullmatch(text)
    }


def is_number(cell: object) -> bool:
    return isinstance(cell, int | float) or (isinstance(cell, str) and bool(readings(cell)))


def plain_number(cell: object) -> float | None:
    """The value of a cell that is the same number under either decimal mark, or can take only one of them."""
    if isinstance(cell, int | float):
        return cell
    values = set(readings(cell).values()) if isinstance(cell, str) else set()
    return values.pop() if len(values) == 1 else None


def parse_numbers(rows: Iterable[PlacedRow], columns: Collection[str], sheet: Sheet, decimal: str | None) -> None:
    """Replace the text in these columns by numbers. Text that is no number stays, for the schema to refuse."""
    cells = [(row, name) for row in rows for name in columns if isinstance(row.get(name), str)]
    texts = dict.fromkeys(row[name] for row, name in cells)
    shown_by = {next(iter(options)): text for text in texts if len(options := readings(text)) == 1}
    mark = decimal or (next(iter(shown_by)) if len(shown_by) == 1 else None)
    if mark == ",":
        sheet.note("decimal commas" if decimal is None else "decimal commas, as asked")
    values = {text: _value(text, mark, shown_by, sheet.delimiter) for text in texts}
    for row, name in cells:
        row[name] = values[row[name]]


def _value(text: str, mark: str | None, shown_by: dict[str, str], delimiter: str | None) -> object:
    options = readings(text)
    if not options:
        return text
    if mark in options:
        return options[mark]
    if mark is not None:
        return Unreadable(
            f"is {shown(text)}, and --decimal says {_MARK_NAMES[mark]}. Correct the number or the option."
        )
    if (plain := plain_number(text)) is not None:
        return plain
    if shown_by:
        examples = " and ".join(shown(example) for example in shown_by.values())
        return Unreadable(f"is {shown(text)}, among numbers with both decimal marks ({examples}). Use one throughout.")
    # Where commas separate cells, 1.234 is a fraction; but a program would not have written the zeros of 1.200.
    if delimiter == "," and "." in text and not text.endswith("0"):
        return options["."]
    either = " or ".join(f"{value:g} with --decimal {_MARK_NAMES[mark]}" for mark, value in options.items())
    return Unreadable(f"is {shown(text)}, which is ambiguous: it is {either}. Say which.")
