"""A sparse mixed-integer linear program."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .arrays import Bools, Floats, Indices
from .expression import Expr
from .tolerances import FEASIBILITY, LAST_DIGITS


@dataclass(frozen=True, eq=False)
class Milp:
    """Optimize `cost @ x + offset` subject to `row_low <= A @ x <= row_high`, with A stored by rows."""

    cost: Floats
    offset: float
    low: Floats
    high: Floats
    integer: Bools
    starts: NDArray[np.int32]
    columns: NDArray[np.int32]
    weights: Floats
    row_low: Floats
    row_high: Floats
    maximize: bool = False
    tolerance: float = FEASIBILITY
    """The most that `misses` may give for a solution."""
    optional: Bools | None = None
    """Rows of large families that only strengthen the relaxation. A solve keeps those that it finds it needs."""

    @cached_property
    def rows(self) -> Indices:
        """The row of each entry."""
        return np.repeat(np.arange(len(self.row_low)), np.diff(self.starts))

    def row_sums(self, per_entry: Floats | Bools) -> Floats:
        return np.bincount(self.rows, per_entry, len(self.row_low)).astype(float, copy=False)

    def row_maxima(self, sizes: Floats) -> Floats:
        """Zero for an empty row."""
        maxima = np.zeros(len(self.row_low))
        np.maximum.at(maxima, self.rows, sizes)
        return maxima

    def row_minima(self, sizes: Floats) -> Floats:
        minima = np.full(len(self.row_low), np.inf)
        np.minimum.at(minima, self.rows, sizes)
        return minima

    def term_ranges(self) -> tuple[Floats, Floats]:
        """The least and the most that each entry can add to its row."""
        ends = self.weights * self.low[self.columns], self.weights * self.high[self.columns]
        return np.minimum(*ends), np.maximum(*ends)

    def with_entries(self, kept: Bools) -> Milp:
        if kept.all():
            return self
        starts = np.append(0, np.cumsum(self.row_sums(kept))).astype(np.int32)
        return replace(self, starts=starts, columns=self.columns[kept], weights=self.weights[kept])

    def with_rows(self, kept: Bools) -> Milp:
        if kept.all():
            return self
        rest = self.with_entries(kept[self.rows])
        starts = np.append(rest.starts[:-1][kept], rest.starts[-1:])
        optional = None if self.optional is None else self.optional[kept]
        return replace(rest, starts=starts, row_low=self.row_low[kept], row_high=self.row_high[kept], optional=optional)

    def objective(self, values: Floats) -> float:
        terms = np.append(self.cost * values, self.offset)
        value = math.fsum(terms[terms != 0].tolist())
        return 0.0 if abs(value) < LAST_DIGITS * np.abs(terms).max() else value

    def least_objective(self) -> float:
        """Of a minimization, by the columns' bounds alone."""
        return self.objective(np.where(self.cost > 0, self.low, np.where(self.cost < 0, self.high, 0.0)))

    def misses(self, values: Floats) -> Floats:
        """By how much each row is missed, beyond rounding. It is a share of the smallest of: an integer's step, a
        continuous term, and what the integers leave of the limit. Neither a big-M nor a large value hides a miss."""
        terms, whole = self.weights * values[self.columns], self.integer[self.columns]
        by_integers, by_the_rest = self.row_sums(terms * whole), self.row_sums(terms * ~whole)
        below, above = self.row_low - by_integers, self.row_high - by_integers
        miss = np.maximum(below - by_the_rest, by_the_rest - above)
        miss -= LAST_DIGITS * self.row_sums(np.abs(terms))
        sizes = np.where(whole, np.abs(self.weights), np.abs(terms))
        size, is_below = self.row_minima(np.where(sizes > 0, sizes, np.inf)), by_the_rest < below
        left, limit = np.where(is_below, below, above), np.where(is_below, self.row_low, self.row_high)
        # In a row of integers alone, what they leave of the limit is the miss itself.
        constant = np.abs(np.where(self.row_sums(~whole) > 0, left, limit))
        size = np.where(constant > 0, np.minimum(size, constant), size)
        return np.divide(miss, size, out=np.zeros_like(miss), where=miss > 0)

    def holds(self, values: Floats) -> bool:
        """Whether the values are a solution, whatever the program's units."""
        inside = (self.low <= values) & (values <= self.high) & (~self.integer | (values == np.round(values)))
        return bool(inside.all() and self.misses(values).max(initial=0.0) <= self.tolerance)

    def violation(self, values: Floats) -> float:
        """The most by which the values miss a bound, a row or a whole number, in the program's own units."""
        activity = self.row_sums(self.weights * values[self.columns])
        fraction = np.abs(values - np.round(values))[self.integer]
        misses = (self.low - values, values - self.high, self.row_low - activity, activity - self.row_high, fraction)
        return float(np.max(np.concatenate(misses), initial=0.0))

    def fixed(self, values: Mapping[int, float]) -> Milp:
        """A restriction, with these columns held. Its bound says nothing of the whole."""
        low, high = self.low.copy(), self.high.copy()
        columns, held = list(values), np.array(list(values.values()), dtype=float)
        # A value outside the column's range must give an infeasible program, not a wider one.
        slack = FEASIBILITY * np.minimum(np.abs(held), np.where(self.integer[columns], 1.0, np.inf))
        held = np.where(self.integer[columns] & (np.abs(held - np.round(held)) <= FEASIBILITY), np.round(held), held)
        outside = (held < low[columns] - slack) | (held > high[columns] + slack)
        outside |= self.integer[columns] & (held != np.round(held))
        low[columns], high[columns] = held, np.where(outside, np.nextafter(held, -np.inf), held)
        return replace(self, low=low, high=high)


class Rows:
    """Rows as they are collected, still by the positions of terms."""

    def __init__(self) -> None:
        self.starts = [0]
        self.positions: list[int] = []
        self.weights: list[float] = []
        self.lows: list[float] = []
        self.highs: list[float] = []

    def append(self, excess: Expr, equality: bool = False) -> None:
        self.positions.extend(excess.weights)
        self.weights.extend(excess.weights.values())
        self.starts.append(len(self.positions))
        self.highs.append(-excess.constant)
        self.lows.append(-excess.constant if equality else -np.inf)
