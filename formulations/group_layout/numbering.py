"""The numbers of cells, which mean nothing unless a pin or a user's rule names them."""

from .design import EMPTY, Layout
from .problem import Problem


def renumbered(problem: Problem, layout: Layout) -> Layout:
    """Cells numbered in the order of their first locations, except those whose numbers are pinned."""
    if problem.unreduced:
        return layout
    cell = layout.cell.copy()
    for period, numbers in enumerate(layout.cell.tolist()):
        kept = {pin.cell for pin in problem.pins if pin.period == period}
        unused = (number for number in range(problem.cells) if number not in kept)
        for number in dict.fromkeys(numbers):
            if number != EMPTY and number not in kept:
                cell[period, layout.cell[period] == number] = next(unused)
    return Layout(layout.machine, cell)
