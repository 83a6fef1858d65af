"""Finds a matrix in a sheet, with its labels if it has any."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from ..checking import PlacedRow, Problems
from ..errors import shown
from .decimals import is_number, parse_numbers, plain_number
from .draft import Draft, as_name
from .sheet import TOP_LINES, Line, Sheet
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


@dataclass(frozen=True)
class Grid:
    sheet: Sheet
    corner: str
    """What stands above the labels of the rows."""
    rows: list[Any]
    """The label of each row, or None in a matrix without. So too `columns`."""
    columns: list[Any]
    entries: list[PlacedRow]
    """Each cell that is not blank, as its `row`, `column` and `value`."""


def _marked(cell: object) -> object:
    if isinstance(cell, bool):
        return int(cell)
    return _MARKS.get(cell.casefold(), cell) if isinstance(cell, str) else cell


def _is_value(cell: object) -> bool:
    return is_number(_marked(cell))


def is_mark(cell: object) -> bool:
    return plain_number(_marked(cell)) in (0, 1)


def _after_first(line: Line) -> list[Any]:
    return list(line.cells.values())[1:]


def find_grid(sheet: Sheet, draft: Draft, keep_zeros: bool = False) -> Grid | None:
    """None if the sheet does not hold mostly numbers and marks."""
    header, lines = _header_and_body(sheet)
    inner = [cell for line in lines[:TOP_LINES] for cell in _after_first(line)]
    if not inner or 4 * sum(map(_is_value, inner)) < 3 * len(inner):
        return None
    left = min(next(iter(line.cells)) for line in lines)
    labelled = _has_row_labels(header, lines, left)
    heads = _heads(header, lines, left, labelled)
    corner = str(heads.pop(left, "")) if labelled else ""
    totals = {position for position, head in heads.items() if is_total(head)}
    if totals or any(is_total(line.cells.get(left)) for line in lines):
        sheet.note("totals skipped")
        lines = [line for line in lines if not is_total(line.cells.get(left))]
    columns = {position: at for at, position in enumerate(position for position in heads if position not in totals)}
    entries = []
    for row, line in enumerate(lines):
        _check_line(sheet, line, heads, left if labelled else None, draft.problems)
        for position, cell in line.cells.items():
            if position in columns and (keep_zeros or cell not in ("0", 0)):
                entries.append(
                    PlacedRow(
                        sheet.place(line, position), {"row": row, "column": columns[position], "value": _marked(cell)}
                    )
                )
    parse_numbers(entries, ("value",), sheet, draft.options.decimal)
    row_labels = {sheet.place(line): line.cells.get(left) if labelled else None for line in lines}
    column_labels = {sheet.place(header or lines[0], position): heads[position] for position in columns}
    entries = [entry for entry in entries if keep_zeros or entry["value"] != 0]
    return Grid(sheet, corner, _labels(row_labels, draft.problems), _labels(column_labels, draft.problems), entries)


def _header_and_body(sheet: Sheet) -> tuple[Line | None, list[Line]]:
    top = [(at, line) for at, line in enumerate(sheet.lines[:TOP_LINES]) if not str(line.first).startswith("# ")]
    widest = max((len(line.cells) for _, line in top), default=0)
    wide = [(at, line) for at, line in top if 2 * len(line.cells) > widest > 1]
    worded = [(at, line) for at, line in wide if 2 * sum(map(_is_value, _after_first(line))) < len(line.cells) - 1]
    if worded:
        at, header = max(worded, key=lambda found: (len(set(found[1].cells.values())), found[0]))
        return _with_body(sheet, at, header)
    wide_at = {at for at, _ in wide}
    for at, line in top:
        if at in wide_at or all(map(is_mark, _after_first(line) or [line.first])):
            return _with_body(
                sheet, at, line if _is_numbered_header(line, sheet.lines[at + 1 : at + TOP_LINES]) else None
            )
    return None, []


def _with_body(sheet: Sheet, at: int, header: Line | None) -> tuple[Line | None, list[Line]]:
    if at:
        sheet.note(f"starting in row {sheet.lines[at].number}")
    return header, sheet.body(at + (header is not None), 2)


def _is_numbered_header(line: Line, below: list[Line]) -> bool:
    """Whether a first line of numbers labels the columns."""
    numbers = [plain_number(cell) for cell in _after_first(line) if not is_total(cell)]
    if not below or len(set(numbers)) < len(numbers) or all(number in (0, 1) for number in numbers):
        return False
    blank_corner = all(next(iter(other.cells)) < next(iter(line.cells)) for other in below)
    worded_corner = not _is_value(line.first) and all(
        _is_value(other.first) or is_total(other.first) for other in below
    )
    counts_up = all(one is not None and one + 1 == other for one, other in pairwise(numbers))
    above_marks = all(is_mark(cell) for other in below for cell in _after_first(other))
    return (
        blank_corner or worded_corner or above_marks or (counts_up and (len(numbers) > 2 or not _is_value(line.first)))
    )


def _has_row_labels(header: Line | None, lines: list[Line], left: int) -> bool:
    firsts = [line.cells[left] for line in lines if left in line.cells]
    if 2 * sum(map(_is_value, firsts)) <= len(firsts) or (header and left not in header.cells):
        return True
    if len(set(firsts)) < len(firsts) or all(map(is_mark, firsts)):
        return False
    if header and (
        set(firsts) <= set(_after_first(header)) or (not _is_value(header.first) and _is_value(_after_first(header)[0]))
    ):
        return True
    return all(is_mark(cell) for line in lines for cell in _after_first(line))


def _heads(header: Line | None, lines: list[Line], left: int, labelled: bool) -> dict[int, Any]:
    """The label above each column, by position."""
    (usual_end, count), *_ = Counter(max(line.cells) for line in lines).most_common(1)
    if header is None:
        written_out = any(cell in ("0", 0) for line in lines for cell in line.cells.values())
        return dict.fromkeys(range(left, (usual_end if written_out else max(max(line.cells) for line in lines)) + 1))
    # A header may leave out the corner altogether, and then stands one column too far left.
    if labelled and count == len(lines) and left in header.cells and max(header.cells) == usual_end - 1:
        return {position + 1: cell for position, cell in header.cells.items()}
    return {position: cell for position, cell in header.cells.items() if position >= left}


def _check_line(sheet: Sheet, line: Line, heads: dict[int, Any], label_at: int | None, problems: Problems) -> None:
    if label_at is not None and label_at not in line.cells:
        problems.add(sheet.place(line), "this row of the matrix has no label. Add one.")
    stray = [position for position in line.cells if position not in heads and position != label_at]
    # Without labels or a delimiter to keep its place, a row that is short has lost a cell somewhere.
    unplaced = sheet.delimiter == " " or (label_at is None and "0" in line.cells.values())
    if stray:
        problems.add(
            sheet.place(line, stray[0]),
            f"{shown(line.cells[stray[0]])} stands outside the matrix. Remove it, or label its column.",
        )
    elif unplaced and heads and next(reversed(heads)) not in line.cells:
        problems.add(sheet.place(line), f"this row is short of the matrix's {len(heads)} columns. Fill it with zeros.")


def _labels(by_place: dict[str, Any], problems: Problems) -> list[Any]:
    first: dict[Any, str] = {}
    labels = [as_name(label) for label in by_place.values()]
    for place, label in zip(by_place, labels, strict=True):
        if label is not None and first.setdefault(label, place) != place:
            problems.add(place, f"the label {shown(label)} is a duplicate of {first[label]}. Rename or merge them.")
    return labels
