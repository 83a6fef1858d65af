"""A bound on the idle time in closed form."""

import numpy as np

from ...formulations.reconfigurable.problem import Problem
from ...linearize.tolerances import ROUNDING

SOURCE = "capacity beyond the slowest routing"


def least_idle_time(problem: Problem) -> float:
    """An averaging bound: sum over periods t of max(0, C - W[t]), divided by the most types that can be bought.

    W[t] is the period's load with every operation on its slowest type. C is the least capacity of any design: that of
    the pinned machines, or the largest period's load on the fastest types. Machines stay for all periods and lent time
    is worked, so period t leaves at least C - W[t] idle. Only a type that is bought has idle time, and the largest
    share is at least the mean.

    A pinned type also keeps to itself whatever its own machines have beyond W[t].
    """
    slowest = np.zeros(len(problem.periods))
    for op in problem.operations(problem.demand):
        slowest[op.period] += max(problem.needs(op).values())
    pinned = problem.pinned_purchases.sum(axis=0) * problem.capacity
    capacity = max(problem.least_loads().max(), pinned.sum())

    def beyond_slowest(time: float) -> float:
        """Less what rounding may leave, which a design's idle time drops too."""
        return float(np.maximum(time * (1 - ROUNDING) - slowest, 0.0).sum())

    types = min(len(problem.machines), problem.max_machines)
    return max(beyond_slowest(capacity) / types, beyond_slowest(pinned.max()))
