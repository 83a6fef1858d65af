"""A restricted master LP, which grows between solves and keeps its basis, for column generation."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..linearize.arrays import Floats
from ..linearize.tolerances import power_of_two


class LpSolution(NamedTuple):
    objective: float
    values: Floats
    duals: Floats
    """A column's reduced cost is its cost less its weights times these."""


class MasterLp:
    """Minimizes, in HiGHS, whose tolerances are absolute.

    It sees each row, each column and the cost in multiples of the `size` given for it. Callers see their own units.
    """

    def __init__(self, row_lower: Iterable[float], row_upper: Iterable[float], cost_size: float = 1.0) -> None:
        from .highs import new_highs

        self._highs, self._cost_size = new_highs(), power_of_two(cost_size)
        self._row_sizes: list[float] = []
        self._column_sizes: list[float] = []
        for low, high in zip(row_lower, row_upper, strict=True):
            self.add_row(low, high, {})

    def add_column(
        self, cost: float, weights: Mapping[int, float], low: float = 0.0, high: float = math.inf, size: float = 1.0
    ) -> int:
        size = power_of_two(size)
        scaled = {row: weight * size / self._row_sizes[row] for row, weight in weights.items()}
        self._highs.addCol(cost * size / self._cost_size, low / size, high / size, *_sparse(scaled))
        self._column_sizes.append(size)
        return len(self._column_sizes) - 1

    def add_row(self, low: float, high: float, weights: Mapping[int, float], size: float = 1.0) -> int:
        size = power_of_two(size)
        scaled = {column: weight * self._column_sizes[column] / size for column, weight in weights.items()}
        self._highs.addRow(low / size, high / size, *_sparse(scaled))
        self._row_sizes.append(size)
        return len(self._row_sizes) - 1

    def set_cost(self, column: int, cost: float) -> None:
        self._highs.changeColCost(column, cost * self._column_sizes[column] / self._cost_size)

    def set_column_bounds(self, column: int, low: float, high: float) -> None:
        self._highs.changeColBounds(column, low / self._column_sizes[column], high / self._column_sizes[column])

    def dual_ray(self) -> Floats | None:
        """If the last solve found no feasible point: Farkas's multipliers of the rows, for the caller to check."""
        if self._highs.getModelStatus().name != "kInfeasible":
            return None
        _, found, ray = self._highs.getDualRay()
        return np.asarray(ray / np.array(self._row_sizes), dtype=np.float64) if found else None

    def solve(self, seconds: float = math.inf) -> LpSolution | None:
        """None unless an optimum was reached."""
        from .highs import run

        highs = self._highs
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)  # HiGHS's clock runs on across solves.
        run(highs)
        if highs.getModelStatus().name != "kOptimal":
            return None
        solution = highs.getSolution()
        return LpSolution(
            highs.getObjectiveValue() * self._cost_size,
            np.multiply(solution.col_value, self._column_sizes),
            np.divide(solution.row_dual, self._row_sizes) * self._cost_size,
        )


def _sparse(weights: Mapping[int, float]) -> tuple[int, Any, Any]:
    return len(weights), np.array(list(weights), dtype=np.int32), np.array(list(weights.values()), dtype=float)
