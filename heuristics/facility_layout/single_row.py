"""Annealing over the order of machines in a single row, by insertion moves."""

import math

import numpy as np

from ...core.annealing import accepts, geometric
from ...core.compiled import kernel
from ...core.rng import RngState, below, uniform
from ...formulations.facility_layout.problem import FacilityProblem
from ...linearize.arrays import Floats, Ints
from .budget import Budget
from .state import CELL, HALF, Floor


def row_axis(problem: FacilityProblem) -> int | None:
    """The axis along which the machines have to line up, if no two fit side by side across it."""
    for axis in range(2):
        narrowest = np.sort(problem.least_sides[1 - axis])[:2]
        if len(narrowest) == 2 and narrowest.sum() + problem.clearance.min() > problem.extent[1 - axis] + problem.slack:
            return axis
    return None


def row_places(floor: Floor, sites: Floats, flows: Floats, axis: int, moves: int, budget: Budget) -> Floats:
    """One period's places: a row from the wall, along the middle of the floor, with each copy at its shortest."""
    sites, own = sites.copy(), slice(floor.copies)
    length = floor.longest if axis else floor.shortest
    sides = np.array([length, np.where(floor.area > 0, floor.area / length, floor.both_sides - length)])
    order = _annealed_order(sides[axis] + floor.clearance[own], flows[own, own].copy(), moves, budget)
    lengths, clearance = sides[axis, order], floor.clearance[order]
    gaps = np.append(0, np.maximum(clearance[1:], clearance[:-1]))
    sites[axis, order] = (lengths + gaps).cumsum() - lengths / 2
    sites[1 - axis, own], sites[HALF : HALF + 2, own] = floor.sides[1 - axis] / 2, sides / 2
    sites[CELL, order] = np.arange(floor.copies) * floor.cells // floor.copies
    return sites


def _annealed_order(lengths: Floats, flows: Floats, moves: int, budget: Budget) -> Ints:
    """From a random order. `flows` is symmetric, with nothing on its diagonal."""
    order = budget.generator.permutation(len(lengths))
    scale = float(flows.sum(axis=1).mean() * lengths.mean())
    for progress, count in budget.stages(moves, len(lengths) // 4):
        _anneal(lengths, flows, order, count, scale * geometric(1.0, 0.001, progress), budget.rng)
    return order


@kernel
def _anneal(lengths: Floats, flows: Floats, order: Ints, moves: int, temperature: float, rng: RngState) -> None:
    """An insertion is a chain of exchanges of neighbours, and each of those is costed in constant time.

    A machine's balance is its flow to the left less its flow to the right.
    """
    size = len(order)
    balance = np.zeros(size)
    for left in range(size):
        for right in range(left + 1, size):
            balance[order[left]] -= flows[order[left], order[right]]
            balance[order[right]] += flows[order[left], order[right]]
    for _ in range(moves):
        start, way = below(rng, size), 2 * below(rng, 2) - 1
        end = min(max(start + way * int(math.exp(uniform(rng) * math.log(size))), 0), size - 1)
        moving, rise = order[start], 0.0
        behind = way * balance[moving]
        for at in range(start + way, end + way, way):
            other = order[at]
            flow = flows[moving, other]
            rise += lengths[other] * (behind + flow) + lengths[moving] * (flow - way * balance[other])
            behind += 2 * flow
        if rise <= 0 or accepts(rise, temperature, uniform(rng)):
            for at in range(start + way, end + way, way):
                balance[order[at]] -= 2 * way * flows[moving, order[at]]
                order[at - way] = order[at]
            order[end], balance[moving] = moving, way * behind
