"""Lists the layouts of given cells, over one period or several, that cost less than a limit.

A node's bound is the larger of two, each of which counts every cost at most once:

    by periods   sum over periods of max(static optimum, node bound) + the relocations that are already forced
    by paths     sum over periods of routes and adjacency + each machine's shortest path of relocation and `extra`
"""

from typing import NamedTuple

import numpy as np

from ....core.compiled import kernel, step
from ....linearize.arrays import Floats, Ints
from ....linearize.tolerances import ACCUMULATED
from .adjacency import Adjacency, add_adjacency_bound
from .cell_formation import Leaves
from .network import Network, choose_routes
from .node_bound import NodeBound, add_unused_prices, bound_edges, cheapest_squares, nearest_squares, square_costs
from .partial_layout import BOTTOM, LEFT, RIGHT, ROW, TOP, PartialLayout, forbid_squares, read_squares, scanned
from .relocation import RELOCATION_ONLY, WITH_HANDLING, Paths, shortest_path
from .stack import EXHAUSTED, LEAF, OPEN, PAUSED, Stack, next_node, push


class Placement(NamedTuple):
    net: Network
    partial: PartialLayout
    node: NodeBound
    adjacency: Adjacency
    paths: Paths
    static_optimum: Floats
    """By period, the least that its layout costs when relocation is free."""


@kernel
def next_layout(
    placement: Placement, stack: Stack, cells: Leaves, row: int, depth: int, total_limit: float, nodes: int
) -> tuple[int, float, int, int]:
    """Search on for a node with `depth` items placed, from this row of `cells` through the later ones.

    Gives the status, that node's bound, the row reached and the nodes used. The node's layout is in `partial`.
    """
    net, partial, node, adjacency, paths, static_optimum = placement
    square = stack.value
    for visited in range(nodes):
        limit = total_limit - cells.exceptions[row]
        if not next_node(stack, limit):
            row, stack.depth[0] = row + 1, -1
            if row == len(cells.cell):
                return EXHAUSTED, 0.0, row, visited
            continue
        for item in range(0 if stack.depth[0] else len(square)):
            partial.cell[item] = cells.cell[row, item]
        size = read_squares(partial, square)
        forbid_squares(partial, square, size)
        nearest_squares(partial, node, square, size)
        bound_edges(net, partial, node, square)
        if choose_routes(net) >= limit or add_adjacency_bound(net, adjacency, partial.cell, limit) >= limit:
            continue
        square_costs(net, partial, node, square, size)
        add_unused_prices(net, partial, node, adjacency, square, size)
        by_periods, by_paths = 0.0, 0.0
        for period in range(len(static_optimum)):
            by_paths += net.period_cost[period]
            net.period_cost[period] += cheapest_squares(partial, node, square, period, size)
            by_periods += max(static_optimum[period], net.period_cost[period] + node.conflict[period])
        for path in range(2 * partial.machines if paths.needed else 0):
            if max(by_periods, by_paths) < limit:
                kind = path // partial.machines
                cost = shortest_path(partial, paths, node.extra, square, path % partial.machines, kind, size)
                by_periods += cost if kind == RELOCATION_ONLY else 0.0
                by_paths += cost if kind == WITH_HANDLING else 0.0
        if max(by_periods, by_paths) < limit:
            if stack.depth[0] == depth:
                return LEAF, by_periods + cells.exceptions[row], row, visited + 1
            item = _branching_item(placement, square, size, by_periods, by_paths, limit)
            _branch(partial, node, stack, item, limit)
    return PAUSED, 0.0, row, nodes


@step
def _branching_item(
    placement: Placement, square: Ints, size: int, by_periods: float, by_paths: float, limit: float
) -> int:
    """Set `child` and `base`, and find the item with least slack under the limit."""
    net, partial, node, _, paths, static_optimum = placement
    target = min(limit, 2 * by_periods)
    chosen, least_slack = 0, np.inf
    for item in range(len(square)):
        if square[item] == OPEN:
            period = item // partial.machines
            cost, static = net.period_cost[period], static_optimum[period]
            others = by_periods - max(static, cost + node.conflict[period])
            without, slack = cost - node.least[item], 0.0
            node.base[item] = others + without
            for at in range(size):
                bound = (
                    others + max(static, without + node.extra[item, at]) + paths.reduced_cost[RELOCATION_ONLY, item, at]
                )
                bound = max(bound, by_paths + paths.reduced_cost[WITH_HANDLING, item, at])
                node.child[item, at] = bound
                slack += max(0.0, target - bound)
            slack = slack / (node.weight[item] + ACCUMULATED * target) if slack else 0.0
            if slack < least_slack:
                chosen, least_slack = item, slack
    return chosen


@step
def _branch(partial: PartialLayout, node: NodeBound, stack: Stack, item: int, limit: float) -> None:
    reachable, scan = partial.reachable, partial.scan
    mirror_x, mirror_y, diagonal = _symmetries(partial, stack.value)
    for y in range(partial.width - 1 if mirror_y else reachable[BOTTOM], reachable[TOP] + 1):
        near_y = min(max(y, scan[BOTTOM]), scan[TOP])
        for x in range(partial.length - 1 if mirror_x else reachable[LEFT], reachable[RIGHT] + 1):
            near_x = min(max(x, scan[LEFT]), scan[RIGHT])
            at = scanned(partial, near_x, near_y)
            beyond = node.outer_slope[item] * (abs(x - near_x) + abs(y - near_y))
            bound = max(node.child[item, at], node.base[item] + node.extra[item, at] + beyond)
            if bound < limit and not (diagonal and x < y):
                push(stack, item, x + ROW * y, bound)


@step
def _symmetries(partial: PartialLayout, square: Ints) -> tuple[bool, bool, bool]:
    """Which mirrors through the first item leave the partial layout as it is."""
    mirror_x, mirror_y, diagonal = (
        partial.relative,
        partial.relative,
        partial.relative and partial.length == partial.width,
    )
    for item in range(len(square)):
        if square[item] != OPEN:
            mirror_x &= partial.x[item] == partial.length - 1
            mirror_y &= partial.y[item] == partial.width - 1
            diagonal &= partial.x[item] == partial.y[item]
    return mirror_x, mirror_y, diagonal
