"""A problem as plain arrays. Places are positions among the free locations."""

from typing import NamedTuple

import numpy as np

from ....core.compiled import step
from ....formulations.group_layout.design import EMPTY, Layout, empty_layout
from ....formulations.group_layout.problem import Problem
from ....linearize.arrays import Bools, Floats, Ints
from ....linearize.tolerances import CAPACITY_SLACK, SLIGHT_LOAD, power_of_two

UNDECIDED = -1
# The planes of an array of slots, which is indexed by plane, period and slot. A slot holds one machine, or is EMPTY.
# Its cell and its place may be UNDECIDED, and its moves then cost the least that any decision would allow.
MACHINE, CELL, PLACE = range(3)
# The columns of `PartArrays.rates`.
INTRA, INTER, HOLDING, PRICE, LIMIT, SHORTAGE = range(6)
TOGETHER, APART = 1, 2


class PartArrays(NamedTuple):
    steps: Ints
    """How many each part has."""
    capable: Ints
    """By part and step: the types that have room for a unit, padded with EMPTY."""
    load: Floats
    """In machines for one unit, by part, step and type; negative where the type cannot do the step."""
    work_cost: Floats
    """Likewise."""
    demand: Floats
    """By period and part."""
    rates: Floats
    """By part. SHORTAGE is the price of a part that can be bought without limit, and else a penalty."""
    distance: Floats
    """Between places. The last row and column, for an undecided place, hold the least distances."""
    stock: bool


def lot_sizes(problem: Problem) -> Floats:
    """By part, about its largest demand. With this as the unit, the simplex method meets numbers near 1."""
    return np.array([power_of_two(demand) for demand in problem.demand.max(axis=1).tolist()])


def least_shortages(problem: Problem) -> Floats:
    """By part, the units that are worth a new machine if they are missing: one, unless that is next to nothing."""
    return np.asarray((SLIGHT_LOAD * problem.demand.max(axis=1)).clip(1), dtype=np.float64)


def part_arrays(problem: Problem, unit: Floats) -> PartArrays:
    """Each part is counted in multiples of its `unit`."""
    shape = len(problem.parts), max(1, *map(len, problem.steps)), len(problem.machines)
    time = np.full(shape, -1.0)
    for part, steps in enumerate(problem.steps):
        for at, (_, times) in enumerate(steps):
            time[part, at, list(times)] = list(times.values())
    share = np.where(time > problem.capacity * (1 + CAPACITY_SLACK), -1.0, time / problem.capacity)
    work_cost, distance = np.maximum(time, 0) * problem.operating_cost, _distances(problem)
    unlimited = problem.outsourcing_limit >= problem.demand.sum(axis=1).clip(min=1)
    shortage_cost = np.where(unlimited, problem.outsourcing_cost, _shortage_penalty(problem, work_cost, distance))
    limit = np.where(unlimited, 0.0, problem.outsourcing_limit)
    rates = problem.intra_cost, problem.inter_cost, problem.holding_cost, problem.outsourcing_cost, limit, shortage_cost
    by_unit = np.column_stack(rates) * unit[:, None]
    by_unit[:, LIMIT] = limit / unit
    return PartArrays(
        np.array([len(steps) for steps in problem.steps], dtype=np.int64),
        _capable_types(share >= 0),
        share * unit[:, None, None],
        work_cost * unit[:, None, None],
        np.ascontiguousarray(problem.demand.T / unit),
        by_unit,
        distance,
        problem.stock,
    )


def _capable_types(can: Bools) -> Ints:
    first = np.argsort(~can, kind="stable")[:, :, : max(1, can.sum(axis=2).max())]
    return np.ascontiguousarray(np.where(np.take_along_axis(can, first, axis=2), first, EMPTY), dtype=np.int64)


def _distances(problem: Problem) -> Floats:
    count = len(problem.free_locations)
    distance = np.zeros((count + 1, count + 1))
    distance[:-1, :-1] = problem.distance[np.ix_(problem.free_locations, problem.free_locations)]
    if count > 1:
        to_others = distance[:-1, :-1] + np.diag(np.full(count, np.inf))
        distance[:-1, -1], distance[-1, :-1] = to_others.min(axis=1), to_others.min(axis=0)
        distance[-1, -1] = problem.least_distance
    return distance


def _shortage_penalty(problem: Problem, work_cost: Floats, distance: Floats) -> Floats:
    """By part, more than it should cost to make one more unit, even on new machines in a new cell."""
    machine = (problem.purchase_cost + problem.overhead_cost + problem.relocation_cost).max() + problem.cell_cost.max()
    move = distance.max() * max(problem.intra_cost.max(), problem.inter_cost.max())
    waiting = problem.outsourcing_cost.max() + problem.holding_cost.max() * len(problem.periods)
    making = machine / least_shortages(problem) + work_cost.max() + move
    penalty: Floats = (work_cost.shape[1] + problem.smallest_cell) * making + 2 * waiting
    return penalty if penalty.any() else penalty + 1


def pair_rules(problem: Problem) -> Ints:
    """Rows of two types, and the number of them that no cell may hold: TOGETHER or APART."""
    rows = [(*pair, TOGETHER) for pair in problem.together] + [(*pair, APART) for pair in problem.apart]
    return np.array(rows, dtype=np.int64).reshape(-1, 3)


def layout_of(problem: Problem, slots: Ints) -> Layout:
    layout, locations = empty_layout(problem), np.array(problem.free_locations, dtype=np.int64)
    periods, _ = occupied = np.nonzero(slots[MACHINE] != EMPTY)
    for table, plane in zip(layout, (MACHINE, CELL), strict=True):
        table[periods, locations[slots[PLACE][occupied]]] = slots[plane][occupied]
    return layout


@step
def broken_pairs(pairs: Ints, slots: Ints, period: int, cells: int) -> int:
    broken = 0
    for pair in range(len(pairs)):
        for cell in range(cells):
            has_one = has_other = 0
            for slot in range(slots.shape[2]):
                if slots[CELL, period, slot] == cell:
                    has_one |= slots[MACHINE, period, slot] == pairs[pair, 0]
                    has_other |= slots[MACHINE, period, slot] == pairs[pair, 1]
            broken += has_one + has_other == pairs[pair, 2]
    return broken
