"""The numbers of cells, which mean nothing unless a pin names them."""

import numpy as np

from .design import EMPTY, Layout
from .problem import Problem
from .rules import keeps_pin


def renumbered(problem: Problem, layout: Layout) -> Layout:
    """Cells numbered in the order of their first locations, except those whose numbers are pinned."""
    cell = layout.cell.copy()
    for period, numbers in enumerate(layout.cell.tolist()):
        kept = {pin.cell for pin in problem.pins if pin.period == period}
        unused = (number for number in range(problem.cells) if number not in kept)
        for number in dict.fromkeys(numbers):
            if number != EMPTY and number not in kept:
                cell[period, layout.cell[period] == number] = next(unused)
    return Layout(layout.machine, cell)


def numbered_for_pins(problem: Problem, layout: Layout) -> Layout | None:
    """The same cells, numbered from 0 so far, under numbers that keep all pins; None if there are no such numbers."""
    if not problem.pins_cells:
        return layout
    from scipy.optimize import linear_sum_assignment

    cell = layout.cell.copy()
    for period, own in enumerate(layout.cell):
        misses = np.zeros((problem.cell_numbers,) * 2)
        for pin in problem.pins:
            if pin.period == period and pin.cell is not None:
                misses[:, pin.cell] += [not keeps_pin(layout, pin._replace(cell=old)) for old in range(len(misses))]
        old, new = linear_sum_assignment(misses)
        if misses[old, new].any():
            return None
        cell[period] = np.where(own == EMPTY, EMPTY, new[own])
    return Layout(layout.machine, cell)
