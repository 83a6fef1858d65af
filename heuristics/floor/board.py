"""Where the machines stand, the move under trial, and the rules that a search may break for a price.

A slot is one machine in one period: `period * machines + machine`. A move is the first few rows of `changes`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...formulations.compiled import step
from ...formulations.floor.problem import FREE, Flags, FloorProblem, Ints

Records = NDArray[np.void]

SEAT = np.dtype([("x", "i4"), ("y", "i4"), ("cell", "i4")])
CHANGE = np.dtype([("slot", "u4"), ("period", "u4"), ("x", "i4"), ("y", "i4"), ("cell", "i4")])
BOX = np.dtype([("left", "i4"), ("bottom", "i4"), ("right", "i4"), ("top", "i4"), ("size", "i4")])
PAIR = np.dtype([("one", "u4"), ("other", "u4"), ("together", "i4")])
FAR = 2**30


class Board(NamedTuple):
    periods: int
    machines: int
    min_cell_size: int
    max_cell_size: int
    seats: Records
    """By slot; so are `pins`."""
    pins: Records
    blocked: Flags
    pairs: Records
    occupant: NDArray[np.int32]
    """By period, x and y: the slot plus one, or 0. A vast floor is then mostly memory that is never touched."""
    changes: Records
    boxes: Records
    """Scratch space, by cell."""
    faults: Ints
    """By period, as the board stands (row 0) and as the move under trial would leave it (row 1)."""


def seats_of(layout: Ints) -> Records:
    """A layout holds x, y and cell, by period and machine."""
    return np.ascontiguousarray(layout, dtype=np.int32).view(SEAT).ravel()


def pinned_layout(problem: FloorProblem) -> Ints:
    rules = problem.restrictions
    return np.stack([rules.x, rules.y, rules.cell], axis=-1)


def blocked_squares(problem: FloorProblem) -> Flags:
    blocked = np.zeros((problem.length, problem.width), dtype=np.bool_)
    for square in problem.restrictions.blocked:
        blocked[square] = True
    return blocked


def new_board(problem: FloorProblem) -> Board:
    """Every machine starts in cell 0 at the origin, though not as its occupant."""
    periods, machines = problem.shape
    rules = problem.restrictions
    pairs = [(*pair, 1) for pair in rules.together] + [(*pair, 0) for pair in rules.apart]
    return Board(
        periods,
        machines,
        problem.min_cell_size,
        problem.max_cell_size,
        seats=np.zeros(periods * machines, SEAT),
        pins=seats_of(pinned_layout(problem)),
        blocked=blocked_squares(problem),
        pairs=np.array(pairs, PAIR),
        occupant=np.zeros((periods, problem.length, problem.width), np.int32),
        changes=np.zeros(periods * machines, CHANGE),
        boxes=np.zeros(problem.cells, BOX),
        faults=np.zeros((2, periods), np.int64),
    )


@step
def propose(changes: Records, count: int, period: int, slot: int, x: int, y: int, cell: int) -> int:
    """Add a change to the move, which must not yet have one for this slot. Returns the new count."""
    change = changes[count]
    change.slot, change.period, change.x, change.y, change.cell = slot, period, x, y, cell
    return count + 1


@step
def is_usable(blocked: Flags, x: int, y: int) -> bool:
    return 0 <= x < blocked.shape[0] and 0 <= y < blocked.shape[1] and not blocked[x, y]


@step
def is_allowed(board: Board, count: int) -> bool:
    """Whether the move keeps the rules that have no price: the floor's edges, blocked squares and pins."""
    for index in range(count):
        change = board.changes[index]
        pin = board.pins[change.slot]
        if not is_usable(board.blocked, change.x, change.y):
            return False
        if (pin.x != FREE and pin.x != change.x) or (pin.y != FREE and pin.y != change.y):
            return False
        if pin.cell != FREE and pin.cell != change.cell:
            return False
    return True


@step
def toggle(seats: Records, changes: Records, first: int, stop: int) -> None:
    """Exchange these changes with the seats that they name: once makes them, and once more takes them back."""
    for index in range(first, stop):
        change = changes[index]
        seat = seats[change.slot]
        seat.x, change.x = change.x, seat.x
        seat.y, change.y = change.y, seat.y
        seat.cell, change.cell = change.cell, seat.cell


@step
def occupy(board: Board, count: int) -> None:
    """Bring the occupants up to date with a move that was made."""
    for index in range(count):
        left = board.changes[index]
        board.occupant[left.period, left.x, left.y] = 0
    for index in range(count):
        change = board.changes[index]
        seat = board.seats[change.slot]
        board.occupant[change.period, seat.x, seat.y] = change.slot + 1


@step
def count_faults(board: Board, period: int) -> int:
    """Squares where two cells' rectangles overlap, machines too many or too few in cells, and pairs broken."""
    boxes, base = board.boxes, period * board.machines
    for box in boxes:
        box.left, box.bottom, box.right, box.top, box.size = FAR, FAR, 0, 0, 0
    for slot in range(base, base + board.machines):
        seat = board.seats[np.uint32(slot)]
        box = boxes[np.uint32(seat.cell)]
        box.left, box.right = min(box.left, seat.x), max(box.right, seat.x + 1)
        box.bottom, box.top = min(box.bottom, seat.y), max(box.top, seat.y + 1)
        box.size += 1
    faults = 0
    for cell in range(len(boxes)):
        box = boxes[cell]
        faults += max(box.size - board.max_cell_size, board.min_cell_size - box.size, 0)
        for earlier in range(cell):
            other = boxes[earlier]
            along = min(box.right, other.right) - max(box.left, other.left)
            across = min(box.top, other.top) - max(box.bottom, other.bottom)
            faults += max(along, 0) * max(across, 0)
    for pair in board.pairs:
        faults += (board.seats[base + pair.one].cell == board.seats[base + pair.other].cell) != pair.together
    return faults
