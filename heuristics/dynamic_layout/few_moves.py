"""The search among layouts that move few machines, on squares and cells."""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np

from ...formulations.dynamic_layout.design import costs
from ...formulations.floor.design import FloorDesign, completed
from ...formulations.floor.problem import FloorProblem
from ...formulations.floor.rules import violations
from ..few_moves import Layout, Layouts, Place, improve_within


def improve_floor(
    problem: FloorProblem, today: FloorDesign, start: FloorDesign, most_moves: int, over: Callable[[], bool]
) -> FloorDesign:
    def design_of(layout: Layout) -> FloorDesign:
        x, y, cell = (np.tile(column, (len(problem.periods), 1)) for column in zip(*layout, strict=True))
        return completed(problem, x, y, cell)

    layouts = Layouts(
        lambda layout: sum(costs(problem, design_of(layout)).values()),
        lambda layout: len(violations(problem, design_of(layout))),
        lambda layout: _openings(problem, layout),
    )
    return design_of(improve_within(layouts, _first_period(today), _first_period(start), most_moves, over))


def _first_period(design: FloorDesign) -> Layout:
    return tuple(zip(design.x[0].tolist(), design.y[0].tolist(), design.cell[0].tolist(), strict=True))


def _openings(problem: FloorProblem, layout: Layout) -> Iterator[tuple[int, Place]]:
    """A machine joins a cell where it stands, or on a free square beside that cell's machines."""
    taken = {place[:2] for place in layout}
    beside = {(x + dx, y + dy, cell) for (x, y, cell), dx, dy in product(layout, (-1, 0, 1), (-1, 0, 1))}
    free = sorted(
        (x, y, cell)
        for x, y, cell in beside
        if (x, y) not in taken and 0 <= x < problem.length and 0 <= y < problem.width
    )
    for machine, (x, y, own) in enumerate(layout):
        for place in (*((x, y, cell) for cell in range(problem.cells) if cell != own), *free):
            yield machine, place
