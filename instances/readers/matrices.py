"""Says what a matrix is: a from-to chart, or a machine-part matrix."""

import re
from dataclasses import replace
from itertools import permutations
from typing import Any

from ..checking import PlacedRow
from ..errors import ShopError
from .decimals import is_number
from .draft import Draft
from .grid import Grid, named
from .incidence import holds_steps, read_incidence, read_steps, read_times, without_quantities
from .options import folded
from .sheet import Sheet
from .sides import check_extra_columns, without_sides

ROWS = "rows"
_AXES = {
    "machine": "machine|work ?cent|resource|station|maschine",
    "part": "part|product|item|component|job|teil",
    "from": r"\b(from|von)\b",
    "to": r"\b(to|nach)\b",
}
_PREFIXES = {"machine": r"(m|mc|m/c|machine|wc)[ _-]?\d+", "part": r"(p|part|product|item|job)[ _-]?\d+"}
_OTHER = {"machine": "part", "part": "machine"}


def read_matrix(grid: Grid, draft: Draft) -> str | None:
    """Add what the matrix holds to the draft, and return its shape in words; None if it is neither kind."""
    axis = _axis(grid, draft)
    if axis in ("from", "to"):
        return read_chart(grid, draft, "flows")
    bare = without_sides(replace(grid, sheet=replace(grid.sheet, notes=[])), Draft(draft.options))
    if not draft.options.ours(ROWS) and _is_chart(bare) and len(bare.entries) < len(grid.entries):
        return read_chart(grid, draft, "flows")
    grid, axis = without_quantities(grid, draft, axis)
    if not grid.entries:
        return None
    sides = ("row", "column") if axis is None else ("row" if axis == "part" else "column",)
    steps_along = next((side for side in sides if holds_steps(grid, side)), None)
    if not draft.options.ours(ROWS) and _is_chart(grid):
        if _is_binary(grid) and _has_diagonal(grid):
            raise _ambiguity(grid)
        return read_chart(grid, draft, "flows")
    if axis is None and _could_be_chart(grid) and (steps_along or _is_binary(grid)):
        raise _ambiguity(grid)
    if _is_binary(grid):
        return read_incidence(grid, draft, axis)
    if steps_along:
        return read_steps(grid, draft, steps_along)
    mostly_ones = 2 * sum(entry["value"] == 1 for entry in grid.entries) > len(grid.entries)
    if axis and draft.options.ours(ROWS) and not mostly_ones:
        return read_times(grid, draft, axis)
    if _could_be_chart(grid) or (_could_be_chart(bare) and axis != "part"):
        return read_chart(grid, draft, "flows")
    if mostly_ones:
        return read_incidence(grid, draft, axis)
    return None


def _ambiguity(grid: Grid) -> ShopError:
    return ShopError(
        f"{grid.sheet.label}: this could be a machine-part matrix or a from-to chart. "
        "Say what its rows are with --column rows=machine, --column rows=part or --column rows=from."
    )


def _axis(grid: Grid, draft: Draft) -> str | None:
    """What the rows are, as far as the user, the labels or the corner tell."""
    if chosen := draft.options.ours(ROWS):
        if chosen not in _AXES:
            raise ShopError(f"--column rows={chosen}: the rows of a matrix are machine, part, from or to.")
        return chosen
    corner = folded(draft.options.ours(grid.corner) or grid.corner)
    named = sorted((found.start(), axis) for axis, words in _AXES.items() if (found := re.search(words, corner)))
    if directions := [axis for _, axis in named if axis not in _OTHER]:
        return directions[0]
    rows, columns = _prefix(grid.rows), _prefix(grid.columns)
    if rows != columns:
        return rows or _OTHER[columns or ""]
    return named[0][1] if named else None


def _prefix(labels: list[Any]) -> str | None:
    return next(
        (axis for axis, form in _PREFIXES.items() if all(re.fullmatch(form, folded(label)) for label in labels)), None
    )


def _is_binary(grid: Grid) -> bool:
    return all(entry["value"] == 1 for entry in grid.entries)


def _is_chart(grid: Grid) -> bool:
    """The same names stand on both sides. Numbers do not count, as machine 1 is not part 1."""
    rows, columns = (
        {folded(label) for label in labels if label and not is_number(label)} for labels in (grid.rows, grid.columns)
    )
    return bool(rows & columns) and 3 * len(rows & columns) >= min(len(rows), len(columns))


def _could_be_chart(grid: Grid) -> bool:
    if len(grid.rows) != len(grid.columns) or not grid.entries or _has_diagonal(grid):
        return False
    return set(grid.rows) == set(grid.columns) or not (any(grid.rows) and any(grid.columns))


def _has_diagonal(grid: Grid) -> bool:
    if any(grid.rows) and any(grid.columns):
        return any(grid.rows[entry["row"]] == grid.columns[entry["column"]] for entry in grid.entries)
    return any(entry["row"] == entry["column"] for entry in grid.entries)


def read_chart(grid: Grid, draft: Draft, table: str) -> str:
    """A chart of `flows` between machines, or of `distances` between locations."""
    names, key, value, prefix = (
        ("machines", "machine", "trips", "M") if table == "flows" else ("locations", "location", "distance", "L")
    )
    grid = without_sides(grid, draft)
    numbered = [str(number) for number in range(1, len(grid.rows) + 1)]
    if grid.columns == numbered and not any(map(is_number, grid.rows)) and any(grid.rows):
        grid.sheet.note("the numbered columns taken in the order of the rows")
        grid = replace(grid, columns=grid.rows)
    if table == "flows":
        check_extra_columns(grid, draft)
    if not (any(grid.rows) and any(grid.columns)) and len(grid.rows) != len(grid.columns):
        raise ShopError(f"{grid.sheet.label}: a chart that is not square needs labels on both sides. Add them.")
    rows = named(grid.rows if any(grid.rows) else grid.columns, prefix)
    # The columns' labels are headers, which may be in another letter case or wrapped.
    as_in_rows = {folded(label): label for label in rows} | {label: label for label in rows}
    columns = [
        as_in_rows.get(label, as_in_rows.get(folded(label), label))
        for label in (grid.columns if any(grid.columns) else rows)
    ]
    down, across = ("to", "from") if _axis(grid, draft) == "to" else ("from", "to")
    for name in rows + columns:
        draft.state(names, grid.sheet.label, {key: name}, {})
    # Trips from a machine to itself cost nothing unless a location has a distance to itself.
    takes_diagonal = table == "distances" or _has_self_distances(draft)
    moves = []
    for entry in grid.entries:
        one, other, figure = rows[entry["row"]], columns[entry["column"]], entry["value"]
        wanted = table == "flows" or "mark" not in entry
        if one == other:
            wanted = takes_diagonal and "mark" not in entry and isinstance(figure, int | float) and figure > 0
            if figure != 0:
                grid.sheet.note("the diagonal " + ("included" if wanted else "skipped"))
        if wanted:
            moves.append(PlacedRow(entry.place, {down: one, across: other, value: figure}))
    draft.add(table, moves if table == "flows" else _without_empty_half(moves, rows, grid.sheet))
    return "a from-to chart, from " + ("rows to columns" if down == "from" else "columns to rows")


def _has_self_distances(draft: Draft) -> bool:
    return any(row.get("from") == row.get("to") and row.get("distance") for row in draft.document.get("distances", ()))


def _without_empty_half(distances: list[PlacedRow], order: list[Any], sheet: Sheet) -> list[PlacedRow]:
    """Where one side of the diagonal is all zeros and the other has none, the zeros only fill the chart."""
    position = {name: at for at, name in enumerate(order)}
    sides: dict[bool, list[PlacedRow]] = {False: [], True: []}
    for row in distances:
        if row["from"] != row["to"]:
            sides[position.get(row["from"], len(order)) < position.get(row["to"], len(order))].append(row)
    for zeros, filled in permutations([row["distance"] for row in side] for side in sides.values()):
        if len(zeros) > 1 and filled and not any(zeros) and all(filled):
            sheet.note("the half that is all zeros taken as blank")
            return [row for row in distances if row["distance"]]
    return distances
