"""Splits text into cells, at whichever delimiter makes a table of it."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from ..errors import ShopError
from ..kinds import Unreadable, tidy
from .sheet import SPREADSHEET_ERRORS, TOP_LINES, Line, Sheet, check_size, filled_lines
from .vocabulary import SETTING_NAMES, TARGETS, Vocabulary

# In the order that settles a tie: commas stand inside cells far more often than the others do.
_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_HEADERS = Vocabulary((*TARGETS, *SETTING_NAMES, "setting", "value"))
_LINE = re.compile(r"[^\r\n]+(?:\r\n?|\n)?|\r\n?|\n")
_LONGEST_LINE = 2**22
# A spreadsheet would run these as formulas, so they are written behind an apostrophe.
_FORMULA_STARTS = ("=", "+", "-", "@", "'")


def escaped(value: object) -> object:
    """A cell for a CSV file, in which text stays text."""
    risky = isinstance(value, str) and (value.startswith(_FORMULA_STARTS) or value in SPREADSHEET_ERRORS)
    return f"'{value}" if risky else value


def _cell(raw: str) -> object:
    text = tidy(raw)
    if text in SPREADSHEET_ERRORS:
        return Unreadable(f"is the spreadsheet error {text}. Correct its formula.")
    if text.startswith("'") and escaped(text[1:]) == text:
        return text[1:]
    # Exports write ="0012" to keep a spreadsheet from dropping the zeros.
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def text_sheet(label: str, text: str, notes: list[str]) -> Sheet:
    declared = re.match(r'"?sep=([^\r\n"])"?[\r\n]', text, re.IGNORECASE)
    delimiter = declared[1] if declared else _delimiter(label, text)
    lines = filled_lines(label, _split(label, text, delimiter))
    if delimiter != ",":
        notes = [*notes, f"cells split at {_DELIMITERS.get(delimiter, repr(delimiter))}"]
    return Sheet(label, [line for line in lines if not (declared and line.number == 1)], delimiter, notes)


def _text_lines(label: str, text: str) -> Iterator[str]:
    for number, found in enumerate(_LINE.finditer(text), 1):
        if found.end() - found.start() > _LONGEST_LINE:
            raise ShopError(f"{label}, row {number} is longer than the limit of {_LONGEST_LINE:,} characters.")
        # A spreadsheet may export a million empty rows, but not more.
        check_size(label, number - 2**20, 0)
        yield found[0]


def _reader(lines: Iterable[str], delimiter: str, strict: bool) -> Iterator[list[str]]:
    if delimiter == " ":
        lines = ("" if line.startswith("#") else line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _split(label: str, text: str, delimiter: str) -> Iterator[Line]:
    number = 0
    try:
        for number, row in enumerate(_reader(_text_lines(label, text), delimiter, strict=True), 1):
            yield Line(number, {column: cell for column, raw in enumerate(row) if raw and (cell := _cell(raw)) != ""})
    except csv.Error as error:
        raise ShopError(
            f"{label}, row {number + 1}: a quotation mark is out of place, or a cell is too long ({error}). "
            "Close each quoted cell, and double the quotation marks inside it."
        ) from None


def _delimiter(label: str, text: str) -> str:
    filled = (line[:20_000] for line in _text_lines(label, text) if line.strip() and not line.startswith("# "))
    sample = list(islice(filled, 2 * TOP_LINES))
    data = [line for line in sample if not line.startswith("#")]
    if all(re.fullmatch(r"[\d\s.]+", line) for line in data) and any(re.search(r"\d +\d", line) for line in data):
        return " "
    fits = {
        delimiter: _fit(sample, delimiter) for delimiter in _DELIMITERS if any(delimiter in line for line in sample)
    }
    spaced = fits.pop(" ", (0, 0))
    fits.setdefault(",", _fit(sample, ","))
    best = max(fits, key=fits.__getitem__)
    # Spaces stand inside names, so they separate cells only where nothing else does.
    separates = fits[best][0] > 1 or 2 * fits[best][1] > len(sample)
    return best if separates or spaced <= fits[best] or 2 * spaced[1] <= len(sample) else " "


def _fit(sample: list[str], delimiter: str) -> tuple[int, int]:
    """How many headers a delimiter brings out, and then how many rows it makes equally wide."""
    try:
        rows = list(_reader(sample, delimiter, strict=False))
    except csv.Error:
        return 0, 0
    widths = Counter(len(row) for row in rows)
    known = [(sum(_HEADERS.match(cell) is not None for cell in row[:60]), len(row)) for row in rows[:TOP_LINES]]
    headers, width = max(known, key=lambda found: found[0], default=(0, 0))
    if headers > 1:
        return headers, widths[width]
    alike = max((count for width, count in widths.items() if width > 1), default=0)
    # A single column is a table too, under one of our headers.
    return 1, len(rows) if delimiter == "," and headers and not alike else alike
