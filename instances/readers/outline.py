"""Tells a matrix's labels from its entries, and both from the titles and remarks around them."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

from ..errors import ShopError, listed
from .decimals import is_number, plain_number
from .sheet import TOP_LINES, Line, Sheet
from .units import is_unit
from .vocabulary import is_total

_MARKS = {
    "x": 1,
    "*": 1,
    "✓": 1,
    "✔": 1,
    "yes": 1,
    "true": 1,
    "no": 0,
    "false": 0,
    "-": 0,
    "\u2013": 0,
    "\u2014": 0,
    ".": 0,
}


def marked(cell: object) -> object:
    if isinstance(cell, bool):
        return int(cell)
    return _MARKS.get(cell.casefold(), cell) if isinstance(cell, str) else cell


def is_value(cell: object) -> bool:
    return is_number(marked(cell))


def is_mark(cell: object) -> bool:
    return plain_number(marked(cell)) in (0, 1)


def _after_first(line: Line) -> list[Any]:
    return list(line.cells.values())[1:]


class Outline(NamedTuple):
    header: Line | None
    lines: list[Line]
    label_at: int | None
    """The column that labels the rows."""
    heads: dict[int, Any]
    """The label above each column, or None, by position."""
    full_rows: bool
    """Whether every row must reach the last column, as nothing else keeps its cells in their places."""


def find_outline(sheet: Sheet) -> Outline | None:
    """None if the sheet does not hold mostly numbers and marks."""
    header, lines = _header_and_body(sheet)
    if header and len(lines) > 1 and min(lines[0].cells) > _left(lines) and all(map(is_unit, lines[0].cells.values())):
        sheet.note(f"units in row {lines[0].number}")
        lines = lines[1:]
    if any(is_total(line.first) for line in lines):
        sheet.note("totals skipped")
        lines = [line for line in lines if not is_total(line.first)]
    header, lines = _without_words(sheet, header, lines)
    inner = [cell for line in lines[:TOP_LINES] for cell in _after_first(line)]
    if not inner or 4 * sum(map(is_value, inner)) < 3 * len(inner):
        return None
    left = _left(lines)
    labelled = _has_row_labels(header, lines, left)
    has_zeros = any(cell in ("0", 0) for line in lines for cell in line.cells.values())
    heads = _heads(header, lines, left, labelled, has_zeros)
    full_rows = sheet.delimiter == " " or (has_zeros and not labelled and sheet.delimiter is not None)
    return Outline(header, lines, left if labelled else None, heads, full_rows)


def _header_and_body(sheet: Sheet) -> tuple[Line | None, list[Line]]:
    top = [(at, line) for at, line in enumerate(sheet.lines[:TOP_LINES]) if not str(line.first).startswith("# ")]
    widest = max((len(line.cells) for _, line in top), default=0)
    wide = [(at, line) for at, line in top if len(line.cells) >= max(2, widest / 2)]
    worded = [(at, line) for at, line in wide if 2 * sum(map(is_value, _after_first(line))) < len(line.cells) - 1]
    if worded:
        at, header = max(worded, key=lambda found: (len(set(found[1].cells.values())), found[0]))
        return _with_body(sheet, at, header)
    for at, line in top:
        if len(line.cells) > max(1, widest / 2) or all(map(is_mark, _after_first(line) or [line.first])):
            return _with_body(
                sheet, at, line if _is_numbered_header(line, sheet.lines[at + 1 : at + TOP_LINES]) else None
            )
    return None, []


def _with_body(sheet: Sheet, at: int, header: Line | None) -> tuple[Line | None, list[Line]]:
    if sum(sum(map(is_value, _after_first(line))) > 1 for line in sheet.lines[:at]) > 1:
        above, below = (replace(sheet, lines=lines).extent for lines in (sheet.lines[:at], sheet.lines[at:]))
        raise ShopError(
            f"{sheet.label}: there seem to be two tables, from row {sheet.lines[0].number} and from row "
            f"{sheet.lines[at].number}. Choose one with --range {above} or --range {below}."
        )
    if at:
        sheet.note(f"starting in row {sheet.lines[at].number}")
    return header, sheet.body(at + (header is not None), 2)


def _is_numbered_header(line: Line, below: list[Line]) -> bool:
    """Whether a first line of numbers labels the columns."""
    numbers = [plain_number(cell) for cell in _after_first(line) if not is_total(cell)]
    counted = [number for number in numbers if number is not None]
    if not is_value(line.first) and len(counted) > 1 and counted == [plain_number(other.first) for other in below]:
        return True
    if not below or len(set(numbers)) < len(numbers) or all(number in (0, 1) for number in numbers):
        return False
    blank_corner = all(next(iter(other.cells)) < next(iter(line.cells)) for other in below)
    worded_corner = not is_value(line.first) and all(is_value(other.first) or is_total(other.first) for other in below)
    counts_up = all(one is not None and one + 1 == other for one, other in pairwise(numbers))
    above_marks = all(is_mark(cell) for other in below for cell in _after_first(other))
    return (
        blank_corner or worded_corner or above_marks or (counts_up and (len(numbers) > 2 or not is_value(line.first)))
    )


def _left(lines: list[Line]) -> int:
    return min(min(line.cells) for line in lines)


def _without_words(sheet: Sheet, header: Line | None, lines: list[Line]) -> tuple[Line | None, list[Line]]:
    """Columns of words inside a matrix are remarks, unless one of them holds the labels that it lacks on its left."""
    top = [cell for line in lines[:TOP_LINES] for cell in line.cells.items()]
    with_values = {position for position, cell in top if is_value(cell)}
    words = Counter(position for position, _ in top if position not in with_values)
    worded = {position for position, count in words.items() if count > 1 and position != _left(lines[:TOP_LINES])}
    if not worded or header is None:
        return header, lines

    def trimmed(line: Line, label: int | None = None) -> Line:
        moved = {-1: line.cells[label]} if label in line.cells else {}
        return Line(line.number, moved | {at: cell for at, cell in line.cells.items() if at not in worded})

    rest = [kept for line in lines if (kept := trimmed(line)).cells]
    if not rest or len(trimmed(header).cells) < 2:
        return header, lines
    label = None if _has_row_labels(trimmed(header), rest, _left(rest)) else min(worded)
    if unused := [header.cells[position] for position in sorted(worded - {label}) if position in header.cells]:
        sheet.note(f"unused columns: {listed(unused)}")
    return trimmed(header, label), [kept for line in lines if (kept := trimmed(line, label)).cells]


def _has_row_labels(header: Line | None, lines: list[Line], left: int) -> bool:
    firsts = [line.cells[left] for line in lines if left in line.cells]
    if 2 * sum(map(is_value, firsts)) <= len(firsts) or (header and left not in header.cells):
        return True
    if len(set(firsts)) < len(lines) or all(map(is_mark, firsts)):
        return False
    if header and (
        set(firsts) <= set(_after_first(header)) or (not is_value(header.first) and is_value(_after_first(header)[0]))
    ):
        return True
    return all(is_mark(cell) for line in lines for cell in _after_first(line))


def _heads(header: Line | None, lines: list[Line], left: int, labelled: bool, has_zeros: bool) -> dict[int, Any]:
    """The label above each column, by position."""
    (usual_end, count), *_ = Counter(max(line.cells) for line in lines).most_common(1)
    if header is None:
        return dict.fromkeys(range(left, (usual_end if has_zeros else max(max(line.cells) for line in lines)) + 1))
    # A header may leave out the corner altogether, and then stands one column too far left.
    if labelled and count == len(lines) and left in header.cells and max(header.cells) == usual_end - 1:
        return {position + 1: cell for position, cell in header.cells.items()}
    return {position: cell for position, cell in header.cells.items() if position >= left}
