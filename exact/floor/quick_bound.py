"""Bounds from sorting and eigenvalues, for shops of any size."""

from typing import NamedTuple

import numpy as np

from ...core.contract import Bound
from ...formulations.floor.problem import FloorProblem
from ...linearize.arrays import Floats, Ints
from ...linearize.tolerances import ACCUMULATED

EIGENVALUE_STEPS = 2e8


class Terms(NamedTuple):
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
    return [
        terms.fixed
        + max(_stars(problem, terms, terms.base, 0), _projection(problem, terms))
        + _stars(problem, terms, terms.surcharge, problem.max_cell_size - 1)
        for terms in period_terms(problem)
    ]


def period_terms(problem: FloorProblem) -> list[Terms]:
    legs, machines = problem.legs, len(problem.machines)
    intra = legs.inter if problem.max_cell_size == 1 else legs.intra
    inter = legs.intra if problem.cells == 1 else legs.inter
    base = np.minimum(intra, inter)
    optional = ~problem.certain_legs
    price = problem.reliability_weight * problem.hazards
    np.add.at(price, legs.route[optional], base[optional])
    fixed = sum(price[routes].min() for routes in problem.routes_of)
    for route in problem.routes:
        fixed += problem.exception_cost[route.part] * max(0, len(set(route.machines)) - problem.max_cell_size)
    pair = np.minimum(legs.origin, legs.target) * machines + np.maximum(legs.origin, legs.target)
    found = []
    for period in range(len(problem.periods)):
        wanted = ~optional & (legs.period == period)
        pairs, at = np.unique(pair[wanted], return_inverse=True)
        rates = (np.bincount(at, rate[wanted]).astype(np.float64) for rate in (base, inter - base))
        found.append(Terms(float(fixed), pairs // machines, pairs % machines, *rates))
    return found


def free_squares(problem: FloorProblem) -> Ints:
    free = np.ones((problem.length, problem.width), dtype=np.bool_)
    for square in problem.restrictions.blocked:
        free[square] = False
    return np.argwhere(free)


def distances(squares: Ints) -> Floats:
    return np.asarray(abs(squares[:, None] - squares).sum(axis=2), dtype=np.float64)


def nearest(problem: FloorProblem) -> Floats:
    """The least distance from any machine to its first, second, ... nearest: as from the middle of the floor."""
    count = len(problem.machines)
    sides = problem.length, problem.width
    along, across = (abs(np.arange(min(side, 2 * count + 1)) - min(side // 2, count)) for side in sides)
    ranked = np.sort((along[:, None] + across).ravel())[1:count]
    return np.pad(ranked, (0, count - 1 - len(ranked)), constant_values=1).astype(np.float64)


def _stars(problem: FloorProblem, terms: Terms, rates: Floats, spared: int) -> float:
    """Each machine's heaviest links take the nearest squares, after the `spared` heaviest, which may share its cell."""
    machine, rate = np.concatenate([terms.one, terms.other]), np.tile(rates, 2)
    order = np.lexsort((-rate, machine))
    rank = np.arange(len(order)) - np.searchsorted(machine[order], machine[order])
    return float(rate[order] @ np.concatenate([np.zeros(spared), nearest(problem)])[rank]) / 2


def _projection(problem: FloorProblem, terms: Terms) -> float:
    """The bound of Hadley, Rendl and Wolkowicz, with an idle machine on each spare square."""
    size = problem.length * problem.width - len(problem.restrictions.blocked)
    if size < max(2, len(problem.machines)) or len(problem.periods) * size**3 > EIGENVALUE_STEPS:
        return 0.0
    flow, distance = terms.matrix(terms.base, size), distances(free_squares(problem))
    basis = np.linalg.qr(np.ones((size, 1)), mode="complete")[0][:, 1:]
    rising, falling = (np.linalg.eigvalsh(basis.T @ matrix @ basis) for matrix in (flow, distance))
    sums = np.sort(flow.sum(axis=1)) @ np.sort(distance.sum(axis=1))[::-1]
    whole = flow.sum() * distance.sum()
    # The terms cancel, so allow for their rounding.
    return float(rising @ falling[::-1] + 2 * sums / size - whole / size**2 * (1 + ACCUMULATED)) / 2
