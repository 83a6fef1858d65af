"""Lists the layouts of given cells, over one period or several, that cost less than a limit."""

from typing import NamedTuple

import numpy as np

from ....core.compiled import kernel, step
from ....linearize.arrays import Floats, Ints
from ....linearize.tolerances import ACCUMULATED
from .board import BOTTOM, LEFT, RIGHT, ROW, TOP, Board, close_squares, scanned, survey
from .crowding import Crowding, add_crowding
from .network import Network, choose_routes
from .outlook import Outlook, cheapest_squares, price_edges, price_squares
from .relocation import MOVES_ALONE, WITH_HANDLING, Paths, cheapest_path
from .stack import EXHAUSTED, LEAF, OPEN, PAUSED, Stack, next_node, push


class Placing(NamedTuple):
    net: Network
    board: Board
    look: Outlook
    crowding: Crowding
    paths: Paths
    alone: Floats
    """By period, the least that its layout costs when relocation is free."""


@kernel
def next_layout(placing: Placing, stack: Stack, limit: float, nodes: int) -> tuple[int, float, int]:
    """Search on: the status, the cost at a leaf, whose layout is on the board, and the nodes used."""
    net, board, look, crowding, paths, alone = placing
    square = stack.value
    for visited in range(nodes):
        if not next_node(stack, limit):
            return EXHAUSTED, 0.0, visited
        size = survey(board, square)
        price_edges(net, board, square)
        choose_routes(net)
        close_squares(board, square, size)
        price_squares(net, board, look, square, size)
        add_crowding(net, crowding, board.cell)
        # Two bounds: the periods one by one plus the moves that are forced, and each machine's whole path.
        by_periods, by_paths = 0.0, 0.0
        for period in range(len(alone)):
            by_paths += net.period_cost[period]
            net.period_cost[period] += cheapest_squares(board, look, square, period, size)
            by_periods += max(alone[period], net.period_cost[period] + look.contest[period])
        for path in range(2 * board.machines if len(alone) > 1 else 0):
            if max(by_periods, by_paths) < limit:
                kind = path // board.machines
                cost = cheapest_path(board, paths, look.extra, square, path % board.machines, kind, size)
                by_periods += cost if kind == MOVES_ALONE else 0.0
                by_paths += cost if kind == WITH_HANDLING else 0.0
        if max(by_periods, by_paths) < limit:
            if stack.depth[0] == len(square):
                return LEAF, by_periods, visited + 1
            item = _tightest(placing, square, size, by_periods, by_paths, limit)
            _branch(board, look, stack, item, limit)
    return PAUSED, 0.0, nodes


@step
def _tightest(placing: Placing, square: Ints, size: int, by_periods: float, by_paths: float, limit: float) -> int:
    """Set `child` and `base`, and find the item with least room under the limit."""
    net, board, look, _, paths, alone = placing
    headroom = min(limit, 2 * by_periods)
    chosen, least_room = 0, np.inf
    for item in range(len(square)):
        if square[item] == OPEN:
            period = item // board.machines
            cost, floor = net.period_cost[period], alone[period]
            others = by_periods - max(floor, cost + look.contest[period])
            without, room = cost - look.least[item], 0.0
            look.base[item] = others + without
            for at in range(size):
                bound = others + max(floor, without + look.extra[item, at]) + paths.detour[MOVES_ALONE, item, at]
                bound = max(bound, by_paths + paths.detour[WITH_HANDLING, item, at])
                look.child[item, at] = bound
                room += max(0.0, headroom - bound)
            room = room / (look.weight[item] + look.pull[item] + ACCUMULATED * headroom) if room else 0.0
            if room < least_room:
                chosen, least_room = item, room
    return chosen


@step
def _branch(board: Board, look: Outlook, stack: Stack, item: int, limit: float) -> None:
    room, scan = board.room, board.scan
    mirror_x, mirror_y, diagonal = _symmetries(board, stack.value)
    for y in range(board.width - 1 if mirror_y else room[BOTTOM], room[TOP] + 1):
        near_y = min(max(y, scan[BOTTOM]), scan[TOP])
        for x in range(board.length - 1 if mirror_x else room[LEFT], room[RIGHT] + 1):
            near_x = min(max(x, scan[LEFT]), scan[RIGHT])
            at = scanned(board, near_x, near_y)
            beyond = look.pull[item] * (abs(x - near_x) + abs(y - near_y))
            bound = max(look.child[item, at], look.base[item] + look.extra[item, at] + beyond)
            if bound < limit and not (diagonal and x < y):
                push(stack, item, x + ROW * y, bound)


@step
def _symmetries(board: Board, square: Ints) -> tuple[bool, bool, bool]:
    """Which mirrors through the first item leave the partial layout as it is."""
    mirror_x, mirror_y, diagonal = board.floating, board.floating, board.floating and board.length == board.width
    for item in range(len(square)):
        if square[item] != OPEN:
            mirror_x &= board.x[item] == board.length - 1
            mirror_y &= board.y[item] == board.width - 1
            diagonal &= board.x[item] == board.y[item]
    return mirror_x, mirror_y, diagonal
