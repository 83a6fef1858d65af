"""The steps that a unit does best to take in one cell, when each step earns a price: a longest path through them."""

from typing import NamedTuple

import numpy as np

from ....core.compiled import kernel
from ....linearize.arrays import Floats, Ints


class Visits(NamedTuple):
    part: Ints
    held: Ints
    """Both as in `Compositions`."""
    steps: Ints
    demand: Floats
    load: Floats
    """All three as in `PartArrays`, for single units."""
    inside: Floats
    """By part: a move between two types in the cell."""
    crossing: Floats
    """By part: a move into the cell, or out of it."""
    holding: Floats
    """By part: one step's share of a period in stock."""
    longest_wait: int


@kernel
def best_visits(
    visits: Visits, prices: Floats, work_cost: Floats, weights: Floats, profit: Floats, done: Floats, loads: Floats
) -> None:
    """For each offer and period with a weight: add its `profit`, and so many times its steps `done` and its `loads`.

    `prices` and `done` are by due period, part and step; `work_cost` by period, part, step and type; `weights` and
    `profit` by offer and period; `loads` by period and type.
    """
    outside = visits.held.shape[2]
    gain = np.zeros((visits.held.shape[1], outside + 1))
    before = np.zeros((visits.held.shape[1], outside + 1), dtype=np.int64)
    for offer in range(len(visits.part)):
        part = visits.part[offer]
        last = visits.steps[part] - 1
        for period in range(len(visits.demand)):
            for due in range(period, min(len(visits.demand), period + visits.longest_wait + 1)):
                if weights[offer, period] == 0 or visits.demand[due, part] == 0:
                    continue
                for at in range(last + 1):
                    price = prices[due, part, at] - visits.holding[part] * (due - period)
                    for choice in range(outside + 1):
                        machine = -1 if choice == outside else visits.held[offer, at, choice]
                        if machine < 0 and choice != outside:
                            gain[at, choice] = -np.inf
                            continue
                        most = -np.inf if at else 0.0
                        for earlier in range(outside + 1 if at else 0):
                            origin = -1 if earlier == outside else visits.held[offer, at - 1, earlier]
                            move = visits.crossing[part] if min(origin, machine) < 0 else visits.inside[part]
                            reached = gain[at - 1, earlier] - (0.0 if origin == machine else move)
                            if reached > most:
                                most, before[at, choice] = reached, earlier
                        gain[at, choice] = most if machine < 0 else most + price - work_cost[period, part, at, machine]
                choice, units = outside, weights[offer, period] * visits.demand[due, part]
                for other in range(outside):
                    if gain[last, other] > gain[last, choice]:
                        choice = other
                profit[offer, period] += gain[last, choice] * visits.demand[due, part]
                for at in range(last, -1, -1):
                    if choice != outside:
                        machine = visits.held[offer, at, choice]
                        done[due, part, at] += units
                        loads[period, machine] += units * visits.load[part, at, machine]
                    choice = before[at, choice]
