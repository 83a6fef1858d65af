"""Reads the labels and entries of a matrix."""

from dataclasses import dataclass
from typing import Any

from ..checking import PlacedRow, Problems
from ..errors import shown
from .decimals import parse_numbers
from .draft import Draft, as_name
from .outline import Outline, find_outline, marked
from .sheet import Line, Sheet, check_size
from .vocabulary import is_total


@dataclass(frozen=True)
class Grid:
    sheet: Sheet
    corner: str
    """What stands above the labels of the rows."""
    rows: list[Any]
    """The label of each row, or None in a matrix without. So too `columns`."""
    columns: list[Any]
    entries: list[PlacedRow]
    """Each cell that is not blank, as its `row`, `column` and `value`. A mark, such as x or a dash, has `mark`."""


def find_grid(sheet: Sheet, draft: Draft, keep_zeros: bool = False) -> Grid | None:
    if (outline := find_outline(sheet)) is None:
        return None
    header, lines, label_at, heads, _ = outline
    corner = "" if label_at is None else str(heads.pop(label_at, ""))
    totals = {position for position, head in heads.items() if is_total(head)}
    if totals:
        sheet.note("totals skipped")
    columns = {position: at for at, position in enumerate(position for position in heads if position not in totals)}
    entries: list[PlacedRow] = []
    for row, line in enumerate(lines):
        check_size(sheet.label, len(entries), 0)
        _check_line(sheet, line, outline, draft.problems)
        for position, cell in line.cells.items():
            if position in columns and (keep_zeros or cell not in ("0", 0)):
                entry = {"row": row, "column": columns[position], "value": (value := marked(cell))}
                entries.append(PlacedRow(sheet.place(line, position), entry if value is cell else entry | {"mark": 1}))
    parse_numbers(entries, ("value",), sheet, draft.options.decimal)
    row_labels = {sheet.place(line): None if label_at is None else line.cells.get(label_at) for line in lines}
    column_labels = {sheet.place(header or lines[0], position): heads[position] for position in columns}
    entries = [entry for entry in entries if keep_zeros or entry["value"] != 0]
    return Grid(sheet, corner, _labels(row_labels, draft.problems), _labels(column_labels, draft.problems), entries)


def _check_line(sheet: Sheet, line: Line, outline: Outline, problems: Problems) -> None:
    heads, label_at = outline.heads, outline.label_at
    if label_at is not None and label_at not in line.cells:
        problems.add(sheet.place(line), "this row of the matrix has no label. Add one.")
    stray = [position for position in line.cells if position not in heads and position != label_at]
    if stray:
        problems.add(
            sheet.place(line, stray[0]),
            f"{shown(line.cells[stray[0]])} stands outside the matrix. Remove it, or label its column.",
        )
    elif outline.full_rows and heads and next(reversed(heads)) not in line.cells:
        problems.add(sheet.place(line), f"this row is short of the matrix's {len(heads)} columns. Fill it with zeros.")


def _labels(by_place: dict[str, Any], problems: Problems) -> list[Any]:
    first: dict[Any, str] = {}
    labels = [as_name(label) for label in by_place.values()]
    for place, label in zip(by_place, labels, strict=True):
        if label is not None and first.setdefault(label, place) != place:
            problems.add(place, f"the label {shown(label)} is a duplicate of {first[label]}. Rename or merge them.")
    return labels


def named(labels: list[Any], prefix: str) -> list[Any]:
    """The labels, or numbered names for a side that has none."""
    return [f"{prefix}{at}" if label is None else label for at, label in enumerate(labels, 1)]
