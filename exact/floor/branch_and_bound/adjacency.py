"""The adjacency bound: few of the moves between two cells can have length 1.

A machine outside a rectangle is next to one of its squares at most, so the neighbours across two cells form a matching.
Charge each crossing edge for up to one more unit of length, and let w(i, j) be the charges between machines i and j.
Neighbours get theirs back, which comes to at most the heaviest matching, and so by LP duality to at most

    sum of p(i, cell)    for any prices p >= 0 with p(i, cell of j) + p(j, cell of i) >= w(i, j)

This holds for any charges, whichever routes are taken. The cheapest routes are charged first. The other routes' edges
are then charged what those prices already cover, which widens the cheapest routes' lead, so that they can bear more.
"""

from typing import NamedTuple

import numpy as np

from ....core.compiled import step
from ....linearize.arrays import Floats, Ints
from .network import Network

FIRST_SWEEPS, LATER_SWEEPS = 4, 2


class Adjacency(NamedTuple):
    """A slot is an item with another cell. The charges and prices of a call stay until the next."""

    cells: int
    charge: Floats
    """By pair of items, w."""
    charged: Ints
    """One number: how many pairs have a charge."""
    pair: Ints
    """Those pairs; then by the same position their periods, and by side their two slots."""
    period: Ints
    slot: Ints
    price: Floats
    """By slot; so are the two largest of the charges less the other side's prices."""
    largest: Floats
    second: Floats
    units: Floats
    """By choice, the length for which its cheapest route has been charged."""
    refund: Floats
    """By period, the sum of its prices."""


def new_adjacency(net: Network, items: int, cells: int) -> Adjacency:
    edges = len(net.ends)
    pair, period = np.zeros((2, edges), dtype=np.int64)
    price, largest, second = np.zeros((3, items * cells))
    slot, units, refund = np.zeros((2, edges), dtype=np.int64), np.zeros(len(net.best)), np.zeros(len(net.period_cost))
    charged = np.zeros(1, dtype=np.int64)
    return Adjacency(cells, np.zeros(edges), charged, pair, period, slot, price, largest, second, units, refund)


@step
def add_adjacency_bound(net: Network, adjacency: Adjacency, cell: Ints, limit: float) -> float:
    """Add the bound to `period_cost`, raise `max_units`, and give the periods' sum. It may stop at the limit."""
    for at in range(adjacency.charged[0]):
        adjacency.charge[adjacency.pair[at]] = 0.0
        adjacency.price[adjacency.slot[0, at]], adjacency.price[adjacency.slot[1, at]] = 0.0, 0.0
    count, bound = 0, 0.0
    for choice in range(len(net.best)):
        adjacency.units[choice] = 0.0
    for stage in range(2):
        count = _charge_cheapest_routes(net, adjacency, cell, count)
        _set_prices(adjacency, count, LATER_SWEEPS if stage else FIRST_SWEEPS, stage == 0)
        bound = 0.0
        for period in range(len(net.period_cost)):
            bound += net.period_cost[period] - adjacency.refund[period]
        if stage or bound >= limit or count == 0 or len(net.route) == len(net.best):
            break
        count = _charge_other_routes(net, adjacency, cell, count)
    for period in range(len(net.period_cost)):
        net.period_cost[period] -= adjacency.refund[period]
    adjacency.charged[0] = count
    return bound


@step
def _charge_cheapest_routes(net: Network, adjacency: Adjacency, cell: Ints, count: int) -> int:
    for choice in range(len(net.best)):
        route, period, units = net.best[choice], net.choice_period[choice], min(1.0, net.max_units[choice])
        more, adjacency.units[choice] = units - adjacency.units[choice], units
        if more > 0:
            for edge in range(net.route_start[route], net.route_start[route + 1]):
                if net.crossing[edge] and not net.half_placed[edge]:
                    net.period_cost[period] += net.slope[edge] * more
                    count = _charge(net, adjacency, cell, count, edge, period, net.slope[edge] * more)
    return count


@step
def _charge_other_routes(net: Network, adjacency: Adjacency, cell: Ints, count: int) -> int:
    for choice in range(len(net.best)):
        if net.max_units[choice] < 1 and net.best_slope[choice] > 0:
            best, period, lead = net.best[choice], net.choice_period[choice], np.inf
            for route in range(net.choice_start[choice], net.choice_start[choice + 1]):
                behind = net.route_bound[route] - net.route_bound[best]
                if route != best and behind < net.best_slope[choice]:
                    for edge in range(net.route_start[route], net.route_start[route + 1]):
                        if net.crossing[edge]:
                            one, other = _slots(net, adjacency, cell, edge)
                            covered = adjacency.price[one] + adjacency.price[other] - adjacency.charge[net.pair[edge]]
                            charge = max(0.0, min(net.slope[edge], covered))
                            count = _charge(net, adjacency, cell, count, edge, period, charge)
                            behind += charge
                lead = lead if route == best else min(lead, behind)
            net.max_units[choice] = lead / net.best_slope[choice]
    return count


@step
def _slots(net: Network, adjacency: Adjacency, cell: Ints, edge: int) -> tuple[int, int]:
    """The end in the lower cell comes first, so that every slot is on one side only."""
    one, other = net.ends[edge, 0], net.ends[edge, 1]
    first, second = one * adjacency.cells + cell[other], other * adjacency.cells + cell[one]
    return (first, second) if cell[one] < cell[other] else (second, first)


@step
def _charge(net: Network, adjacency: Adjacency, cell: Ints, count: int, edge: int, period: int, charge: float) -> int:
    """Gives the new number of pairs that have a charge."""
    pair = net.pair[edge]
    if adjacency.charge[pair] == 0 and charge > 0:
        adjacency.pair[count], adjacency.period[count] = pair, period
        adjacency.slot[0, count], adjacency.slot[1, count] = _slots(net, adjacency, cell, edge)
        count += 1
    adjacency.charge[pair] += charge
    return count


@step
def _set_prices(adjacency: Adjacency, count: int, sweeps: int, from_zero: bool) -> None:
    """Block coordinate descent on the two sides in turn. The last sweep covers every charge, whatever came before."""
    _, charge, _, pair, period, slot, price, largest, second, _, refund = adjacency
    for sweep in range(sweeps):
        side, share = sweep % 2, 1.0 if sweep == sweeps - 1 else 0.0 if from_zero and sweep == 0 else 0.5
        for at in range(count):
            largest[slot[side, at]], second[slot[side, at]] = 0.0, 0.0
        for at in range(count):
            own, rest = slot[side, at], charge[pair[at]] - price[slot[1 - side, at]]
            next_best, best = max(second[own], min(largest[own], rest)), max(largest[own], rest)
            largest[own], second[own], price[own] = best, next_best, share * best + (1 - share) * next_best
    for at in range(len(refund)):
        refund[at] = 0.0
    for side in range(2):
        for at in range(count):
            largest[slot[side, at]] = 1.0  # Marks the slots that are yet to be counted.
        for at in range(count):
            refund[period[at]] += largest[slot[side, at]] * price[slot[side, at]]
            largest[slot[side, at]] = 0.0
