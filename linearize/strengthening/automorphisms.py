"""Finds symmetries of a MILP, mirror images included, by colour refinement and individualization.

Each column is measured from the middle of its range, and stands for two literals: itself at `2 * column`, and its
negative at `2 * column + 1`. A symmetry permutes the literals. Every one that is returned has been checked.
"""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints
from ..milp import Milp
from ..tolerances import ACCUMULATED

Colours = NDArray[np.uint64]

# The nonzeros that all rounds of refinement may go through: about a second's work.
MOST_WORK = 40_000_000


class SymmetryGraph:
    def __init__(self, milp: Milp, declared: int) -> None:
        """The first `declared` columns are only mapped to each other."""
        low, high = np.nan_to_num(milp.low, neginf=0.0), np.nan_to_num(milp.high, posinf=0.0)
        self.centre: Floats = (low + high) / np.where(np.isfinite(milp.high - milp.low), 2, 1)
        sign, own = np.tile([1.0, -1.0], len(low)), np.repeat(np.arange(len(low)), 2)
        reach = np.where(sign > 0, (milp.high - self.centre)[own], (self.centre - milp.low)[own])
        kinds = milp.integer[own] + 2.0 * (own < declared)
        self.first: Colours = _mixed(_mixed(_mixed(_bits(sign * milp.cost[own])) + _bits(reach)) + _bits(kinds))
        free = (milp.low < milp.high)[milp.columns]
        self.first[reach + reach[np.arange(len(own)) ^ 1] == 0] = 0
        self.movable = (self.first != 0) & (own < declared)
        self.first = np.where(self.first == 0, _mixed(np.arange(len(own), dtype=np.uint64)), self.first)

        shifts = (milp.weights * self.centre[milp.columns]).tolist()
        sums = [shifts[first:end] for first, end in pairwise(milp.starts.tolist())]
        limits: list[float] = []
        rows, literals, sizes = [], [], []
        for side, ends in ((1, milp.row_high), (-1, milp.row_low)):
            finite = np.isfinite(ends)
            kept = finite[milp.rows] & free
            rows.append(len(limits) + (np.cumsum(finite) - 1)[milp.rows[kept]])
            literals.append((2 * milp.columns + (side * milp.weights < 0))[kept])
            sizes.append(np.abs(milp.weights[kept]))
            limits += [-side * math.fsum([-ends[row], *sums[row]]) for row in np.flatnonzero(finite)]
        self._row_colours, self._edge_colours = _mixed(_bits(np.array(limits))), _mixed(_bits(np.concatenate(sizes)))
        self._rows, self._literals = np.concatenate(rows), np.concatenate(literals)
        self.degree = np.bincount(milp.columns, minlength=len(low))[own]
        # Beside a huge shift, two limits that differ could round to the same.
        numbers = np.abs(np.concatenate([milp.row_high, milp.row_low]))
        exact = max(map(abs, shifts), default=0.0) * ACCUMULATED < np.min(numbers[numbers > 0], initial=np.inf)
        self.work = 0 if exact else MOST_WORK

    @property
    def spent(self) -> bool:
        return self.work >= MOST_WORK

    def refined(self, colours: Colours, singled: Ints | list[int] | None = None) -> Colours:
        """The coarsest stable colouring in which the `singled` literals have colours of their own."""
        if singled is not None:
            colours = colours.copy()
            colours[singled] = _mixed(colours[singled] ^ np.arange(1, len(singled) + 1, dtype=np.uint64))
        classes = 0
        while classes < (classes := len(np.unique(colours))):
            self.work += len(self._rows) + 2000
            heard = np.zeros_like(colours)
            np.add.at(heard, self._literals, _mixed(self._rows_under(colours)[self._rows] + self._edge_colours))
            colours = _mixed(_mixed(_mixed(colours) + heard) + colours.reshape(-1, 2)[:, ::-1].ravel())
        return colours

    def mapping(self, left: Colours, right: Colours) -> Ints | None:
        """A symmetry that takes each literal to one that has its left colour on the right. It does not backtrack."""
        while not self.spent:
            ours, theirs = np.argsort(left, kind="stable"), np.argsort(right, kind="stable")
            if not np.array_equal(left[ours], right[theirs]):
                return None
            guess = np.empty_like(ours)
            guess[ours] = theirs
            if self._is_symmetry(guess):
                return guess
            tied = np.flatnonzero(left[ours][1:] == left[ours][:-1])
            if not len(tied):
                return None
            one = ours[tied[np.argmin(ours[tied])]]
            other = one if right[one] == left[one] else guess[one]
            left, right = self.refined(left, [one]), self.refined(right, [other])
        return None

    def _rows_under(self, colours: Colours) -> Colours:
        sums = self._row_colours.copy()
        np.add.at(sums, self._rows, _mixed(colours[self._literals] + self._edge_colours))
        return _mixed(sums)

    def _is_symmetry(self, images: Ints) -> bool:
        self.work += 2 * len(self._rows)
        literals = np.arange(len(images))
        if (images[literals ^ 1] != images ^ 1).any() or (self.first[images] != self.first).any():
            return False
        names = _mixed(literals.astype(np.uint64))
        return np.array_equal(np.sort(self._rows_under(names)), np.sort(self._rows_under(names[images])))


def _bits(numbers: Floats) -> Colours:
    return (numbers + 0.0).view(np.uint64)


def _mixed(numbers: Colours) -> Colours:
    """The finalizer of SplitMix64."""
    bits = numbers + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.asarray(bits ^ (bits >> np.uint64(31)))
