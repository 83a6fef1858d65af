"""A part's cheapest route through a period's slots, when each machine charges a toll on its load."""

from typing import NamedTuple

import numpy as np

from ...compiled import step
from ...shop_data import Floats, Ints
from ..design import EMPTY
from .arrays import CELL, INTER, INTRA, MACHINE, PLACE, UNDECIDED, PartArrays


class Routes(NamedTuple):
    toll: Floats
    """By period and slot."""
    slot: Ints
    """By period, part and step."""
    cost: Floats
    """By period and part, tolls included; infinite where there is no route."""
    reached: Ints
    """Scratch space, by step: the slots that can do it, and the entry of the step before that leads to each."""
    so_far: Floats


def new_routes(parts: PartArrays, slot_count: int) -> Routes:
    periods, (part_count, steps, _) = len(parts.demand), parts.load.shape
    return Routes(
        np.zeros((periods, slot_count)),
        np.zeros((periods, part_count, steps), dtype=np.int64),
        np.full((periods, part_count), np.inf),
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
def find_route(parts: PartArrays, slots: Ints, routes: Routes, period: int, part: int) -> None:
    reached, so_far = routes.reached, routes.so_far
    count = 0
    routes.cost[period, part] = np.inf
    for at in range(parts.steps[part]):
        before, count = count, 0
        for slot in range(slots.shape[2]):
            machine = slots[MACHINE, period, slot]
            if machine == EMPTY or parts.load[part, at, machine] < 0:
                continue
            least = np.inf if at else 0.0
            for entry in range(before):
                cost = so_far[at - 1, entry] + move_cost(parts, slots, period, part, reached[at - 1, entry, 0], slot)
                if cost < least:
                    least, reached[at, count, 1] = cost, entry
            work = parts.work_cost[part, at, machine] + routes.toll[period, slot] * parts.load[part, at, machine]
            reached[at, count, 0], so_far[at, count] = slot, least + work
            count += 1
        if count == 0:
            return
    last, best = parts.steps[part] - 1, 0
    for entry in range(count):
        if so_far[last, entry] < routes.cost[period, part]:
            routes.cost[period, part], best = so_far[last, entry], entry
    for at in range(last, -1, -1):
        routes.slot[period, part, at], best = reached[at, best, 0], reached[at, best, 1]
