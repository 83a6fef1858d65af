"""A local search among the layouts that move few machines from today's squares, and keep them there in every period."""

from collections.abc import Callable, Iterator
from itertools import combinations, product

import numpy as np

from ...formulations.dynamic_layout.design import costs
from ...formulations.floor.design import FloorDesign, completed
from ...formulations.floor.problem import FloorProblem
from ...formulations.floor.rules import violations

Layout = tuple[tuple[int, int, int], ...]
"""Each machine's x, y and cell."""


def improve_within(
    problem: FloorProblem, today: FloorDesign, start: FloorDesign, most_moves: int, over: Callable[[], bool]
) -> FloorDesign:
    """Steepest descent from today and from the start, and again with each moved machine put back.

    The design may break rules, if none was found that does not.
    """
    home = _first_period(today)

    def design_of(layout: Layout) -> FloorDesign:
        x, y, cell = (np.tile(column, (len(problem.periods), 1)) for column in zip(*layout, strict=True))
        return completed(problem, x, y, cell)

    def moved(layout: Layout) -> list[int]:
        return [machine for machine, place in enumerate(layout) if place[:2] != home[machine][:2]]

    def descend(layout: Layout) -> tuple[int, float, Layout]:
        design = design_of(layout)
        best = len(violations(problem, design)), sum(costs(problem, design).values()), layout
        while True:
            for neighbour in _neighbours(problem, layout):
                if over():
                    return best
                if len(moved(neighbour)) <= most_moves:
                    design = design_of(neighbour)
                    cost = sum(costs(problem, design).values())
                    if best[0] or cost < best[1]:
                        best = min(best, (len(violations(problem, design)), cost, neighbour), key=lambda one: one[:2])
            if best[2] == layout:
                return best
            layout = best[2]

    starts = dict.fromkeys((_first_period(start), home))
    best = min(descend(layout) for layout in starts if len(moved(layout)) <= most_moves)
    found = best[2]
    for machine in moved(found):
        other = next((at for at, place in enumerate(found) if place[:2] == home[machine][:2]), None)
        back = _placed(found, machine, home[machine]) if other is None else _swapped(found, machine, other)
        best = min(best, descend(back))
    return design_of(best[2])


def _first_period(design: FloorDesign) -> Layout:
    return tuple(zip(design.x[0].tolist(), design.y[0].tolist(), design.cell[0].tolist(), strict=True))


def _placed(layout: Layout, machine: int, place: tuple[int, int, int]) -> Layout:
    return (*layout[:machine], place, *layout[machine + 1 :])


def _swapped(layout: Layout, one: int, other: int) -> Layout:
    return _placed(_placed(layout, one, layout[other]), other, layout[one])


def _neighbours(problem: FloorProblem, layout: Layout) -> Iterator[Layout]:
    """Two machines swap, or one joins a cell where it stands or on a free square beside that cell's machines."""
    for one, other in combinations(range(len(layout)), 2):
        yield _swapped(layout, one, other)
    taken = {place[:2] for place in layout}
    beside = {(x + dx, y + dy, cell) for (x, y, cell), dx, dy in product(layout, (-1, 0, 1), (-1, 0, 1))}
    free = sorted(
        (x, y, cell)
        for x, y, cell in beside
        if (x, y) not in taken and 0 <= x < problem.length and 0 <= y < problem.width
    )
    for machine, (x, y, own) in enumerate(layout):
        for place in (*((x, y, cell) for cell in range(problem.cells) if cell != own), *free):
            yield _placed(layout, machine, place)
