"""The loads, handling and rules of an assignment of operations. Quantities are by part and period."""

from collections.abc import Iterator

import numpy as np

from ...core.contract import Violation
from ...linearize.arrays import Floats, Ints
from ...linearize.tolerances import CAPACITY_SLACK
from ..shop_data import trips
from .problem import CellProblem, Work

SHARED_RULES = ("one place a step", "capable machine", "cell size", "pin", "capacity")


def loads(problem: CellProblem, work: Work, quantity: Floats | Ints) -> Floats:
    """The time asked of each type, by period, cell and type."""
    load = np.zeros(problem.shape)
    for op, (cell, machine) in work.items():
        load[op.period, cell, machine] += quantity[op.part, op.period] * problem.times(op).get(machine, 0.0)
    return load


def move_cost(problem: CellProblem, part: int, quantity: float) -> float:
    """The cost of taking a quantity from one cell to another."""
    return float(trips(quantity, problem.batch_size[part]) * problem.inter_cost[part])


def handling(problem: CellProblem, work: Work, quantity: Floats | Ints) -> float:
    return sum(
        (
            move_cost(problem, op.part, quantity[op.part, op.period])
            for op, place in work.items()
            if work.get(op.before, place).cell != place.cell
        ),
        0.0,
    )


def work_violations(problem: CellProblem, work: Work, quantity: Floats | Ints) -> Iterator[Violation]:
    for op in problem.operations(quantity):
        if op not in work:
            yield Violation("one place a step", f"{problem.describe(op)} has no machine")
    for op, place in work.items():
        if place.machine not in problem.times(op):
            yield Violation("capable machine", f"{problem.machines[place.machine]} cannot do {problem.describe(op)}")


def count_violations(problem: CellProblem, counts: Ints, min_cell_size: int = 0) -> Iterator[Violation]:
    for (period, cell), size in np.ndenumerate(counts.sum(axis=2)):
        if not min_cell_size <= size <= problem.max_cell_size:
            yield Violation(
                "cell size",
                f"cell {cell + 1} has {size} machines in period {problem.periods[period]}, "
                f"and may have {min_cell_size} to {problem.max_cell_size}",
            )
    for station in np.argwhere(counts < problem.pinned):
        yield Violation("pin", f"there is no {problem.describe_station(*station)}")


def overloads(problem: CellProblem, load: Floats, available: Floats, serving: Floats) -> Iterator[Violation]:
    """`serving` is the whole capacity of the machines that can work for each station."""
    for station in map(tuple, np.argwhere(load > available + CAPACITY_SLACK * serving)):
        where = problem.describe_station(*station)
        yield Violation("capacity", f"{where} has a load of {load[station]:g}, and time for {available[station]:g}")
