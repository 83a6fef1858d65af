"""Says what a table is about, from its headers and the titles above it."""

import re

from ..schema import SETTINGS, TABLES
from .decimals import is_number, plain_number
from .headers import Header, find_header
from .options import Options, folded
from .outline import is_mark, is_value
from .routings import ROUTINGS, holds_routings
from .sheet import TOP_LINES, Line, Sheet
from .vocabulary import Vocabulary, series_of, word

_PART_COLUMNS = tuple(TABLES["parts"].columns)
# Quantities may stand beside the parts, and in a column for each period; a part's columns beside its quantities.
VOCABULARIES = {name: Vocabulary(table.columns) for name, table in TABLES.items()} | {
    "demand": Vocabulary(dict.fromkeys([*TABLES["demand"].columns, *_PART_COLUMNS]), series=("quantity",)),
    "parts": Vocabulary([*_PART_COLUMNS, "quantity"], series=("quantity",)),
    "flows": Vocabulary([*TABLES["flows"].columns, "unit_cost", "closeness"]),
}
_MEASURES = {
    "distances": r"dist(?!rib)|entfern|abstand|\bmet(er|re)s\b|\bfeet\b|[(\[](m|ft)[)\]]",
    "costs": r"\bcosts?\b|kosten|[$€£]",
    "flows": r"flow|trip|load|move|volume|traffic|pallet|frequen|quantit|fluss|menge",
    "times": r"\btimes?\b|\bminutes\b|\bseconds\b|zeit",
}
_PERIOD = re.compile(r"(?<![a-z])(?:periode?|year|jahr|quarter|month|week|q|t)[ _=:#-]*(\d{1,4})\b|^(\d{4})$")
_SETTINGS = {word(name) for name in SETTINGS}


def is_chart_header(line: Line, below: list[Line]) -> bool:
    """Whether the labels across the line come again down the left of the values below it."""
    labels = list(line.cells.values())
    rows = [row for row in below[: len(labels) + 1] if len(row.cells) > 1]
    if len(set(labels)) < len(labels) or not rows or len(labels) < 2:
        return False
    inner = [cell for row in rows[:2] for cell in list(row.cells.values())[1:]]
    if 2 * sum(is_value(cell) or len(str(cell)) == 1 for cell in inner) <= len(inner):
        return False
    left = min(min(row.cells) for row in rows[:2])
    across = [label for position, label in line.cells.items() if position > left]
    down = [row.cells[left] for row in below[: len(labels) + 1] if left in row.cells]
    if any(map(is_number, across)):
        counted = [plain_number(label) for label in across if is_number(label)][: len(down)]
        lead = [plain_number(label) for label in down[: len(counted)]]
        return len(counted) > 1 and counted == lead and not is_number(line.cells.get(left))
    shared = {folded(label) for label in across} & {folded(label) for label in down}
    return len(shared) > 1


def chart_header(table: Sheet) -> Line | None:
    top = enumerate(table.lines[:8])
    return next((line for at, line in top if is_chart_header(line, table.lines[at + 1 : at + TOP_LINES])), None)


def _steps_are_marks(header: Header) -> bool:
    """Under "Machine 1, Machine 2, ..." there may as well be a 0/1 matrix."""
    positions = [header.positions[column][0] for column in series_of(header.positions, "step")]
    lines = header.sheet.lines[header.at + 1 : header.at + TOP_LINES]
    cells = [line.cells[position] for line in lines for position in positions if position in line.cells]
    return bool(cells) and all(map(is_mark, cells))


def are_routings(header: Header) -> bool:
    if not holds_routings(header) or _steps_are_marks(header):
        return False
    # Beside the numbers of a chart's rows, "Name" is the machine's.
    return word(header.theirs("part")) != "name" or chart_header(header.sheet) is None


def subject_of(table: Sheet, options: Options) -> str | None:
    """The name of one of our tables, "chart" for any from-to chart, or None."""
    return _recognized(table, options)[0]


def heading_of(table: Sheet, options: Options) -> Line:
    return _recognized(table, options)[1]


def _recognized(table: Sheet, options: Options) -> tuple[str | None, Line]:
    routings = find_header(table, ROUTINGS, options)
    if are_routings(routings):
        return "operations", routings.line
    if line := chart_header(table):
        return "chart", line
    for name, needed in (
        ("flows", {"from", "to", "trips"}),
        ("distances", {"from", "to", "distance"}),
        ("demand", {"part", "quantity"}),
        ("locations", {"location", "x", "y"}),
        ("machines", {"machine"}),
        ("parts", {"part"}),
    ):
        header = find_header(table, VOCABULARIES[name], options)
        columns = {column.split()[0] for column in header.positions}
        if needed <= columns and len(columns) > 1 and not (name != "locations" and _is_vague(header, needed)):
            return name, header.line
    wide = [line for line in table.lines[:TOP_LINES] if len(line.cells) > 1] or table.lines[:1]
    return "settings" if 2 * sum(word(line.first) in _SETTINGS for line in wide) >= len(wide) else None, wide[0]


def _is_vague(header: Header, needed: set[str]) -> bool:
    """ "Name" or "1, 2, 3" could head anything."""
    numbered = [header.theirs(column) for column in series_of(header.positions, "quantity")]
    if numbered and all(len(text) < 4 and is_number(text) for text in numbered):
        return True
    return any(word(header.theirs(column)) == "name" for column in needed & header.positions.keys())


def titles_of(table: Sheet, options: Options) -> list[str]:
    """A chart's corner, and then the lines above the header, from the nearest."""
    if not table.lines:
        return []
    subject, heading = _recognized(table, options)
    above = [line for line in table.lines[:TOP_LINES] if line.number < heading.number]
    titles = [" ".join(map(str, line.cells.values())) for line in reversed(above)]
    below = [line for line in table.lines[:TOP_LINES] if line.number > heading.number]
    has_corner = subject in ("chart", None) and any(min(line.cells) == min(heading.cells) for line in below[:1])
    has_corner &= not any(min(line.cells) < min(heading.cells) for line in below)
    return [folded(title) for title in ([heading.first] if has_corner else []) + titles]


def measure_in(titles: list[str]) -> str | None:
    """What a chart's numbers are, by the nearest title that says: flows, distances, costs or times."""
    for title in titles:
        found = [measure for measure, words in _MEASURES.items() if re.search(words, title)]
        if found:
            # In "cost per trip" the first word counts, while "flow and distance" heads several charts.
            if re.search(r"cost.*(per|/)", title):
                return "costs"
            return found[0] if len(found) == 1 else "flows" if re.match(_MEASURES["flows"], title) else None
    return None


def period_in(titles: list[str]) -> int | None:
    return next((int(found[1] or found[2]) for title in titles if (found := _PERIOD.search(title))), None)
