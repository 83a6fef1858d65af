"""Bounds from sorting and eigenvalues, for shops of any size."""

from typing import NamedTuple

import numpy as np

from ...core.contract import Bound
from ...formulations.floor.problem import FloorProblem
from ...linearize.arrays import Floats, Ints
from ..quadratic_assignment.projection import EIGENVALUE_STEPS, projection_bound


class PeriodCosts(NamedTuple):
    """A period costs at least `fixed`, `base` x distance for each pair, and `surcharge` x distance across cells."""

    fixed: float
    one: Ints
    other: Ints
    base: Floats
    surcharge: Floats

    def matrix(self, rates: Floats, size: int) -> Floats:
        matrix = np.zeros((size, size))
        matrix[self.one, self.other] = matrix[self.other, self.one] = rates
        return matrix


def quick_bound(problem: FloorProblem) -> Bound:
    return Bound(sum(period_bounds(problem)), "sorted distances and eigenvalues")


def period_bounds(problem: FloorProblem) -> list[float]:
    """For each period: fixed + max(sorted distances, projection) on `base` + sorted distances on `surcharge`.

    Each summand bounds its own part of the cost, so they add. Relocation is left out, so the periods add too.
    """
    return [
        costs.fixed
        + max(_sorted_distances_bound(problem, costs, costs.base, 0), _projection_bound(problem, costs))
        + _sorted_distances_bound(problem, costs, costs.surcharge, problem.max_cell_size - 1)
        for costs in period_costs(problem)
    ]


def period_costs(problem: FloorProblem) -> list[PeriodCosts]:
    """`base` is the lower of a pair's two rates, and `surcharge` what the inter-cell rate adds to it.

    `fixed` has each part's cheapest route with its optional moves at distance 1, and an exception for each machine of
    a route beyond `max_cell_size`. Its hazards count once, since only one-period problems have any.
    """
    legs, machines = problem.legs, len(problem.machines)
    intra = legs.inter if problem.max_cell_size == 1 else legs.intra
    inter = legs.intra if problem.cells == 1 else legs.inter
    base = np.minimum(intra, inter)
    optional = ~problem.mandatory_legs
    route_cost = problem.reliability_weight * problem.hazards
    np.add.at(route_cost, legs.route[optional], base[optional])
    fixed = sum(route_cost[routes].min() for routes in problem.routes_of)
    for route in problem.routes:
        fixed += problem.exception_cost[route.part] * max(0, len(set(route.machines)) - problem.max_cell_size)
    pair = np.minimum(legs.origin, legs.target) * machines + np.maximum(legs.origin, legs.target)
    found = []
    for period in range(len(problem.periods)):
        wanted = ~optional & (legs.period == period)
        pairs, at = np.unique(pair[wanted], return_inverse=True)
        rates = (np.bincount(at, rate[wanted]).astype(np.float64) for rate in (base, inter - base))
        found.append(PeriodCosts(float(fixed), pairs // machines, pairs % machines, *rates))
    return found


def free_squares(problem: FloorProblem) -> Ints:
    free = np.ones((problem.length, problem.width), dtype=np.bool_)
    for square in problem.restrictions.blocked:
        free[square] = False
    return np.argwhere(free)


def distances(squares: Ints) -> Floats:
    return np.asarray(abs(squares[:, None] - squares).sum(axis=2), dtype=np.float64)


def _sorted_distances_bound(problem: FloorProblem, costs: PeriodCosts, rates: Floats, skipped: int) -> float:
    """A bound of the Gilmore-Lawler kind: half the sum, over machines i and ranks k, of w_i(k + skipped) d(k).

    w_i(k) is the machine's k-th largest rate, and d(k) the least distance to a k-th nearest square. Its partners stand
    on different squares, and a sum of products is least with the factors in opposite orders. Every pair is counted from
    both ends. The `skipped` largest rates go free, as those partners may share the machine's cell.
    """
    machine, rate = np.concatenate([costs.one, costs.other]), np.tile(rates, 2)
    order = np.lexsort((-rate, machine))
    rank = np.arange(len(order)) - np.searchsorted(machine[order], machine[order])
    return float(rate[order] @ np.concatenate([np.zeros(skipped), problem.nearest_distances])[rank]) / 2


def _projection_bound(problem: FloorProblem, costs: PeriodCosts) -> float:
    """With a dummy machine on each spare square. The symmetric matrix has each pair twice."""
    size = problem.length * problem.width - len(problem.restrictions.blocked)
    if size < max(2, len(problem.machines)) or len(problem.periods) * size**3 > EIGENVALUE_STEPS:
        return 0.0
    return projection_bound(costs.matrix(costs.base, size), distances(free_squares(problem))) / 2
