"""Floors on which cells add nothing to the cost, bounded as a quadratic assignment problem a period."""

import math

import numpy as np

from ...core.run import Run
from ...formulations.floor.design import FloorDesign, completed
from ...formulations.floor.problem import FREE, FloorProblem
from ...linearize.arrays import Ints
from ..quadratic_assignment.periods import Periods, solve_periods
from ..quadratic_assignment.problem import Qap
from .quick_bound import distances, free_squares, period_costs

# Up to so many machines, the floor's own branch and bound is the quicker proof.
FEW_MACHINES = 12
MOST_SQUARES = 150
# With more squares a machine than this, the relaxation is weak, as it mixes a layout with its shifted copies.
ROOMY = 1.5


def one_cell_bound(problem: FloorProblem, run: Run[FloorDesign]) -> None:
    machines, squares = len(problem.machines), problem.length * problem.width - len(problem.restrictions.blocked)
    if not FEW_MACHINES < machines <= squares <= MOST_SQUARES or run.over():
        return
    if problem.max_cell_size >= machines or not any(costs.surcharge.any() for costs in period_costs(problem)):
        # Branching closes in on the optimum only where routes are given and the floor is nearly full.
        closes = squares <= ROOMY * machines and len(problem.routes) == len(problem.parts)
        solve_periods(as_assignments(problem), run, math.inf if closes else run.seconds_left() / 2, branching=closes)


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
