"""The symmetries of the floor: cell numbers and mirror images, where no restriction tells them apart."""

from dataclasses import replace
from itertools import count, islice

import numpy as np

from ...linearize.arrays import Ints
from .design import FloorDesign
from .problem import FREE, FloorProblem


def usable_cells(problem: FloorProblem, period: int) -> Ints:
    """The cells that pins name, then as many others as the machines could fill."""
    pinned = sorted(set(problem.restrictions.cell[period].tolist()) - {FREE})
    others = (cell for cell in count() if cell not in pinned)
    spare = min(problem.cells, len(problem.machines)) - len(pinned)
    return np.array([*pinned, *islice(others, max(spare, 0))], dtype=np.int64)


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


def is_open(problem: FloorProblem) -> bool:
    """Whether a design may be shifted and mirrored freely."""
    return not (problem.restrictions.pins_places or problem.restrictions.blocked)


def useful_sides(problem: FloorProblem, periods: int) -> tuple[int, int]:
    """A length and width that hold some optimum. On an open floor, closing up an empty row or column never costs."""
    most = periods * len(problem.machines) if is_open(problem) else max(problem.length, problem.width)
    return min(problem.length, most), min(problem.width, most)
