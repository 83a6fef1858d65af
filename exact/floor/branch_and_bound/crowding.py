"""A machine touches another cell's rectangle at one square at most, so most of its moves there are longer than 1."""

from typing import NamedTuple

import numpy as np

from ....core.compiled import step
from ....linearize.arrays import Floats, Ints
from .network import Network


class Crowding(NamedTuple):
    """All zero between calls."""

    link: Floats
    """By two items, what it costs if they are not neighbours."""
    heaviest: Floats
    """By item and another cell, its largest link there."""
    kept: Floats
    """By two cells, the sum of `heaviest` over the first one's items."""


def new_crowding(items: int, cells: int) -> Crowding:
    return Crowding(np.zeros((items, items)), np.zeros((items, cells)), np.zeros((cells, cells)))


@step
def add_crowding(net: Network, crowding: Crowding, cell: Ints) -> None:
    """Charge `period_cost` for the crossing edges that cannot all have length 1. Periods number their cells in turn."""
    link, heaviest, kept = crowding
    ends, periods = net.ends, len(net.period_cost)
    machines, cells = len(cell) // periods, len(kept) // periods
    for edge in range(len(ends)):
        if net.crossing[edge] and net.reach[edge] > 0:
            one, other = ends[edge, 0], ends[edge, 1]
            rise = net.stake[edge] * min(1.0, net.reach[edge])
            net.period_cost[one // machines if periods > 1 else 0] += rise
            link[one, other] += rise
            heaviest[one, cell[other]] = max(heaviest[one, cell[other]], link[one, other])
            heaviest[other, cell[one]] = max(heaviest[other, cell[one]], link[one, other])
    for edge in range(len(ends)):
        link[ends[edge, 0], ends[edge, 1]] = 0.0
    for period in range(periods):
        first = period * cells
        for item in range(period * machines, (period + 1) * machines):
            for other in range(first, first + cells):
                if heaviest[item, other] > 0:
                    kept[cell[item], other] += heaviest[item, other]
                    heaviest[item, other] = 0.0
        for one in range(first, first + cells):
            for other in range(first, one):
                net.period_cost[period] -= min(kept[one, other], kept[other, one])
                kept[one, other], kept[other, one] = 0.0, 0.0
