"""Says what a matrix is: a from-to chart, or a machine-part matrix."""

import re
from collections import defaultdict
from typing import Any

from ..checking import PlacedRow
from ..errors import ShopError, shown
from ..kinds import Unreadable
from .decimals import is_number
from .draft import Draft
from .grid import Grid
from .options import folded
from .sheet import check_size

_ROWS = "rows"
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
    if axis in ("from", "to") or (not draft.options.ours(_ROWS) and _is_chart(grid)):
        return read_chart(grid, draft, "flows")
    if axis is None and _could_be_chart(grid) and _is_binary(grid):
        raise ShopError(
            f"{grid.sheet.label}: this square of 0 and 1 could be a machine-part matrix or a from-to chart. "
            "Say what its rows are with --column rows=machine, --column rows=part or --column rows=from."
        )
    if _is_binary(grid):
        return _read_incidence(grid, draft, axis)
    for parts_along in ("row", "column") if axis is None else ("row" if axis == "part" else "column",):
        if _holds_steps(grid, parts_along):
            return _read_steps(grid, draft, parts_along)
    if _could_be_chart(grid):
        return read_chart(grid, draft, "flows")
    if (axis and _prefix(grid.columns)) or 2 * sum(entry["value"] == 1 for entry in grid.entries) > len(grid.entries):
        return _read_incidence(grid, draft, axis)
    return None


def _axis(grid: Grid, draft: Draft) -> str | None:
    """What the rows are, as far as the user, the labels or the corner tell."""
    if chosen := draft.options.ours(_ROWS):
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
    if len(grid.rows) != len(grid.columns) or not grid.entries:
        return False
    if any(grid.rows) and any(grid.columns):
        diagonal = any(grid.rows[entry["row"]] == grid.columns[entry["column"]] for entry in grid.entries)
        return set(grid.rows) == set(grid.columns) and not diagonal
    return all(entry["row"] != entry["column"] for entry in grid.entries)


def _named(labels: list[Any], prefix: str) -> list[Any]:
    return [f"{prefix}{at}" if label is None else label for at, label in enumerate(labels, 1)]


def read_chart(grid: Grid, draft: Draft, table: str) -> str:
    """A chart of `flows` between machines, or of `distances` between locations."""
    names, key, value, prefix = (
        ("machines", "machine", "trips", "M") if table == "flows" else ("locations", "location", "distance", "L")
    )
    if not (any(grid.rows) and any(grid.columns)) and len(grid.rows) != len(grid.columns):
        raise ShopError(f"{grid.sheet.label}: a chart that is not square needs labels on both sides. Add them.")
    rows = _named(grid.rows if any(grid.rows) else grid.columns, prefix)
    # The columns' labels are headers, which may be in another letter case or wrapped.
    as_in_rows = {folded(label): label for label in rows} | {label: label for label in rows}
    columns = [
        as_in_rows.get(label, as_in_rows.get(folded(label), label))
        for label in (grid.columns if any(grid.columns) else rows)
    ]
    down, across = ("to", "from") if _axis(grid, draft) == "to" else ("from", "to")
    for name in rows + columns:
        draft.state(names, grid.sheet.label, {key: name}, {})
    moves = [
        PlacedRow(entry.place, {down: rows[entry["row"]], across: columns[entry["column"]], value: entry["value"]})
        for entry in grid.entries
    ]
    draft.add(table, [move for move in moves if move["from"] != move["to"]])
    if any(move["from"] == move["to"] and move[value] != 0 for move in moves):
        grid.sheet.note("the diagonal skipped")
    return "a from-to chart, from " + ("rows to columns" if down == "from" else "columns to rows")


def _holds_steps(grid: Grid, parts_along: str) -> bool:
    """Each part's entries are 1, 2, 3 and so on, in some order."""
    steps = defaultdict(list)
    for entry in grid.entries:
        steps[entry[parts_along]].append(entry["value"])
    return all(set(values) == set(range(1, len(values) + 1)) for values in steps.values())


def _sides(grid: Grid, parts_along: str) -> tuple[list[Any], list[Any], str]:
    if parts_along == "row":
        return _named(grid.columns, "M"), _named(grid.rows, "P"), "column"
    return _named(grid.rows, "M"), _named(grid.columns, "P"), "row"


def _read_steps(grid: Grid, draft: Draft, parts_along: str) -> str:
    machines, parts, machines_along = _sides(grid, parts_along)
    visits = sorted((entry[parts_along], entry["value"], entry[machines_along]) for entry in grid.entries)
    add_visits(draft, grid.sheet.label, machines, parts, [(part, machine) for part, _, machine in visits])
    return f"a machine-part matrix of step numbers, with a {machines_along} for each machine"


def _read_incidence(grid: Grid, draft: Draft, axis: str | None) -> str:
    parts_along = "row" if axis == "part" else "column"
    machines, parts, machines_along = _sides(grid, parts_along)
    for entry in grid.entries:
        if (value := entry["value"]) != 1:
            problem = (
                value.problem if isinstance(value, Unreadable) else f"is {shown(value)}. Write 1, or 0 or nothing."
            )
            draft.problems.add(entry.place, f"this entry of a machine-part matrix {problem}")
    visits = sorted((entry[parts_along], entry[machines_along]) for entry in grid.entries)
    add_visits(draft, grid.sheet.label, machines, parts, visits)
    draft.document.setdefault("model", "grouping")
    by_custom = "" if axis else " (by custom; else use --column rows=part)"
    return f"a 0/1 machine-part matrix, with a {machines_along} for each machine{by_custom}"


def add_visits(draft: Draft, place: str, machines: list[Any], parts: list[Any], visits: list[tuple[int, int]]) -> None:
    """Visits are (part, machine), in order. Machines and parts with none are kept."""
    for key, names in (("machine", machines), ("part", parts)):
        for name in names:
            draft.state(f"{key}s", place, {key: name}, {})
    check_size(place, len(visits), 0)
    steps = [0] * len(parts)
    operations = []
    for part, machine in visits:
        steps[part] += 1
        operations.append(PlacedRow(place, {"part": parts[part], "step": steps[part], "machine": machines[machine]}))
    draft.add("operations", operations)
