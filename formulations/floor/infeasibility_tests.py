"""Quick proofs that a floor has no design."""

from collections.abc import Iterator

import numpy as np

from ...linearize.arrays import Ints
from ..conflicts import conflicts
from .problem import FREE, FloorProblem


def infeasibility_tests(problem: FloorProblem) -> list[str]:
    found = [*_capacity(problem)] or [*conflicts(problem.restrictions.cell_rules, problem.cells, problem.max_cell_size)]
    for period in range(len(problem.periods)):
        found += _pinned_places(problem, period)
    return list(dict.fromkeys(found))


def groups(problem: FloorProblem) -> Ints:
    """For each machine, the first machine that must share its cell."""
    group = np.arange(len(problem.machines))
    for pair in problem.restrictions.together:
        first, second = sorted(group[list(pair)])
        group[group == second] = first
    return group


def _capacity(problem: FloorProblem) -> Iterator[str]:
    count, cells, blocked = len(problem.machines), problem.cells, len(problem.restrictions.blocked)
    if count > problem.length * problem.width - blocked:
        less = f" with {blocked} blocked squares" if blocked else ""
        yield f"{count} machines do not fit a {problem.length} x {problem.width} floor{less}. Enlarge the floor."
    least, most = problem.min_cell_size, problem.max_cell_size
    if count > cells * most:
        yield f"{count} machines do not fit {cells} cells of at most {most}. Raise cells or max_cell_size."
    if count < cells * least:
        yield f"{count} machines cannot fill {cells} cells of at least {least}. Lower cells or min_cell_size."


def _pinned_places(problem: FloorProblem, period: int) -> Iterator[str]:
    rules = problem.restrictions
    occupant: dict[tuple[int, int], str] = {}
    for name, x, y in zip(problem.machines, rules.x[period].tolist(), rules.y[period].tolist(), strict=True):
        if x >= problem.length or y >= problem.width:
            yield f"{name} is pinned off the {problem.length} x {problem.width} floor. Squares count from 0."
        elif (x, y) in rules.blocked:
            yield f"{name} is pinned to the blocked square ({x}, {y}). Move the pin or free the square."
        elif FREE not in (x, y) and occupant.setdefault((x, y), name) != name:
            yield f"{occupant[x, y]} and {name} are both pinned to ({x}, {y}). Move one pin."
