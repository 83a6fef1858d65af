"""The linear assignment problem, where an infinite cost forbids a pair."""

import math

import numpy as np
from scipy.optimize import linear_sum_assignment

from ...linearize.arrays import Floats, Ints


def cheapest(costs: Floats) -> Ints | None:
    """A column of its own for each row, or None if there is no way."""
    try:
        return np.asarray(linear_sum_assignment(costs)[1], dtype=np.int64)
    except ValueError:
        return None


def least_cost(costs: Floats) -> float:
    columns = cheapest(costs)
    return math.inf if columns is None else float(costs[np.arange(len(costs)), columns].sum())


def least_costs_with(costs: Floats, row: int) -> Floats:
    """By column: the least cost of an assignment that gives it to this row."""
    others = np.delete(costs, row, axis=0)
    return np.asarray(costs[row] + [least_cost(np.delete(others, column, axis=1)) for column in range(costs.shape[1])])
