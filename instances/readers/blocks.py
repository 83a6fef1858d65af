"""Finds the tables on a sheet, under or beside each other. An empty row or column alone does not end a table."""

import re
from dataclasses import replace
from itertools import pairwise

from ..errors import ShopError
from ..schema import TABLES
from .decimals import is_number
from .draft import Draft
from .job_shop import is_job_shop
from .options import Options, folded
from .outline import is_value
from .qaplib import is_qaplib
from .route_strings import has_clear_separator
from .shapes import shape_refusal
from .sheet import TOP_LINES, Line, Sheet
from .subjects import chart_header, heading_of, is_chart_header, subject_of
from .vocabulary import Vocabulary, is_total, word

_HEADERS = Vocabulary([*(name for table in TABLES.values() for name in table.columns), "routing", "setting", "value"])
_NO_VALUE = re.compile(r"n\.?/?a\.?|nan|tb[acd]|none|null|unknown|\W*", re.IGNORECASE)
# Words that head other people's tables, and name no part or machine.
_CAPTION = re.compile(
    "abbreviation|address|author|bezeichnung|category|code|colou?r|comments?|contact|customer|date|description|email|"
    "key|legend|meaning|notes?|operator|owner|phone|remarks?|revision|role|shift|status|supplier|symbol|type|vendor"
)
_MOST_TABLES = 1_100


def find_tables(sheet: Sheet, options: Options) -> list[Sheet]:
    """A sheet of one table is returned as it is. Otherwise each table is a sheet, with the titles above it."""
    sheet = _without_caption(sheet)
    if is_qaplib(sheet) or is_job_shop(sheet):
        return [sheet]
    tables = [
        replace(sheet, lines=lines, notes=list(sheet.notes))
        for strip in _side_by_side(sheet, sheet.lines, options)
        for band in _stacked(sheet, strip)
        for beside in ([band] if len(band) == len(strip) else _side_by_side(sheet, band, options))
        for lines in ([beside] if beside is band else _stacked(sheet, beside))
    ]
    return tables if len(tables) > 1 else [sheet]


def _without_caption(sheet: Sheet) -> Sheet:
    """Less a column that only says "From", beside the rows of a chart."""
    left = min(next(iter(line.cells)) for line in sheet.lines[:TOP_LINES])
    captions = (line.cells[left] for line in sheet.lines if left in line.cells and len(line.cells) > 1)
    if not all(word(caption) in ("from", "von") for caption in captions):
        return sheet
    rest = [line if len(line.cells) == 1 else next(iter(_between([line], left + 1, 2**30))) for line in sheet.lines]
    bare = replace(sheet, lines=rest)
    return bare if chart_header(bare) else sheet


def _stacked(sheet: Sheet, lines: list[Line]) -> list[list[Line]]:
    starts = [0]
    wide: list[int] = []
    heads: set[object] = set()
    for at, line in enumerate(lines):
        if len(line.cells) < 2:
            continue
        if len(wide) > 1:
            apart = line.number > lines[wide[-1]].number + 1
            # Most lines are ruled out at once: they follow on, and repeat nothing of the first lines' words.
            if (apart or not heads.isdisjoint(line.cells.values())) and _starts_table(lines, wide, at, apart):
                starts.append(_title_start(lines, wide[-1], at))
                wide, heads = [], set()
                if len(starts) > _MOST_TABLES:
                    raise ShopError(f"{sheet.label} has more than {_MOST_TABLES:,} tables. Choose one with --range.")
        if len(wide) < 3:
            cells = set(line.cells.values())
            if is_chart_header(line, lines[at + 1 : at + 12]):
                heads |= cells
            elif not wide or _known(line) > 1:
                heads |= {cell for cell in cells if isinstance(cell, str) and not is_value(cell)}
        wide.append(at)
    return [lines[start:end] for start, end in pairwise([*starts, len(lines)])]


def _title_start(lines: list[Line], last: int, header: int) -> int:
    """Lone cells that follow on from the table above are its rows, unless they lead straight into the header."""
    gaps = (at for at in range(last + 1, header + 1) if lines[at].number > lines[at - 1].number + 1)
    return next(gaps, max(last + 1, header - 1))


def _starts_table(lines: list[Line], wide: list[int], at: int, apart: bool) -> bool:
    line, below = lines[at], lines[at + 1 : at + 12]
    if not below or is_total(line.first):
        return False
    titled = at > wide[-1] + 1
    cells = list(line.cells.values())
    if is_chart_header(line, below):
        return any(is_chart_header(lines[one], lines[one + 1 : min(one + 12, at)]) for one in wide[:3]) or apart
    if any(map(is_number, cells[1:])) and not (apart and word(line.first) == "part"):
        unlabelled = all(is_number(cell) for one in (wide[0], wide[-1], at) for cell in lines[one].cells.values())
        return unlabelled and titled and isinstance(title := lines[at - 1].first, str) and title[0].isalpha()
    above = [lines[one] for one in dict.fromkeys(wide[:8] + wide[-8:])]
    if any(line.cells == other.cells for other in above):
        # A printed report repeats its header on each page.
        return titled and _known(line) > 0 and not re.search(r"\b(page|seite)\b", folded(lines[at - 1].first))
    if _known(line) > max(1, len(cells) / 3):
        return apart or len(wide) > 2
    return apart and _differs(line, above, below)


def _known(line: Line) -> int:
    return len({match.column for cell in line.cells.values() if (match := _HEADERS.match(cell))})


def _differs(line: Line, above: list[Line], below: list[Line]) -> bool:
    """Whether a line of words heads other data: what is a number above or below it is a word in it."""
    cells = line.cells
    if has_clear_separator(cells.values()) or not all(isinstance(cell, str) for cell in cells.values()):
        return False
    if any(_NO_VALUE.fullmatch(cell) or is_value(cell) for cell in cells.values()):
        return False
    if any(word(line.first) == word(other.first) and _known(other) > 0 for other in above):
        return True
    if any(other.cells.get(position) == cell for other in above[1:] for position, cell in cells.items()):
        return False
    captions = sum(bool(_CAPTION.fullmatch(word(cell))) for cell in cells.values())
    if captions and 2 * (captions + _known(line)) >= len(cells):
        return True

    def numeric(line: Line) -> set[int]:
        return {position for position in cells if is_value(line.cells.get(position))}

    before, after = numeric(above[-1]), numeric(below[0])
    # One word in a column of numbers that goes on below is a fault in a row, and no header.
    return before != after or len(before) > 1


def _side_by_side(sheet: Sheet, lines: list[Line], options: Options) -> list[list[Line]]:
    used = sorted(set().union(*(cells for _, cells in lines if len(cells) > 1)))
    edges = [right for left, right in pairwise(used) if right > left + 1][:TOP_LINES]
    strips = []
    start = 0
    for edge, end in pairwise([*edges, used[-1] + 1] if edges else []):
        left, right = (
            replace(sheet, lines=_between(lines[: 25 * TOP_LINES], *span), notes=[])
            for span in ((start, edge), (edge, end))
        )
        if _are_apart(left, right, options):
            strips.append(_between(lines, start, edge))
            start = edge
    return [*strips, _between(lines, start, 2**30)] if strips else [lines]


def _between(lines: list[Line], start: int, end: int) -> list[Line]:
    cut = (Line(line.number, {at: cell for at, cell in line.cells.items() if start <= at < end}) for line in lines)
    return [line for line in cut if line.cells]


def _reads_alone(table: Sheet, options: Options) -> bool:
    trial = Draft(options)
    return shape_refusal(table, trial) is None and not trial.problems


def _are_apart(left: Sheet, right: Sheet, options: Options) -> bool:
    """Two tables, rather than one with an empty column in it."""
    if any(sum(len(line.cells) > 1 for line in side.lines) < 2 for side in (left, right)):
        return False
    subjects = [subject_of(side, options) for side in (left, right)]
    one, other = (heading_of(side, options) for side in (left, right))
    if all(subjects):
        # In "Part, Qty | Machine, Time" the right half goes on with the rows of the left.
        return one.number != other.number or any(
            subject in ("flows", "chart", "distances") or (subject == "operations" and _reads_alone(side, options))
            for side, subject in zip((left, right), subjects, strict=True)
        )
    if not any(subjects):
        return False
    shared = {word(cell) for cell in one.cells.values()} & {word(cell) for cell in other.cells.values()}
    return one.number != other.number or "chart" in subjects or word(one.first) in shared
