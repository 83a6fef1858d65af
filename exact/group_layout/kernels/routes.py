"""The pricing problem: a part's shortest path through a period's slots, with a multiplier on each machine's load."""

from typing import NamedTuple

import numpy as np

from ....core.compiled import step
from ....formulations.group_layout.design import EMPTY
from ....linearize.arrays import Bools, Floats, Ints
from .arrays import CELL, INTER, INTRA, MACHINE, PLACE, UNDECIDED, PartArrays


class Routes(NamedTuple):
    multiplier: Floats
    """By period and slot."""
    slot: Ints
    """By period, part and step."""
    cost: Floats
    """By period and part, multipliers included; infinite where there is no route."""
    changed: Bools
    """By type, for the period in hand."""
    first_slot: Ints
    """Scratch space, as is the rest. With `next_slot`, a linked list of each type's slots."""
    next_slot: Ints
    reached: Ints
    """By step: the slots that can do it, and the entry of the step before that leads to each."""
    so_far: Floats


def new_routes(parts: PartArrays, slot_count: int) -> Routes:
    periods, (part_count, steps, types) = len(parts.demand), parts.load.shape
    return Routes(
        np.zeros((periods, slot_count)),
        np.zeros((periods, part_count, steps), dtype=np.int64),
        np.full((periods, part_count), np.inf),
        np.zeros(types, dtype=np.bool_),
        np.zeros(types, dtype=np.int64),
        np.zeros(slot_count, dtype=np.int64),
        np.zeros((steps, slot_count, 2), dtype=np.int64),
        np.zeros((steps, slot_count)),
    )


@step
def move_cost(parts: PartArrays, slots: Ints, period: int, part: int, origin: int, target: int) -> float:
    if origin == target:
        return 0.0
    cell, other = slots[CELL, period, origin], slots[CELL, period, target]
    rate = parts.rates[part, INTRA if cell == other else INTER]
    if UNDECIDED in (cell, other):
        rate = min(parts.rates[part, INTRA], parts.rates[part, INTER])
    return float(rate * parts.distance[slots[PLACE, period, origin], slots[PLACE, period, target]])


@step
def update_routes(parts: PartArrays, slots: Ints, routes: Routes, period: int) -> None:
    """Route anew the parts that can use a type marked as changed, and clear the marks."""
    for machine in range(len(routes.changed)):
        routes.first_slot[machine] = EMPTY
    for slot in range(slots.shape[2]):
        machine = slots[MACHINE, period, slot]
        if machine != EMPTY:
            routes.next_slot[slot], routes.first_slot[machine] = routes.first_slot[machine], slot
    for part in range(len(parts.steps)):
        affected = False
        for at in range(parts.steps[part]):
            for choice in range(parts.capable.shape[2]):
                affected |= parts.capable[part, at, choice] != EMPTY and routes.changed[parts.capable[part, at, choice]]
        if affected:
            _find_route(parts, slots, routes, period, part)
    for machine in range(len(routes.changed)):
        routes.changed[machine] = False


@step
def _find_route(parts: PartArrays, slots: Ints, routes: Routes, period: int, part: int) -> None:
    reached, so_far = routes.reached, routes.so_far
    count = 0
    routes.cost[period, part] = np.inf
    for at in range(parts.steps[part]):
        before, count = count, 0
        for choice in range(parts.capable.shape[2]):
            machine = parts.capable[part, at, choice]
            slot = EMPTY if machine == EMPTY else routes.first_slot[machine]
            while slot != EMPTY:
                least = np.inf if at else 0.0
                for entry in range(before):
                    move = move_cost(parts, slots, period, part, reached[at - 1, entry, 0], slot)
                    if so_far[at - 1, entry] + move < least:
                        least, reached[at, count, 1] = so_far[at - 1, entry] + move, entry
                work = (
                    parts.work_cost[part, at, machine] + routes.multiplier[period, slot] * parts.load[part, at, machine]
                )
                reached[at, count, 0], so_far[at, count] = slot, least + work
                count, slot = count + 1, routes.next_slot[slot]
        if count == 0:
            return
    last, best = parts.steps[part] - 1, 0
    for entry in range(count):
        if so_far[last, entry] < routes.cost[period, part]:
            routes.cost[period, part], best = so_far[last, entry], entry
    for at in range(last, -1, -1):
        routes.slot[period, part, at], best = reached[at, best, 0], reached[at, best, 1]
