"""Bounds one period of a partial layout, and each way to place one more item. It is of the Gilmore-Lawler kind:

    cheapest routes + adjacency bound + sum over unplaced items of their least `extra` + `conflict`

The routes have true distances between placed items, 1 between unplaced ones, and else the distance to the nearest
square that is left to the unplaced item's cell. On the cheapest routes, the adjacency bound adds to moves between two
unplaced items, and `extra` to those between an unplaced and a placed one, so nothing counts twice. Of the items whose
best square is the same, all but one must take their second best at least: `conflict` is the sum of their regrets less
the largest, which bounds the linear assignment problem without solving it.

The adjacency bound refunds each item's price towards each other cell, for the one neighbour that it may have there. On
a square where that neighbour cannot be an unplaced item, `extra` takes back all that a placed neighbour does not need.
"""

from typing import NamedTuple

import numpy as np

from ....core.compiled import step
from ....formulations.floor.problem import FREE
from ....linearize.arrays import Floats, Ints
from .adjacency import Adjacency
from .network import Network
from .partial_layout import BOTTOM, LEFT, RIGHT, TOP, PartialLayout, neighbours
from .stack import OPEN

# In the choice of an item to branch on, an edge to a placed item counts as this many to unplaced ones.
HALF_PLACED_WEIGHT = 3.0


class NodeBound(NamedTuple):
    nearest: Floats
    """By placed item and cell, the distance to the nearest square that the cell can take. It is 1 for other items."""
    extra: Floats
    """By item and scanned square, what its moves to placed items cost beyond `nearest`."""
    least: Floats
    """By item, its smallest `extra`."""
    outer_slope: Floats
    """By item, what each step beyond the scan adds at least."""
    weight: Floats
    """By item, the slopes of its moves."""
    closed: Floats
    """By scanned square, 1 if an item there can have no unplaced neighbour in the cell at hand, else 0."""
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
    nearest, conflict = np.ones((items, len(partial.box))), np.zeros(items // partial.machines)
    closed, largest_regret = np.zeros((2, squares))
    return NodeBound(nearest, extra, least, outer_slope, weight, closed, largest_regret, conflict, child, base)


@step
def nearest_squares(partial: PartialLayout, node: NodeBound, square: Ints, size: int) -> None:
    """Set `nearest`. A square beyond the scan is further away than the scanned one that stands for it."""
    cells = len(partial.box) * partial.machines // len(square)
    for period in range(len(node.conflict)):
        for item in range(period * partial.machines, (period + 1) * partial.machines):
            x, y = partial.x[item], partial.y[item]
            for cell in range(period * cells, (period + 1) * cells):
                nearest = 1.0
                if square[item] != OPEN:
                    left, right, below, above = neighbours(partial, x, y)
                    forbidden = partial.forbidden[cell]
                    if min(forbidden[left], forbidden[right], forbidden[below], forbidden[above]) > 0:
                        nearest = _least_distance(partial, forbidden, float(x), float(y), size)
                node.nearest[item, cell] = nearest


@step
def _least_distance(partial: PartialLayout, forbidden: Floats, x: float, y: float, size: int) -> float:
    """Finite, even for a cell that has no square left."""
    least = float(partial.length + partial.width)
    for at in range(size):
        least = min(least, forbidden[at] + abs(partial.scan_x[at] - x) + abs(partial.scan_y[at] - y))
    return least


@step
def bound_edges(net: Network, partial: PartialLayout, node: NodeBound, square: Ints) -> None:
    for edge in range(len(net.ends)):
        one, other = net.ends[edge, 0], net.ends[edge, 1]
        cell, other_cell = partial.cell[one], partial.cell[other]
        rate = net.intra[edge] if cell == other_cell else net.inter[edge]
        placed = (square[one] != OPEN) + (square[other] != OPEN)
        distance = float(abs(partial.x[one] - partial.x[other]) + abs(partial.y[one] - partial.y[other]))
        nearest = max(node.nearest[one, other_cell], node.nearest[other, cell])
        net.cost[edge] = rate * (distance if placed == 2 else nearest)
        net.slope[edge] = 0.0 if placed == 2 else rate
        net.crossing[edge] = (placed < 2) & (cell != other_cell) & (nearest == 1)
        net.half_placed[edge] = placed == 1


@step
def square_costs(net: Network, partial: PartialLayout, node: NodeBound, square: Ints, size: int) -> None:
    for item in range(len(square)):
        node.outer_slope[item], node.weight[item] = 0.0, 0.0
        if square[item] == OPEN:
            _allowed_squares(partial, node, item, size)
    for choice in range(len(net.best)):
        max_units = net.max_units[choice]
        for edge in range(net.route_start[net.best[choice]], net.route_start[net.best[choice] + 1]):
            slope, item, placed = net.slope[edge], net.ends[edge, 0], net.ends[edge, 1]
            rise = slope * min(1.0, max_units)
            if rise == 0:
                continue
            if not net.half_placed[edge]:
                node.weight[item] += rise
                node.weight[placed] += rise
                continue
            if square[item] != OPEN:
                item, placed = placed, item
            node.weight[item] += HALF_PLACED_WEIGHT * rise
            x, y, nearest = float(partial.x[placed]), float(partial.y[placed]), node.nearest[placed, partial.cell[item]]
            for at in range(size):
                distance = abs(partial.scan_x[at] - x) + abs(partial.scan_y[at] - y)
                node.extra[item, at] += slope * min(max_units, distance - nearest)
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
def add_unused_prices(
    net: Network, partial: PartialLayout, node: NodeBound, adjacency: Adjacency, square: Ints, size: int
) -> None:
    cells, price = adjacency.cells, adjacency.price
    for cell in range(cells if adjacency.charged[0] else 0):
        first = cell // (cells // len(node.conflict)) * partial.machines
        _close_squares(partial, node, square, cell, first, size)
        for item in range(first, first + partial.machines):
            own = price[item * cells + cell]
            for at in range(size if own > 0 and square[item] == OPEN else 0):
                node.extra[item, at] += own * node.closed[at]
    for charged in range(adjacency.charged[0]):
        pair = adjacency.pair[charged]
        if net.half_placed[pair]:
            item, placed = net.ends[pair, 0], net.ends[pair, 1]
            if square[item] != OPEN:
                item, placed = placed, item
            needed = max(0.0, adjacency.charge[pair] - price[placed * cells + partial.cell[item]])
            for at in neighbours(partial, partial.x[placed], partial.y[placed]):
                node.extra[item, at] -= needed


@step
def _close_squares(partial: PartialLayout, node: NodeBound, square: Ints, cell: int, first: int, size: int) -> None:
    """Those next to no square that the cell can take, and those next to one of its items."""
    forbidden = partial.forbidden[cell]
    for at in range(size):
        left, right, below, above = neighbours(partial, int(partial.scan_x[at]), int(partial.scan_y[at]))
        node.closed[at] = min(forbidden[left], forbidden[right], forbidden[below], forbidden[above]) > 0
    for item in range(first, first + partial.machines):
        if square[item] != OPEN and partial.cell[item] == cell:
            for at in neighbours(partial, partial.x[item], partial.y[item]):
                node.closed[at] = 1.0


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
