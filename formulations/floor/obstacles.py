"""Quick proofs that a floor has no design."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from .problem import FREE, FloorProblem, Ints


def obstacles(problem: FloorProblem) -> list[str]:
    found = [*_room(problem), *_pairs(problem)]
    for period in range(len(problem.periods)):
        found += [*_pinned_places(problem, period), *_pinned_cells(problem, period)]
    return list(dict.fromkeys(found))


def groups(problem: FloorProblem) -> Ints:
    """For each machine, the first machine that must share its cell."""
    group = np.arange(len(problem.machines))
    for pair in problem.restrictions.together:
        first, second = sorted(group[list(pair)])
        group[group == second] = first
    return group


def _room(problem: FloorProblem) -> Iterator[str]:
    count, cells, blocked = len(problem.machines), problem.cells, len(problem.restrictions.blocked)
    if count > problem.length * problem.width - blocked:
        less = f" with {blocked} blocked squares" if blocked else ""
        yield f"{count} machines do not fit a {problem.length} x {problem.width} floor{less}. Enlarge the floor."
    least, most = problem.min_cell_size, problem.max_cell_size
    if count > cells * most:
        yield f"{count} machines do not fit {cells} cells of at most {most}. Raise cells or max_cell_size."
    if count < cells * least:
        yield f"{count} machines cannot fill {cells} cells of at least {least}. Lower cells or min_cell_size."


def _pairs(problem: FloorProblem) -> Iterator[str]:
    names, group = problem.machines, groups(problem)
    for first, size in Counter(group.tolist()).items():
        if size > problem.max_cell_size:
            yield f"Pairs put {size} machines in the cell of {names[first]}. Raise max_cell_size or remove a pair."
    for one, other in problem.restrictions.apart:
        if group[one] == group[other]:
            yield f"Pairs keep {names[one]} and {names[other]} both together and apart. Remove a pair."
        elif problem.cells == 1:
            yield f"{names[one]} and {names[other]} must be apart, but there is one cell. Raise cells."


def _pinned_places(problem: FloorProblem, period: int) -> Iterator[str]:
    rules = problem.restrictions
    standing: dict[tuple[int, int], str] = {}
    for name, x, y in zip(problem.machines, rules.x[period].tolist(), rules.y[period].tolist(), strict=True):
        if x >= problem.length or y >= problem.width:
            yield f"{name} is pinned off the {problem.length} x {problem.width} floor. Squares count from 0."
        elif (x, y) in rules.blocked:
            yield f"{name} is pinned to the blocked square ({x}, {y}). Move the pin or free the square."
        elif FREE not in (x, y) and standing.setdefault((x, y), name) != name:
            yield f"{standing[x, y]} and {name} are both pinned to ({x}, {y}). Move one pin."


def _pinned_cells(problem: FloorProblem, period: int) -> Iterator[str]:
    names, group, pins = problem.machines, groups(problem), problem.restrictions.cell[period]
    cell_of: dict[int, int] = {}
    for machine in np.flatnonzero(pins != FREE):
        if pins[machine] >= problem.cells:
            yield f"{names[machine]} is pinned to cell {pins[machine] + 1}, but there are {problem.cells} cells."
        if cell_of.setdefault(group[machine], pins[machine]) != pins[machine]:
            yield f"{names[machine]} is pinned to another cell than a machine that it must be together with."
    for cell, size in Counter(cell_of[first] for first in group if first in cell_of).items():
        if size > problem.max_cell_size:
            yield f"Pins put {size} machines in cell {cell + 1}, but max_cell_size is {problem.max_cell_size}."
    for one, other in problem.restrictions.apart:
        if group[one] in cell_of and cell_of[group[one]] == cell_of.get(group[other]):
            yield f"{names[one]} and {names[other]} must be apart, but are pinned to one cell."
