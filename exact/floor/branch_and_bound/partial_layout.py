"""The items placed so far, and the squares that each cell may still take."""

from typing import NamedTuple

import numpy as np

from ....core.compiled import step
from ....formulations.floor.problem import FREE, FloorProblem
from ....formulations.floor.symmetry import has_no_fixed_squares, useful_sides
from ....linearize.arrays import Bools, Floats, Ints
from .stack import OPEN

# A square is the number x + ROW * y.
ROW = 1 << 24
FAR = 1 << 30
LEFT, BOTTOM, RIGHT, TOP = range(4)


class PartialLayout(NamedTuple):
    """If `relative`, the first item is fixed and the rest may spread to the floor's size, so no shift is tried."""

    relative: bool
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
    reachable: Ints
    """The squares that an item can take, as LEFT, BOTTOM, RIGHT and TOP, all inclusive."""
    scan: Ints
    """The part of `reachable` that is costed. A square beyond it is no cheaper than the nearest one in it."""
    scan_x: Floats
    scan_y: Floats
    box: Ints
    """By cell, the rectangle around its placed items."""
    forbidden: Floats
    """By cell and scanned square: infinite where the cell can put no item, else zero."""


def grid_size(problem: FloorProblem, periods: range) -> tuple[int, int, int]:
    """The length and width to search, and the most squares that are ever reachable."""
    if not has_no_fixed_squares(problem):
        return problem.length, problem.width, problem.length * problem.width
    length, width = useful_sides(problem, len(periods))
    return length, width, (2 * length - 1) * (2 * width - 1)


def new_partial_layout(problem: FloorProblem, periods: range, cells: int) -> PartialLayout:
    items, rules, relative = len(periods) * len(problem.machines), problem.restrictions, has_no_fixed_squares(problem)
    length, width, squares = grid_size(problem, periods)
    blocked, pins = np.zeros((length, width), dtype=np.bool_), np.full((items, 2), FREE)
    if not relative:
        pins[:, 0], pins[:, 1] = rules.x[periods].ravel(), rules.y[periods].ravel()
        for square in rules.blocked:
            blocked[square] = True
    cell, x, y = np.zeros((3, items), dtype=np.int64)
    reachable, scan = np.zeros((2, 4), dtype=np.int64)
    scan_x, scan_y = np.zeros((2, squares))
    box, forbidden = np.zeros((len(periods) * cells, 4), dtype=np.int64), np.zeros((len(periods) * cells, squares))
    machines = len(problem.machines)
    return PartialLayout(
        relative, length, width, machines, blocked, pins, cell, x, y, reachable, scan, scan_x, scan_y, box, forbidden
    )


@step
def read_squares(partial: PartialLayout, square: Ints) -> int:
    """Read the items' squares, and set the rectangles, `reachable` and `scan`. Gives the number of scanned squares."""
    box, reachable, scan = partial.box, partial.reachable, partial.scan
    for cell in range(len(box)):
        box[cell, LEFT], box[cell, BOTTOM], box[cell, RIGHT], box[cell, TOP] = FAR, FAR, -FAR, -FAR
    left, bottom, right, top = FAR, FAR, -FAR, -FAR
    for item in range(len(square)):
        if square[item] != OPEN:
            cell, x, y = partial.cell[item], square[item] % ROW, square[item] // ROW
            partial.x[item], partial.y[item] = x, y
            left, bottom, right, top = min(left, x), min(bottom, y), max(right, x), max(top, y)
            box[cell, LEFT], box[cell, BOTTOM] = min(box[cell, LEFT], x), min(box[cell, BOTTOM], y)
            box[cell, RIGHT], box[cell, TOP] = max(box[cell, RIGHT], x), max(box[cell, TOP], y)
    # With several cells, a square next to an item can cost more than those beyond it, and so cannot stand for them.
    margin = 1 if len(box) * partial.machines == len(square) else 2
    for axis in range(2):
        low, high, last = (left, right, partial.length - 1) if axis == 0 else (bottom, top, partial.width - 1)
        if not partial.relative:
            start, end, low, high = 0, last, 0, last
        elif low > high:
            start, end, low, high = last, last, last, last
        else:
            start, end = high - last, low + last
        reachable[axis], reachable[axis + 2] = start, end
        scan[axis], scan[axis + 2] = max(start, low - margin), min(end, high + margin)
    size = 0
    for y in range(scan[BOTTOM], scan[TOP] + 1):
        for x in range(scan[LEFT], scan[RIGHT] + 1):
            partial.scan_x[size], partial.scan_y[size] = x, y
            size += 1
    return size


@step
def scanned(partial: PartialLayout, x: int, y: int) -> int:
    """The position of a square in the scan."""
    scan = partial.scan
    position: int = (y - scan[BOTTOM]) * (scan[RIGHT] - scan[LEFT] + 1) + x - scan[LEFT]
    return position


@step
def neighbours(partial: PartialLayout, x: int, y: int) -> tuple[int, int, int, int]:
    """The positions of the four squares around one. It stands itself for those beyond the scan."""
    scan, at = partial.scan, scanned(partial, x, y)
    row = scan[RIGHT] - scan[LEFT] + 1
    return at - (x > scan[LEFT]), at + (x < scan[RIGHT]), at - row * (y > scan[BOTTOM]), at + row * (y < scan[TOP])


@step
def forbid_squares(partial: PartialLayout, square: Ints, size: int) -> None:
    """Forbid the squares that are taken, and those that would stretch a cell's rectangle into another's."""
    cells = len(partial.box) * partial.machines // len(square)
    for cell in range(len(partial.box)):
        for at in range(size):
            partial.forbidden[cell, at] = 0.0
        for at in range(0 if partial.relative else size):
            if partial.blocked[int(partial.scan_x[at]), int(partial.scan_y[at])]:
                partial.forbidden[cell, at] = np.inf
        first = cell - cell % cells
        for other in range(first, first + cells):
            if other != cell and partial.box[other, LEFT] != FAR:
                left, right = _overlap_range(partial, cell, other, 0)
                bottom, top = _overlap_range(partial, cell, other, 1)
                for y in range(bottom, top + 1):
                    start = scanned(partial, left, y)
                    for at in range(start, start + right - left + 1):
                        partial.forbidden[cell, at] = np.inf
    for item in range(len(square)):
        if square[item] != OPEN:
            partial.forbidden[partial.cell[item], scanned(partial, partial.x[item], partial.y[item])] = np.inf


@step
def _overlap_range(partial: PartialLayout, cell: int, other: int, axis: int) -> tuple[int, int]:
    """Along one axis, the places that would leave the cell's rectangle overlapping the other's."""
    box, scan = partial.box, partial.scan
    low = box[other, axis] if box[cell, axis + 2] < box[other, axis] else scan[axis]
    high = box[other, axis + 2] if box[cell, axis] > box[other, axis + 2] else scan[axis + 2]
    return low, high
