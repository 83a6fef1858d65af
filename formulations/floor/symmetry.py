"""The symmetries of the floor: cell numbers and mirror images, where no restriction tells them apart."""

from dataclasses import replace
from itertools import count, islice

import numpy as np

from ...linearize.arrays import Ints
from .design import FloorDesign
from .problem import FREE, FloorProblem


def usable_cells(problem: FloorProblem, period: int) -> Ints:
    """The cells that pins name, then as many others as the machines could fill.

    Where no cell may be empty, one more shows that there are too many.
    """
    pinned = sorted(set(problem.restrictions.cell[period].tolist()) - {FREE})
    others = (cell for cell in count() if cell not in pinned)
    spare = min(problem.cells, len(problem.machines) + (problem.min_cell_size > 0)) - len(pinned)
    return np.array([*pinned, *islice(others, max(spare, 0))], dtype=np.int64)


def modelled_cells(problem: FloorProblem, reduced: bool) -> list[list[int]]:
    """By period, the cells that a formulation has variables for: all, or if it is reduced the usable ones."""
    periods = range(len(problem.periods))
    return [usable_cells(problem, t).tolist() if reduced else list(range(problem.cells)) for t in periods]


def pinned_cells(problem: FloorProblem, period: int) -> int:
    return len(set(problem.restrictions.cell[period].tolist()) - {FREE})


def renumbered(problem: FloorProblem, design: FloorDesign) -> FloorDesign:
    """The same design on `usable_cells`, with those that no pin names in the order of their first machines."""
    cell, part_cell = design.cell.copy(), design.part_cell.copy()
    for period in range(len(problem.periods)):
        usable = usable_cells(problem, period).tolist()
        met = dict.fromkeys([*usable[: pinned_cells(problem, period)], *cell[period], *part_cell[period]])
        number = dict(zip(met, usable, strict=False))
        for row in (cell[period], part_cell[period]):
            row[:] = [number.get(old, usable[-1]) for old in row]
    return replace(design, cell=cell, part_cell=part_cell)


def has_no_fixed_squares(problem: FloorProblem) -> bool:
    """Whether a design may be shifted and mirrored freely."""
    return not (problem.restrictions.pins_places or problem.restrictions.blocked or problem.first_move_cost.any())


def useful_sides(problem: FloorProblem, periods: int) -> tuple[int, int]:
    """A length and width that hold some optimum: with no fixed squares, removing an empty row never costs."""
    most = periods * len(problem.machines) if has_no_fixed_squares(problem) else max(problem.length, problem.width)
    return min(problem.length, most), min(problem.width, most)
