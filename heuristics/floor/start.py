"""A random first layout: cut a compact part of the floor into rooms, one a cell, and seat the machines in them.

It always keeps pins and blocked squares. Where the rooms fall short it breaks other rules, which the walk then mends.
"""

import math
from typing import NamedTuple

import numpy as np

from ...formulations.floor.obstacles import groups
from ...formulations.floor.problem import FREE, FloorProblem, Ints
from .board import blocked_squares, pinned_layout

ATTEMPTS = 12


class Room(NamedTuple):
    left: int
    bottom: int
    right: int
    top: int


class Starts:
    def __init__(self, problem: FloorProblem, rng: np.random.Generator) -> None:
        self._problem, self._rng = problem, rng
        self._pins, self._blocked, self._group = pinned_layout(problem), blocked_squares(problem), groups(problem)
        self._usable_before = np.pad((~self._blocked).cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))

    def draw(self) -> Ints | None:
        """None if the pins could not be kept."""
        rooms = self._rooms()
        layout = np.empty_like(self._pins)
        for period, pins in enumerate(self._pins):
            if period and (pins == self._pins[period - 1]).all():
                layout[period] = layout[period - 1]
            elif (seats := self._seat(rooms, pins)) is not None:
                layout[period] = seats
            else:
                return None
        return layout

    def _usable(self, room: Room) -> int:
        before = self._usable_before
        left, bottom, right, top = room
        return int(before[right, top] - before[left, top] - before[right, bottom] + before[left, bottom])

    def _capacity(self, room: Room, cells: int) -> int:
        """At most how many machines so many cells hold in it; far below zero if it is too small for them."""
        problem, usable = self._problem, self._usable(room)
        return min(usable, cells * problem.max_cell_size) if usable >= cells * problem.min_cell_size else -(10**9)

    def _rooms(self) -> list[Room]:
        """The first division that holds all the machines, in ever larger windows, or else the one that holds most."""
        problem, machines = self._problem, len(self._problem.machines)
        tried = []
        for attempt in range(ATTEMPTS):
            window = self._window(machines * (1 + self._rng.random() * 0.4) * 1.2**attempt)
            spare = self._capacity(window, problem.cells) - machines
            rooms = self._divide(window, problem.cells, spare)
            held = sum(self._capacity(room, 1) for room in rooms)
            if held >= machines:
                return rooms
            tried.append((held, rooms))
        return max(tried)[1]

    def _window(self, squares: float) -> Room:
        """Grown from the pinned squares, or from the middle of the floor."""
        sizes = self._problem.length, self._problem.width
        low, high = [], []
        for axis, size in enumerate(sizes):
            pinned = self._pins[..., axis][self._pins[..., axis] != FREE]
            low.append(int(pinned.min()) if len(pinned) else size // 2)
            high.append(1 + int(pinned.max()) if len(pinned) else size // 2 + 1)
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
        """Cut it in two, again and again, losing room for at most `spare` machines if that can be done."""
        left, bottom, right, top = room
        halves = [(room._replace(right=x), room._replace(left=x)) for x in range(left + 1, right)]
        halves += [(room._replace(top=y), room._replace(bottom=y)) for y in range(bottom + 1, top)]
        if cells == 1 or not halves:
            return [room, *[Room(0, 0, 0, 0)] * (cells - 1)]
        capacity, usable, cuts = self._capacity(room, cells), max(1, self._usable(room)), []
        for one, other in halves:
            fair = cells * self._usable(one) / usable
            for share in {min(max(rounded(fair), 1), cells - 1) for rounded in (math.floor, math.ceil)}:
                loss = capacity - self._capacity(one, share) - self._capacity(other, cells - share)
                shape = abs(share - fair) + _slimness(one, share) + _slimness(other, cells - share)
                cuts.append((max(loss, spare), shape + 2 * self._rng.random(), loss, share, one, other))
        *_, loss, share, one, other = min(cuts)
        rooms = self._divide(one, share, spare - loss)
        loss += self._capacity(one, share) - sum(self._capacity(part, 1) for part in rooms)
        return rooms + self._divide(other, cells - share, spare - loss)

    def _seat(self, rooms: list[Room], pins: Ints) -> Ints | None:
        """One period's x, y and cell by machine."""
        problem, rng = self._problem, self._rng
        x, y, room_of = self._squares(rooms)
        label = self._labels(rooms, pins)
        cell_of = label[room_of]
        free, sizes = np.ones(len(x), dtype=np.bool_), np.zeros(problem.cells, dtype=np.int64)
        seats, group_cell = pins.copy(), np.full(len(pins), FREE)
        group_cell[self._group[pins[:, 2] != FREE]] = pins[pins[:, 2] != FREE, 2]
        pinned = (pins != FREE) @ np.array([2, 2, 1])
        group_size = np.bincount(self._group)[self._group]
        order = np.lexsort((rng.permutation(len(pins))[self._group], -group_size, -pinned))
        for machine in order.tolist():
            pin_x, pin_y, pin_cell = pins[machine].tolist()
            wanted = group_cell[self._group[machine]]
            worth = (sizes < problem.min_cell_size) + 2 * (sizes + group_size[machine] <= problem.max_cell_size)
            worth += 4 * (sizes < problem.max_cell_size) + 8 * (np.arange(problem.cells) == wanted)
            fits = free & ((x == pin_x) | (pin_x == FREE)) & ((y == pin_y) | (pin_y == FREE))
            square = np.where(fits, worth[cell_of], -1).argmax()
            if not fits[square]:
                return None
            cell = cell_of[square] if pin_cell == FREE else pin_cell
            seats[machine] = x[square], y[square], cell
            free[square], group_cell[self._group[machine]] = False, cell
            sizes[cell] += 1
        return seats

    def _squares(self, rooms: list[Room]) -> tuple[Ints, Ints, Ints]:
        """The rooms' usable squares and the room of each, from the middle outwards."""
        blocks = []
        for index, (left, bottom, right, top) in enumerate(rooms):
            x, y = (~self._blocked[left:right, bottom:top]).nonzero()
            blocks.append(np.stack([x + left, y + bottom, np.full(len(x), index)]))
        squares = np.concatenate(blocks, axis=1)
        x, y, room = squares[:, np.abs(squares[:2].T - squares[:2].mean(axis=1)).sum(axis=1).argsort(kind="stable")]
        return x, y, room

    def _labels(self, rooms: list[Room], pins: Ints) -> Ints:
        """The cell of each room: at random, except to suit machines that are pinned to both a square and a cell."""
        label = self._rng.permutation(len(rooms))
        for x, y, cell in pins[(pins != FREE).all(axis=1)].tolist():
            for index, room in enumerate(rooms):
                if room.left <= x < room.right and room.bottom <= y < room.top:
                    label[label == cell], label[index] = label[index], cell
        return label


def _slimness(room: Room, cells: int) -> float:
    """How far from square the cells would be, if they stood in one row."""
    short, long = sorted((room.right - room.left, room.top - room.bottom))
    return max(0.0, math.log(long / short / cells))
