"""Bounds one period of a partial layout, and each way to place one more item. It is of the Gilmore-Lawler kind:

    cheapest routes + adjacency bound + sum over unplaced items of their least `extra` + `conflict`

The routes have true distances between placed items, and 1 elsewhere. The adjacency bound adds to moves between two
unplaced items, and `extra` to those between an unplaced and a placed one, so nothing counts twice. Of the items whose
best square is the same, all but one must take their second best at least: `conflict` is the sum of their regrets less
the largest, which bounds the linear assignment problem without solving it.
"""

from typing import NamedTuple

import numpy as np

from ....core.compiled import step
from ....formulations.floor.problem import FREE
from ....linearize.arrays import Floats, Ints
from .network import Network
from .partial_layout import BOTTOM, LEFT, RIGHT, TOP, PartialLayout
from .stack import OPEN


class NodeBound(NamedTuple):
    extra: Floats
    """By item and scanned square, what its moves to placed items cost beyond distance 1."""
    least: Floats
    """By item, its smallest `extra`."""
    outer_slope: Floats
    """By item, what each step beyond the scan adds at least."""
    weight: Floats
    """By item, the slopes of its moves to other unplaced items."""
    largest_regret: Floats
    conflict: Floats
    """By period, what unplaced items lose because they want the same square."""
    child: Floats
    """By item and scanned square, the bound with the item there."""
    base: Floats
    """By item, a bound to which its `extra` adds in full."""


def new_node_bound(partial: PartialLayout) -> NodeBound:
    items, squares = len(partial.cell), len(partial.scan_x)
    least, outer_slope, weight, base = np.zeros((4, items))
    extra, child = np.zeros((2, items, squares))
    return NodeBound(
        extra, least, outer_slope, weight, np.zeros(squares), np.zeros(items // partial.machines), child, base
    )


@step
def bound_edges(net: Network, partial: PartialLayout, square: Ints) -> None:
    for edge in range(len(net.ends)):
        one, other = net.ends[edge, 0], net.ends[edge, 1]
        rate = net.intra[edge] if partial.cell[one] == partial.cell[other] else net.inter[edge]
        assigned = min(square[one], square[other]) != OPEN
        distance = abs(partial.x[one] - partial.x[other]) + abs(partial.y[one] - partial.y[other])
        net.cost[edge] = rate * distance if assigned else rate
        net.slope[edge] = 0.0 if assigned else rate
        net.crossing[edge] = max(square[one], square[other]) == OPEN and partial.cell[one] != partial.cell[other]


@step
def square_costs(net: Network, partial: PartialLayout, node: NodeBound, square: Ints, size: int) -> None:
    for item in range(len(square)):
        node.outer_slope[item], node.weight[item] = 0.0, 0.0
        if square[item] == OPEN:
            _allowed_squares(partial, node, item, size)
    for edge in range(len(net.ends)):
        slope, max_units, item, placed = net.slope[edge], net.max_units[edge], net.ends[edge, 0], net.ends[edge, 1]
        if slope == 0 or max_units == 0:
            continue
        if square[item] != OPEN:
            item, placed = placed, item
        if square[placed] == OPEN:
            rise = slope * min(1.0, max_units)
            node.weight[item] += rise
            node.weight[placed] += rise
            continue
        x, y = float(partial.x[placed]), float(partial.y[placed])
        for at in range(size):
            node.extra[item, at] += slope * min(
                max_units, abs(partial.scan_x[at] - x) + abs(partial.scan_y[at] - y) - 1
            )
        if max_units == np.inf:
            node.outer_slope[item] += slope


@step
def _allowed_squares(partial: PartialLayout, node: NodeBound, item: int, size: int) -> None:
    cell, x, y = partial.cell[item], partial.pins[item, 0], partial.pins[item, 1]
    for at in range(size):
        node.extra[item, at] = partial.forbidden[cell, at]
    for at in range(size if x != FREE or y != FREE else 0):
        if (x != FREE and x != partial.scan_x[at]) or (y != FREE and y != partial.scan_y[at]):
            node.extra[item, at] = np.inf


@step
def cheapest_squares(partial: PartialLayout, node: NodeBound, square: Ints, period: int, size: int) -> float:
    """Set the period's `least` and `conflict`, and give the sum of `least`."""
    for at in range(size):
        node.largest_regret[at] = 0.0
    cost, conflict, scan = 0.0, 0.0, partial.scan
    for item in range(period * partial.machines, (period + 1) * partial.machines):
        if square[item] == OPEN:
            best, least, second = 0, np.inf, np.inf
            for at in range(size):
                extra = node.extra[item, at]
                if extra < second:
                    second = max(least, extra)
                    if extra < least:
                        best, least = at, extra
            if least == np.inf:
                return np.inf
            regret, x, y = second - least, partial.scan_x[best], partial.scan_y[best]
            if partial.relative and not (scan[LEFT] < x < scan[RIGHT] and scan[BOTTOM] < y < scan[TOP]):
                regret = min(regret, node.outer_slope[item])
            conflict += min(regret, node.largest_regret[best])
            node.largest_regret[best] = max(regret, node.largest_regret[best])
            node.least[item] = least
            cost += least
    node.conflict[period] = conflict
    return cost
