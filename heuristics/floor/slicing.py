"""A random slicing floorplan: guillotine cuts of a compact part of the floor into one region for each cell."""

import math
from typing import NamedTuple

import numpy as np

from ...formulations.floor.problem import FREE, FloorProblem
from ...linearize.arrays import Bools, Ints

ATTEMPTS = 12
UNFIT = -(10**9)


class Region(NamedTuple):
    left: int
    bottom: int
    right: int
    top: int

    def holds(self, other: "Region") -> bool:
        along = self.left <= other.left and other.right <= self.right
        return along and self.bottom <= other.bottom and other.top <= self.top


class _SummedAreaTable:
    """Counts the marked squares of any region in constant time."""

    def __init__(self, marked: Bools) -> None:
        self._before = np.pad(marked.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0))).tolist()

    def __call__(self, region: Region) -> int:
        left, right = self._before[region.left], self._before[region.right]
        return int(right[region.top] - left[region.top] - right[region.bottom] + left[region.bottom])


class Slicer:
    """`pins` holds x, y and cell by machine, for the one period that the regions are to suit best."""

    def __init__(self, problem: FloorProblem, blocked: Bools, pins: Ints, rng: np.random.Generator) -> None:
        self._problem, self._rng = problem, rng
        placed, taken = pins[(pins[:, :2] != FREE).all(axis=1)], np.zeros_like(blocked)
        taken[placed[:, 0], placed[:, 1]] = True
        self._usable, self._pinned = _SummedAreaTable(~blocked), _SummedAreaTable(taken)
        self.pinned_boxes = {cell: _around(placed[placed[:, 2] == cell]) for cell in {*placed[:, 2].tolist()} - {FREE}}
        """By cell, the squares that its pins make it cover."""

    def capacity(self, region: Region, cells: int = 1) -> int:
        """At most how many machines so many cells hold in it."""
        problem, usable = self._problem, self._usable(region)
        return min(usable, cells * problem.max_cell_size) if usable >= cells * problem.min_cell_size else UNFIT

    def draw(self) -> list[Region]:
        """The first division that holds all the machines, in ever larger windows, or else the one that holds most."""
        problem, machines = self._problem, len(self._problem.machines)
        tried = []
        for attempt in range(ATTEMPTS):
            window = self._window(machines * (1 + self._rng.random() * 0.4) * 1.2**attempt)
            regions = self._divide(window, problem.cells, self.capacity(window, problem.cells) - machines)
            held = sum(map(self.capacity, regions))
            if held >= machines:
                return regions
            tried.append((held, regions))
        return max(tried)[1]

    def _window(self, squares: float) -> Region:
        """Grown from the pinned squares, or from the middle of the floor."""
        problem, rules = self._problem, self._problem.restrictions
        sizes = problem.length, problem.width
        low, high = [], []
        for size, pins in zip(sizes, (rules.x, rules.y), strict=True):
            pinned = pins[pins != FREE].tolist() or [size // 2]
            low.append(min(pinned))
            high.append(max(pinned) + 1)
        while self._usable(Region(*low, *high)) < squares:
            growing = [axis for axis in (0, 1) if high[axis] - low[axis] < sizes[axis]]
            if not growing:
                break
            axis = min(growing, key=lambda axis: (high[axis] - low[axis]) * (1 + self._rng.random()))
            if low[axis] > 0 and (high[axis] == sizes[axis] or self._rng.random() < 0.5):
                low[axis] -= 1
            else:
                high[axis] += 1
        return Region(*low, *high)

    def _divide(self, region: Region, cells: int, spare: int) -> list[Region]:
        """Cut it in two, again and again, losing space for at most `spare` machines if that can be done."""
        if cells == 1 or not (halves := _halves(region)):
            return [region, *[Region(0, 0, 0, 0)] * (cells - 1)]
        capacity, usable, cuts = self.capacity(region, cells), max(1, self._usable(region)), []
        pinned_boxes = [box for box in self.pinned_boxes.values() if region.holds(box)]
        for one, other in halves:
            fair = cells * self._usable(one) / usable
            in_one, in_other = sum(map(one.holds, pinned_boxes)), sum(map(other.holds, pinned_boxes))
            for rounded in {math.floor(fair), math.ceil(fair)}:
                share = min(max(min(rounded, cells - in_other), in_one, 1), cells - 1)
                misfits = len(pinned_boxes) - min(in_one, share) - min(in_other, cells - share)
                misfits += self._excess_pins(one, share) + self._excess_pins(other, cells - share)
                loss = capacity - self.capacity(one, share) - self.capacity(other, cells - share)
                shape = abs(share - fair) + _elongation(one, share) + _elongation(other, cells - share)
                cuts.append((misfits, max(loss, spare), shape + 2 * self._rng.random(), loss, share, one, other))
        *_, loss, share, one, other = min(cuts)
        regions = self._divide(one, share, spare - loss)
        loss += self.capacity(one, share) - sum(map(self.capacity, regions))
        return regions + self._divide(other, cells - share, spare - loss)

    def _excess_pins(self, region: Region, cells: int) -> int:
        return max(0, self._pinned(region) - cells * self._problem.max_cell_size)


def _around(positions: Ints) -> Region:
    return Region(*positions[:, :2].min(axis=0).tolist(), *(positions[:, :2].max(axis=0) + 1).tolist())


def _halves(region: Region) -> list[tuple[Region, Region]]:
    left, bottom, right, top = region
    across_x = [(Region(left, bottom, x, top), Region(x, bottom, right, top)) for x in range(left + 1, right)]
    return across_x + [(Region(left, bottom, right, y), Region(left, y, right, top)) for y in range(bottom + 1, top)]


def _elongation(region: Region, cells: int) -> float:
    """How far from square the cells would be, if they stood in one row."""
    short, long = sorted((region.right - region.left, region.top - region.bottom))
    return max(0.0, math.log(long / short / cells))
