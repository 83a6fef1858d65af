"""Bounds a partial layout, and each way to place one more item."""

from typing import NamedTuple

import numpy as np

from ....core.compiled import step
from ....formulations.floor.problem import FREE
from ....linearize.arrays import Floats, Ints
from .board import BOTTOM, LEFT, RIGHT, TOP, Board
from .network import Network
from .stack import OPEN


class Outlook(NamedTuple):
    extra: Floats
    """By item and scanned square, what its moves to placed items cost beyond distance 1."""
    least: Floats
    """By item, its smallest `extra`."""
    pull: Floats
    """By item, what each step beyond the scan adds at least."""
    weight: Floats
    """By item, the stakes on its moves to other open items."""
    claim: Floats
    contest: Floats
    """By period, what open items lose because they want the same square."""
    child: Floats
    """By item and scanned square, the bound with the item there."""
    base: Floats
    """By item, a bound to which its `extra` adds in full."""


def new_outlook(board: Board) -> Outlook:
    items, squares = len(board.cell), len(board.scan_x)
    least, pull, weight, base = np.zeros((4, items))
    extra, child = np.zeros((2, items, squares))
    return Outlook(extra, least, pull, weight, np.zeros(squares), np.zeros(items // board.machines), child, base)


@step
def price_edges(net: Network, board: Board, square: Ints) -> None:
    for edge in range(len(net.ends)):
        one, other = net.ends[edge, 0], net.ends[edge, 1]
        rate = net.intra[edge] if board.cell[one] == board.cell[other] else net.inter[edge]
        settled = min(square[one], square[other]) != OPEN
        distance = abs(board.x[one] - board.x[other]) + abs(board.y[one] - board.y[other])
        net.price[edge] = rate * distance if settled else rate
        net.stake[edge] = 0.0 if settled else rate
        net.crossing[edge] = max(square[one], square[other]) == OPEN and board.cell[one] != board.cell[other]


@step
def price_squares(net: Network, board: Board, look: Outlook, square: Ints, size: int) -> None:
    for item in range(len(square)):
        look.pull[item], look.weight[item] = 0.0, 0.0
        if square[item] == OPEN:
            _open_squares(board, look, item, size)
    for edge in range(len(net.ends)):
        stake, reach, item, placed = net.stake[edge], net.reach[edge], net.ends[edge, 0], net.ends[edge, 1]
        if stake == 0 or reach == 0:
            continue
        if square[item] != OPEN:
            item, placed = placed, item
        if square[placed] == OPEN:
            rise = stake * min(1.0, reach)
            look.weight[item] += rise
            look.weight[placed] += rise
            continue
        x, y = float(board.x[placed]), float(board.y[placed])
        for at in range(size):
            look.extra[item, at] += stake * min(reach, abs(board.scan_x[at] - x) + abs(board.scan_y[at] - y) - 1)
        if reach == np.inf:
            look.pull[item] += stake


@step
def _open_squares(board: Board, look: Outlook, item: int, size: int) -> None:
    cell, x, y = board.cell[item], board.pins[item, 0], board.pins[item, 1]
    for at in range(size):
        look.extra[item, at] = board.closed[cell, at]
    for at in range(size if x != FREE or y != FREE else 0):
        if (x != FREE and x != board.scan_x[at]) or (y != FREE and y != board.scan_y[at]):
            look.extra[item, at] = np.inf


@step
def cheapest_squares(board: Board, look: Outlook, square: Ints, period: int, size: int) -> float:
    """Set the period's `least` and `contest`, and give the sum of `least`."""
    for at in range(size):
        look.claim[at] = 0.0
    cost, contest, scan = 0.0, 0.0, board.scan
    for item in range(period * board.machines, (period + 1) * board.machines):
        if square[item] == OPEN:
            best, least, second = 0, np.inf, np.inf
            for at in range(size):
                extra = look.extra[item, at]
                if extra < second:
                    second = max(least, extra)
                    if extra < least:
                        best, least = at, extra
            if least == np.inf:
                return np.inf
            regret, x, y = second - least, board.scan_x[best], board.scan_y[best]
            if board.floating and not (scan[LEFT] < x < scan[RIGHT] and scan[BOTTOM] < y < scan[TOP]):
                regret = min(regret, look.pull[item])
            contest += min(regret, look.claim[best])
            look.claim[best] = max(regret, look.claim[best])
            look.least[item] = least
            cost += least
    look.contest[period] = contest
    return cost
