"""Floors on which cells add nothing to the cost, bounded as a quadratic assignment problem a period."""

import numpy as np

from ...core.run import Run
from ...formulations.floor.design import FloorDesign, completed
from ...formulations.floor.problem import FREE, FloorProblem
from ...linearize.arrays import Ints
from ..quadratic_assignment.periods import SOURCE, Periods, PeriodTrees
from ..quadratic_assignment.problem import Qap
from .branch_and_bound.driver import fits
from .branch_and_bound.windows import TimeWindows
from .quick_bound import distances, free_squares, period_bounds, period_costs

# Up to so many machines, the floor's own branch and bound is the quicker proof.
FEW_MACHINES = 12
MOST_SQUARES = 200
LONGEST_TRY = 3.0


def one_cell_bound(problem: FloorProblem, run: Run[FloorDesign]) -> None:
    """Sparse flows are proved at once by the floor's branch and bound, so that has a try first.

    The relaxation goes on to branch only if its root is the better bound, and otherwise leaves the time to the other.
    """
    machines, squares = len(problem.machines), problem.length * problem.width - len(problem.restrictions.blocked)
    if not FEW_MACHINES < machines <= squares <= MOST_SQUARES:
        return
    if problem.max_cell_size < machines and any(costs.surcharge.any() for costs in period_costs(problem)):
        return
    if fits(problem, range(1)):
        with run.time_slice(min(run.seconds_left() / 10, LONGEST_TRY)):
            TimeWindows(problem, run, period_bounds(problem)).solve()
    trees = PeriodTrees(as_assignments(problem), run)
    trees.solve(roots_only=True)
    if run.bound_source == SOURCE:
        trees.solve()


def as_assignments(problem: FloorProblem) -> Periods[FloorDesign]:
    """Every design costs at least `fixed` + `base` x distance in each period, and its moves from `current`."""
    squares, pins = free_squares(problem), problem.restrictions
    apart, keys = distances(squares), squares @ [problem.width, 1]
    problems = []
    for period, costs in enumerate(period_costs(problem)):
        pinned = np.column_stack([pins.x[period], pins.y[period]])[:, None]
        linear = np.where(((pinned == FREE) | (pinned == squares)).all(axis=2), 0.0, np.inf)
        if period == 0:
            linear += problem.first_move_cost[:, None] * (problem.current[:, None] != squares).any(axis=2)
        problems.append(Qap(costs.matrix(costs.base, len(problem.machines)) / 2, apart, linear, costs.fixed))

    def design(assignments: Ints) -> FloorDesign:
        return completed(problem, squares[assignments, 0], squares[assignments, 1], np.zeros_like(assignments))

    def assignments(design: FloorDesign) -> Ints:
        return np.searchsorted(keys, design.x * problem.width + design.y)

    return Periods(problems, [costs.fixed for costs in period_costs(problem)], assignments, design)
