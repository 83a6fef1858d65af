"""A closeness (REL) chart rates each pair of machines with a letter. With the letters' weights, it gives flows."""

import re

from ..checking import PlacedRow
from ..errors import ShopError, shown
from .beside import state_columns
from .decimals import parse_numbers
from .draft import Draft, as_name
from .options import CLOSENESS, folded
from .outline import is_value, marked
from .sheet import TOP_LINES, Line, Sheet
from .sides import side_meaning

# A number after the letter is the code of a reason.
_RATING = re.compile(r"([AEIOUX])(?:[\s/,(-]*\d[\d\s,]*\)?)?", re.IGNORECASE)


def _letter(cell: object) -> str | None:
    return found[1].upper() if isinstance(cell, str) and (found := _RATING.fullmatch(cell)) else None


def closeness_header(sheet: Sheet) -> int | None:
    """The position of the header, if the sheet is such a chart."""
    for at, line in enumerate(sheet.lines[:8]):
        rows = sheet.lines[at + 1 : at + TOP_LINES]
        inner = [cell for row in rows for cell in list(row.cells.values())[1:]]
        letters = [letter for cell in inner if (letter := _letter(cell))]
        words = sum(not is_value(cell) and not _letter(cell) for cell in inner)
        if len(line.cells) < 2 or set(letters) <= {"X"} or len(letters) <= words:
            continue
        shared = {folded(cell) for cell in line.cells.values()} & {folded(row.first) for row in rows}
        # Crosses and noughts also mark a machine-part matrix.
        if len(shared) > 1 or (set(letters) & set("AEIU") and len(line.cells) >= len(rows) and not words):
            return at
    return None


def read_closeness(sheet: Sheet, at: int, draft: Draft) -> str:
    header, rows = sheet.lines[at], sheet.body(at + 1, 2)
    left = min(min(row.cells) for row in rows)
    names = [as_name(row.cells[left]) for row in rows if left in row.cells]
    columns = _columns(header, left, names)
    sides = {at: side for at, label in columns.items() if label not in names and (side := side_meaning(label, draft))}
    ratings, figures = [], []
    for row in rows:
        for position, cell in row.cells.items():
            if position in sides:
                figures.append(PlacedRow(sheet.place(row), {"machine": as_name(row.first), sides[position]: cell}))
            elif position != left and (_letter(cell) or marked(cell) not in (0, "0")):
                pair = {"from": as_name(row.cells.get(left)), "to": columns.get(position), "closeness": cell}
                ratings.append(PlacedRow(sheet.place(row, position), pair))
    for name in names:
        draft.state("machines", sheet.label, {"machine": name}, {})
    parse_numbers(figures, list(sides.values()), sheet, draft.options.decimal)
    state_columns(figures, draft)
    for position, side in sides.items():
        sheet.note(f"{shown(columns[position])} as {side}")
    draft.add("flows", weighted(sheet, [row for row in ratings if row["from"] != row["to"]], draft))
    return "a closeness chart, with each pair's weight as its trips"


def _columns(header: Line, left: int, names: list[str]) -> dict[int, str]:
    labels = {position: as_name(cell) for position, cell in header.cells.items() if position > left}
    if list(labels.values()) == [str(number) for number in range(1, len(names) + 1)] != sorted(names):
        return dict(zip(labels, names, strict=True))
    as_in_rows = {folded(name): name for name in names}
    return {position: as_in_rows.get(folded(label), label) for position, label in labels.items()}


def weighted(sheet: Sheet, ratings: list[PlacedRow], draft: Draft) -> list[PlacedRow]:
    """A flow for each rated pair, taken once."""
    weights = draft.options.closeness
    if lacking := sorted({letter for row in ratings if (letter := _letter(row.get("closeness")))} - weights.keys()):
        raise ShopError(
            f"{sheet.label}: this is a closeness (REL) chart, and no weight is given for {', '.join(lacking)}. "
            f"Give the letters' weights, as with --closeness {CLOSENESS}."
        )
    first: dict[frozenset[object], PlacedRow] = {}
    flows = []
    for row in ratings:
        rating = row.pop("closeness", "")
        if not (letter := _letter(rating)):
            draft.problems.add(row.place, f"{shown(rating)} is no closeness rating. Write A, E, I, O, U or X.")
            continue
        row["trips"] = weights[letter]
        earlier = first.setdefault(frozenset((row.get("from"), row.get("to"))), row)
        if earlier["trips"] != row["trips"]:
            draft.problems.add(row.place, f"this pair is rated otherwise in {earlier.place}. Make them agree.")
        elif earlier is row and row["trips"]:
            flows.append(row)
    if "X" in weights:
        sheet.note("X keeps no machines apart; a table pairs does")
    return flows
