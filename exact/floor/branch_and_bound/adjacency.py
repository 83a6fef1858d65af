"""The adjacency bound: few of the moves between two cells can have length 1.

A machine outside a rectangle is next to one of its squares at most, so it has at most one neighbour in another cell.
Let w(i, j) be what it adds if machines i of cell A and j of cell B are not neighbours. Then the two cells add at least

    sum of all w(i, j) - min(sum over i of max over j of w(i, j), sum over j of max over i of w(i, j))
"""

from typing import NamedTuple

import numpy as np

from ....core.compiled import step
from ....linearize.arrays import Floats, Ints
from .network import Network


class Adjacency(NamedTuple):
    """All zero between calls."""

    pair_cost: Floats
    """By two items, what it costs if they are not neighbours."""
    largest: Floats
    """By item and another cell, its largest `pair_cost` there."""
    saving: Floats
    """By two cells, the sum of `largest` over the first one's items."""


def new_adjacency(items: int, cells: int) -> Adjacency:
    return Adjacency(np.zeros((items, items)), np.zeros((items, cells)), np.zeros((cells, cells)))


@step
def add_adjacency_bound(net: Network, adjacency: Adjacency, cell: Ints) -> None:
    """Charge `period_cost` for the crossing edges that cannot all have length 1. Periods number their cells in turn."""
    pair_cost, largest, saving = adjacency
    ends, periods = net.ends, len(net.period_cost)
    machines, cells = len(cell) // periods, len(saving) // periods
    for edge in range(len(ends)):
        if net.crossing[edge] and net.max_units[edge] > 0:
            one, other = ends[edge, 0], ends[edge, 1]
            rise = net.slope[edge] * min(1.0, net.max_units[edge])
            net.period_cost[one // machines if periods > 1 else 0] += rise
            pair_cost[one, other] += rise
            largest[one, cell[other]] = max(largest[one, cell[other]], pair_cost[one, other])
            largest[other, cell[one]] = max(largest[other, cell[one]], pair_cost[one, other])
    for edge in range(len(ends)):
        pair_cost[ends[edge, 0], ends[edge, 1]] = 0.0
    for period in range(periods):
        first = period * cells
        for item in range(period * machines, (period + 1) * machines):
            for other in range(first, first + cells):
                if largest[item, other] > 0:
                    saving[cell[item], other] += largest[item, other]
                    largest[item, other] = 0.0
        for one in range(first, first + cells):
            for other in range(first, one):
                net.period_cost[period] -= min(saving[one, other], saving[other, one])
                saving[one, other], saving[other, one] = 0.0, 0.0
