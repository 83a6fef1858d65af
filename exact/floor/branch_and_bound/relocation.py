"""Bounds relocation in a partial layout: each machine's cheapest path through the periods."""

from typing import NamedTuple

import numpy as np

from ....core.compiled import step
from ....linearize.arrays import Floats, Ints
from .board import Board, scanned
from .stack import OPEN

MOVES_ALONE, WITH_HANDLING = 0, 1


class Paths(NamedTuple):
    relocation_cost: Floats
    detour: Floats
    """By kind of path, item and scanned square: what passing through there adds to the machine's cheapest path."""
    toll: Floats
    ahead: Floats


def new_paths(board: Board, relocation_cost: Floats) -> Paths:
    items, squares = len(board.cell), len(board.scan_x)
    toll = np.zeros((items // board.machines, squares))
    return Paths(relocation_cost, np.zeros((2, items, squares)), toll, np.zeros(squares))


@step
def cheapest_path(board: Board, paths: Paths, extra: Floats, square: Ints, machine: int, kind: int, size: int) -> float:
    """The path's cost, by one pass through the periods; a pass back sets the machine's detours."""
    toll, ahead, detour, periods = paths.toll, paths.ahead, paths.detour, len(paths.toll)
    move, cost = paths.relocation_cost[machine], 0.0
    _set_tolls(board, toll, extra, square, machine, kind, size)
    for backwards in range(2):
        least = 0.0
        for at in range(size):
            ahead[at] = 0.0
        for turn in range(periods):
            period = periods - 1 - turn if backwards else turn
            item, by_moving, least = period * board.machines + machine, least + move, np.inf
            for at in range(size):
                arrival = min(ahead[at], by_moving)
                ahead[at] = arrival + toll[period, at]
                least = min(least, ahead[at])
                detour[kind, item, at] = detour[kind, item, at] + arrival - cost if backwards else ahead[at]
        cost = least
    return cost


@step
def _set_tolls(board: Board, toll: Floats, extra: Floats, square: Ints, machine: int, kind: int, size: int) -> None:
    for period in range(len(toll)):
        item = period * board.machines + machine
        if square[item] == OPEN:
            for at in range(size):
                toll[period, at] = extra[item, at] if kind == WITH_HANDLING or extra[item, at] == np.inf else 0.0
        else:
            for at in range(size):
                toll[period, at] = np.inf
            toll[period, scanned(board, board.x[item], board.y[item])] = 0.0
