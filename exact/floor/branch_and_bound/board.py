"""The floor as the placing search sees it, and the squares that each cell may still take."""

from typing import NamedTuple

import numpy as np

from ....core.compiled import step
from ....formulations.floor.problem import FREE, FloorProblem
from ....formulations.floor.symmetry import is_open, useful_sides
from ....linearize.arrays import Bools, Floats, Ints
from .stack import OPEN

# A square is the number x + ROW * y.
ROW = 1 << 24
FAR = 1 << 30
LEFT, BOTTOM, RIGHT, TOP = range(4)


class Board(NamedTuple):
    """A floating board has no edges: the first item takes its middle, and the layout may grow to the floor's size."""

    floating: bool
    length: int
    width: int
    machines: int
    blocked: Bools
    pins: Ints
    """By item, x and y or FREE."""
    cell: Ints
    """By item. Each period has its own numbers."""
    x: Ints
    y: Ints
    room: Ints
    """The squares within reach, as LEFT, BOTTOM, RIGHT and TOP, all inclusive."""
    scan: Ints
    """The part of `room` that is priced. A square beyond it is no cheaper than the nearest one in it."""
    scan_x: Floats
    scan_y: Floats
    box: Ints
    """By cell, the rectangle around its placed items."""
    closed: Floats
    """By cell and scanned square: infinite where the cell can put no item, else zero."""


def extent(problem: FloorProblem, periods: range) -> tuple[int, int, int]:
    """The board's length and width, and the most squares that are ever within reach."""
    if not is_open(problem):
        return problem.length, problem.width, problem.length * problem.width
    length, width = useful_sides(problem, len(periods))
    return length, width, (2 * length - 1) * (2 * width - 1)


def new_board(problem: FloorProblem, periods: range, cells: int) -> Board:
    items, rules, floating = len(periods) * len(problem.machines), problem.restrictions, is_open(problem)
    length, width, squares = extent(problem, periods)
    blocked, pins = np.zeros((length, width), dtype=np.bool_), np.full((items, 2), FREE)
    if not floating:
        pins[:, 0], pins[:, 1] = rules.x[periods].ravel(), rules.y[periods].ravel()
        for square in rules.blocked:
            blocked[square] = True
    cell, x, y = np.zeros((3, items), dtype=np.int64)
    room, scan = np.zeros((2, 4), dtype=np.int64)
    scan_x, scan_y = np.zeros((2, squares))
    box, closed = np.zeros((len(periods) * cells, 4), dtype=np.int64), np.zeros((len(periods) * cells, squares))
    machines = len(problem.machines)
    return Board(floating, length, width, machines, blocked, pins, cell, x, y, room, scan, scan_x, scan_y, box, closed)


@step
def survey(board: Board, square: Ints) -> int:
    """Read the items' squares, and set the rectangles, `room` and `scan`. Gives the number of scanned squares."""
    box, room, scan = board.box, board.room, board.scan
    for cell in range(len(box)):
        box[cell, LEFT], box[cell, BOTTOM], box[cell, RIGHT], box[cell, TOP] = FAR, FAR, -FAR, -FAR
    left, bottom, right, top = FAR, FAR, -FAR, -FAR
    for item in range(len(square)):
        if square[item] != OPEN:
            cell, x, y = board.cell[item], square[item] % ROW, square[item] // ROW
            board.x[item], board.y[item] = x, y
            left, bottom, right, top = min(left, x), min(bottom, y), max(right, x), max(top, y)
            box[cell, LEFT], box[cell, BOTTOM] = min(box[cell, LEFT], x), min(box[cell, BOTTOM], y)
            box[cell, RIGHT], box[cell, TOP] = max(box[cell, RIGHT], x), max(box[cell, TOP], y)
    for axis in range(2):
        low, high, last = (left, right, board.length - 1) if axis == 0 else (bottom, top, board.width - 1)
        if not board.floating:
            start, end, low, high = 0, last, 0, last
        elif low > high:
            start, end, low, high = last, last, last, last
        else:
            start, end = high - last, low + last
        room[axis], room[axis + 2] = start, end
        scan[axis], scan[axis + 2] = max(start, low - 1), min(end, high + 1)
    size = 0
    for y in range(scan[BOTTOM], scan[TOP] + 1):
        for x in range(scan[LEFT], scan[RIGHT] + 1):
            board.scan_x[size], board.scan_y[size] = x, y
            size += 1
    return size


@step
def scanned(board: Board, x: int, y: int) -> int:
    """The position of a square in the scan."""
    scan = board.scan
    position: int = (y - scan[BOTTOM]) * (scan[RIGHT] - scan[LEFT] + 1) + x - scan[LEFT]
    return position


@step
def close_squares(board: Board, square: Ints, size: int) -> None:
    """Close the squares that are taken, and those that would stretch a cell's rectangle into another's."""
    cells = len(board.box) * board.machines // len(square)
    for cell in range(len(board.box)):
        for at in range(size):
            board.closed[cell, at] = 0.0
        for at in range(0 if board.floating else size):
            if board.blocked[int(board.scan_x[at]), int(board.scan_y[at])]:
                board.closed[cell, at] = np.inf
        first = cell - cell % cells
        for other in range(first, first + cells):
            if other != cell and board.box[other, LEFT] != FAR:
                left, right = _shadow(board, cell, other, 0)
                bottom, top = _shadow(board, cell, other, 1)
                for y in range(bottom, top + 1):
                    start = scanned(board, left, y)
                    for at in range(start, start + right - left + 1):
                        board.closed[cell, at] = np.inf
    for item in range(len(square)):
        if square[item] != OPEN:
            board.closed[board.cell[item], scanned(board, board.x[item], board.y[item])] = np.inf


@step
def _shadow(board: Board, cell: int, other: int, axis: int) -> tuple[int, int]:
    """Along one axis, the places that would leave the cell's rectangle level with the other's."""
    box, scan = board.box, board.scan
    low = box[other, axis] if box[cell, axis + 2] < box[other, axis] else scan[axis]
    high = box[other, axis + 2] if box[cell, axis] > box[other, axis + 2] else scan[axis + 2]
    return low, high
