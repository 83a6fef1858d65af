"""A sparse mixed-integer linear program."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from .expression import Expr

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Milp:
    """Optimize `cost @ x + offset` subject to `row_low <= A @ x <= row_high`, with A stored by rows."""

    cost: Floats
    offset: float
    low: Floats
    high: Floats
    integer: NDArray[np.bool_]
    starts: NDArray[np.int32]
    columns: NDArray[np.int32]
    weights: Floats
    row_low: Floats
    row_high: Floats
    maximize: bool = False

    def objective(self, values: Floats) -> float:
        return float(self.cost @ values + self.offset)

    def violation(self, values: Floats) -> float:
        """The most by which the values miss a bound, a row or a whole number."""
        rows = np.repeat(np.arange(len(self.row_low)), np.diff(self.starts))
        activity = np.bincount(rows, self.weights * values[self.columns], len(self.row_low))
        fraction = np.abs(values - np.round(values))[self.integer]
        misses = (self.low - values, values - self.high, self.row_low - activity, activity - self.row_high, fraction)
        return float(np.max(np.concatenate(misses), initial=0.0))

    def fixed(self, values: Mapping[int, float]) -> Milp:
        """A restriction, with these columns held. Its bound says nothing of the whole."""
        low, high = self.low.copy(), self.high.copy()
        columns, held = list(values), np.array(list(values.values()), dtype=float)
        # A value outside the column's range must give an infeasible program, not a wider one.
        outside = (held < low[columns] - 1e-7) | (held > high[columns] + 1e-7)
        low[columns], high[columns] = held, held - outside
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
