"""A linear program that grows between solves and keeps its basis, for column generation."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..linearize.milp import Floats


class LpSolution(NamedTuple):
    objective: float
    values: Floats
    duals: Floats
    """A column's reduced cost is its cost less its weights times these."""


class MasterLp:
    """Minimizes, in HiGHS."""

    def __init__(self, row_lower: Iterable[float], row_upper: Iterable[float]) -> None:
        from .highs import new_highs

        self._highs = new_highs()
        for low, high in zip(row_lower, row_upper, strict=True):
            self.add_row(low, high, {})

    def add_column(self, cost: float, weights: Mapping[int, float], low: float = 0.0, high: float = math.inf) -> int:
        self._highs.addCol(cost, low, high, *_sparse(weights))
        return int(self._highs.getNumCol()) - 1

    def add_row(self, low: float, high: float, weights: Mapping[int, float]) -> int:
        self._highs.addRow(low, high, *_sparse(weights))
        return int(self._highs.getNumRow()) - 1

    def set_cost(self, column: int, cost: float) -> None:
        self._highs.changeColCost(column, cost)

    def set_column_bounds(self, column: int, low: float, high: float) -> None:
        self._highs.changeColBounds(column, low, high)

    def set_row_bounds(self, row: int, low: float, high: float) -> None:
        self._highs.changeRowBounds(row, low, high)

    @property
    def infeasible(self) -> bool:
        """Whether the last solve proved so, rather than failing or running out of time."""
        return bool(self._highs.getModelStatus().name == "kInfeasible")

    def solve(self, seconds: float = math.inf) -> LpSolution | None:
        """None unless an optimum was reached."""
        highs = self._highs
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)  # HiGHS's clock runs on across solves.
        highs.run()
        if highs.getModelStatus().name != "kOptimal":
            return None
        solution = highs.getSolution()
        return LpSolution(highs.getObjectiveValue(), np.array(solution.col_value), np.array(solution.row_dual))


def _sparse(weights: Mapping[int, float]) -> tuple[int, Any, Any]:
    return len(weights), np.array(list(weights), dtype=np.int32), np.array(list(weights.values()), dtype=float)
