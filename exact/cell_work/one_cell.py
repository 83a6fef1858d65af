"""The one-cell relaxation, which aggregates all cells."""

from collections.abc import Callable

from ...core.contract import D, Formulation, P
from ...core.run import Run
from ..milp import solve_relaxation, too_large

ONE_CELL = "all machines in one cell"


def one_cell_bound(run: Run[D], merged: P, tight: Callable[[P], Formulation[D]], seconds: float) -> None:
    """Certifies the bound of the tight MILP of `merged`: the shop with one cell of cells * max_cell_size machines.

    Moving all machines and operations of a design into one cell keeps it feasible, since the capacity rows of the
    cells add up to those of the one. No cost rises: handling vanishes, imbalance is not charged, and the other terms
    and the idle time do not depend on the cell. So the merged optimum is at most the shop's. Machines stay whole.
    """
    if not run.over() and not too_large(run.model.nonzeros(merged, "tight"), run.seconds_left()):
        solve_relaxation(run, tight(merged).model, ONE_CELL, seconds)
