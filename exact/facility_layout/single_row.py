"""A single row, by dynamic programming over the set of machines that come first (Picard and Queyranne).

A flow is paid over every stretch of the row that lies between its ends. With cut(S) the flow between S and the rest,
a machine k placed after the set S costs length[k] x (cut(S) + cut(S + k)) / 2.
"""

import numpy as np

from ...core.compiled import kernel
from ...core.run import Run
from ...formulations.facility_layout.design import FacilityDesign, hazard, legs_of
from ...formulations.facility_layout.problem import FacilityProblem
from ...formulations.facility_layout.routes import completed, first_routes
from ...linearize.arrays import Floats
from .quick_bound import row_axis

SOURCE = "dynamic programming over subsets"
_MOST_MACHINES = 24
_SETS_A_CALL = 1 << 18


def solve_row(problem: FacilityProblem, run: Run[FacilityDesign]) -> None:
    """Does nothing unless the shop is a plain single row that is short enough."""
    count, axis, station = len(problem.machines), row_axis(problem), first_routes(problem)[1]
    legs, gap = legs_of(problem, station), float(problem.clearance[0])
    fixed = len(problem.blocked) or problem.stands.any() or not np.isnan(problem.pin_x).all()
    choices = problem.cells or problem.has_choice.any() or len(problem.periods) > 1
    uneven = (problem.clearance != gap).any() or (np.maximum(legs.origin, legs.target) >= count).any()
    if axis is None or count > _MOST_MACHINES or fixed or choices or uneven:
        return
    along = problem.least_sides[axis]
    if (along + gap).sum() - gap > (problem.floor_length, problem.floor_width)[axis] + problem.slack:
        run.certify(np.inf, "the length of the row")
        return
    flow, lengths = np.zeros((count, count)), along + gap
    np.add.at(flow, (legs.origin, legs.target), legs.intra)
    cut, cost = np.zeros((2, 1 << count))
    for first in range(1, len(cost), _SETS_A_CALL):
        if run.over():
            return
        _fill(flow + flow.T, lengths, cut, cost, first, min(first + _SETS_A_CALL, len(cost)))
    start, placed = np.zeros(count), len(cost) - 1
    while placed:
        members = [k for k in range(count) if placed >> k & 1]
        last = min((cost[placed ^ 1 << k] + lengths[k] * (cut[placed ^ 1 << k] + cut[placed]) / 2, k) for k in members)[
            1
        ]
        start[last], placed = sum(lengths[k] for k in members if k != last), placed ^ 1 << last
    across = np.where(
        problem.area > 0, problem.area / along, np.where(along == problem.length, problem.width, problem.length)
    )
    corner, sides = (start, (across.max() - across) / 2), (along, across)
    layout = corner[axis], corner[1 - axis], sides[axis], sides[1 - axis]
    design = completed(problem, *layout, np.zeros(count, dtype=np.int64))
    if not run.model.violations(problem, design):
        run.offer(design, SOURCE)
    run.certify(cost[-1] + problem.reliability_weight * hazard(problem, station), SOURCE)


@kernel
def _fill(flow: Floats, lengths: Floats, cut: Floats, cost: Floats, first: int, last: int) -> None:
    count = len(lengths)
    for placed in range(first, last):
        lowest = 0
        while not placed >> lowest & 1:
            lowest += 1
        crossing = cut[placed ^ 1 << lowest]
        for k in range(count):
            crossing += flow[lowest, k] * (1 - 2 * (placed >> k & 1))
        cut[placed], best = max(crossing, 0.0), np.inf
        for k in range(lowest, count):
            if placed >> k & 1:
                before = placed ^ 1 << k
                best = min(best, cost[before] + lengths[k] * (cut[before] + cut[placed]) / 2)
        cost[placed] = best
