"""Reads a machine-part matrix, of ones or of step numbers."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

from ..checking import PlacedRow
from ..errors import shown
from ..kinds import Unreadable
from .draft import Draft
from .grid import Grid, named
from .sheet import check_size
from .vocabulary import Vocabulary

_QUANTITY = Vocabulary(["quantity"])


def without_quantities(grid: Grid, draft: Draft, axis: str | None) -> tuple[Grid, str | None]:
    """Take a column or row of quantities out of the matrix. It also shows on which side the parts are."""
    for side, other, rows_are in (("column", "row", "part"), ("row", "column", "machine")):
        labels, parts = getattr(grid, f"{side}s"), named(getattr(grid, f"{other}s"), "P")
        found = [at for at, label in enumerate(labels) if label and _QUANTITY.match(draft.options.ours(label) or label)]
        if len(found) == 1 < len(labels):
            entries = []
            for entry in grid.entries:
                if entry[side] == found[0]:
                    draft.state("demand", entry.place, {"part": parts[entry[other]]}, {"quantity": entry["value"]})
                else:
                    entries.append(PlacedRow(entry.place, entry | {side: entry[side] - (entry[side] > found[0])}))
            grid.sheet.note(f"{shown(labels[found[0]])} as quantity")
            return replace(grid, entries=entries, **{f"{side}s": labels[: found[0]] + labels[found[0] + 1 :]}), rows_are
    return grid, axis


def holds_steps(grid: Grid, parts_along: str) -> bool:
    """Each part's entries are 1, 2, 3 and so on, in some order."""
    steps = defaultdict(list)
    for entry in grid.entries:
        steps[entry[parts_along]].append(entry["value"])
    return all(set(values) == set(range(1, len(values) + 1)) for values in steps.values())


def _sides(grid: Grid, parts_along: str) -> tuple[list[Any], list[Any], str]:
    if parts_along == "row":
        return named(grid.columns, "M"), named(grid.rows, "P"), "column"
    return named(grid.rows, "M"), named(grid.columns, "P"), "row"


def read_steps(grid: Grid, draft: Draft, parts_along: str) -> str:
    machines, parts, machines_along = _sides(grid, parts_along)
    visits = sorted((entry[parts_along], entry["value"], entry[machines_along]) for entry in grid.entries)
    add_visits(draft, grid.sheet.label, machines, parts, [(part, machine) for part, _, machine in visits])
    return f"a machine-part matrix of step numbers, with a {machines_along} for each machine"


def read_times(grid: Grid, draft: Draft, axis: str) -> str:
    parts_along = "row" if axis == "part" else "column"
    machines, parts, machines_along = _sides(grid, parts_along)
    entries = sorted(grid.entries, key=lambda entry: (entry[parts_along], entry[machines_along]))
    visits = [(entry[parts_along], entry[machines_along]) for entry in entries]
    add_visits(draft, grid.sheet.label, machines, parts, visits)
    for operation, entry in zip(draft.document["operations"][-len(entries) :], entries, strict=True):
        operation["time"], operation.place = entry["value"], entry.place
    draft.document.setdefault("model", "grouping")
    return f"a machine-part matrix of times, with a {machines_along} for each machine and no order of steps"


def read_incidence(grid: Grid, draft: Draft, axis: str | None) -> str:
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
