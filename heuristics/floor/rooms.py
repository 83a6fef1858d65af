"""Cuts a compact part of the floor at random into rooms, one for each cell, that together hold all the machines."""

import math
from typing import NamedTuple

import numpy as np

from ...formulations.floor.problem import FREE, FloorProblem
from ...linearize.arrays import Bools, Ints

ATTEMPTS = 12
UNFIT = -(10**9)


class Room(NamedTuple):
    left: int
    bottom: int
    right: int
    top: int

    def holds(self, other: "Room") -> bool:
        along = self.left <= other.left and other.right <= self.right
        return along and self.bottom <= other.bottom and other.top <= self.top


class _Tally:
    """Counts the marked squares of any room in constant time."""

    def __init__(self, marked: Bools) -> None:
        self._before = np.pad(marked.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0))).tolist()

    def __call__(self, room: Room) -> int:
        left, right = self._before[room.left], self._before[room.right]
        return int(right[room.top] - left[room.top] - right[room.bottom] + left[room.bottom])


class Planner:
    """`pins` holds x, y and cell by machine, for the one period that the rooms are to suit best."""

    def __init__(self, problem: FloorProblem, blocked: Bools, pins: Ints, rng: np.random.Generator) -> None:
        self._problem, self._rng = problem, rng
        placed, taken = pins[(pins[:, :2] != FREE).all(axis=1)], np.zeros_like(blocked)
        taken[placed[:, 0], placed[:, 1]] = True
        self._usable, self._pinned = _Tally(~blocked), _Tally(taken)
        self.anchors = {cell: _around(placed[placed[:, 2] == cell]) for cell in {*placed[:, 2].tolist()} - {FREE}}
        """By cell, the squares that its pins make it cover."""

    def capacity(self, room: Room, cells: int = 1) -> int:
        """At most how many machines so many cells hold in it."""
        problem, usable = self._problem, self._usable(room)
        return min(usable, cells * problem.max_cell_size) if usable >= cells * problem.min_cell_size else UNFIT

    def draw(self) -> list[Room]:
        """The first division that holds all the machines, in ever larger windows, or else the one that holds most."""
        problem, machines = self._problem, len(self._problem.machines)
        tried = []
        for attempt in range(ATTEMPTS):
            window = self._window(machines * (1 + self._rng.random() * 0.4) * 1.2**attempt)
            rooms = self._divide(window, problem.cells, self.capacity(window, problem.cells) - machines)
            held = sum(map(self.capacity, rooms))
            if held >= machines:
                return rooms
            tried.append((held, rooms))
        return max(tried)[1]

    def _window(self, squares: float) -> Room:
        """Grown from the pinned squares, or from the middle of the floor."""
        problem, rules = self._problem, self._problem.restrictions
        sizes = problem.length, problem.width
        low, high = [], []
        for size, pins in zip(sizes, (rules.x, rules.y), strict=True):
            pinned = pins[pins != FREE].tolist() or [size // 2]
            low.append(min(pinned))
            high.append(max(pinned) + 1)
        while self._usable(Room(*low, *high)) < squares:
            growing = [axis for axis in (0, 1) if high[axis] - low[axis] < sizes[axis]]
            if not growing:
                break
            axis = min(growing, key=lambda axis: (high[axis] - low[axis]) * (1 + self._rng.random()))
            if low[axis] > 0 and (high[axis] == sizes[axis] or self._rng.random() < 0.5):
                low[axis] -= 1
            else:
                high[axis] += 1
        return Room(*low, *high)

    def _divide(self, room: Room, cells: int, spare: int) -> list[Room]:
        """Cut it in two, again and again, losing space for at most `spare` machines if that can be done."""
        if cells == 1 or not (halves := _halves(room)):
            return [room, *[Room(0, 0, 0, 0)] * (cells - 1)]
        capacity, usable, cuts = self.capacity(room, cells), max(1, self._usable(room)), []
        anchors = [anchor for anchor in self.anchors.values() if room.holds(anchor)]
        for one, other in halves:
            fair = cells * self._usable(one) / usable
            in_one, in_other = sum(map(one.holds, anchors)), sum(map(other.holds, anchors))
            for rounded in {math.floor(fair), math.ceil(fair)}:
                share = min(max(min(rounded, cells - in_other), in_one, 1), cells - 1)
                misfits = len(anchors) - min(in_one, share) - min(in_other, cells - share)
                misfits += self._crowding(one, share) + self._crowding(other, cells - share)
                loss = capacity - self.capacity(one, share) - self.capacity(other, cells - share)
                shape = abs(share - fair) + _slimness(one, share) + _slimness(other, cells - share)
                cuts.append((misfits, max(loss, spare), shape + 2 * self._rng.random(), loss, share, one, other))
        *_, loss, share, one, other = min(cuts)
        rooms = self._divide(one, share, spare - loss)
        loss += self.capacity(one, share) - sum(map(self.capacity, rooms))
        return rooms + self._divide(other, cells - share, spare - loss)

    def _crowding(self, room: Room, cells: int) -> int:
        return max(0, self._pinned(room) - cells * self._problem.max_cell_size)


def _around(seats: Ints) -> Room:
    return Room(*seats[:, :2].min(axis=0).tolist(), *(seats[:, :2].max(axis=0) + 1).tolist())


def _halves(room: Room) -> list[tuple[Room, Room]]:
    left, bottom, right, top = room
    across_x = [(Room(left, bottom, x, top), Room(x, bottom, right, top)) for x in range(left + 1, right)]
    return across_x + [(Room(left, bottom, right, y), Room(left, y, right, top)) for y in range(bottom + 1, top)]


def _slimness(room: Room, cells: int) -> float:
    """How far from square the cells would be, if they stood in one row."""
    short, long = sorted((room.right - room.left, room.top - room.bottom))
    return max(0.0, math.log(long / short / cells))
