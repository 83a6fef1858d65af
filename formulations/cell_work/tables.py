"""The `work` and `loads` tables, and greedy work for a design that was supplied without any."""

from typing import Any

import numpy as np

from ...core.contract import Tables
from ...linearize.arrays import Floats, Ints
from ..design_rows import DesignRow, design_rows
from .problem import CellProblem, Operation, Place, Work


def station_columns(problem: CellProblem, period: int, cell: int, machine: int) -> dict[str, Any]:
    return {"period": problem.periods[period], "cell": cell + 1, "machine": problem.machines[machine]}


def work_table(problem: CellProblem, work: Work, quantity: Floats | Ints) -> list[dict[str, Any]]:
    return [
        {
            "period": problem.periods[op.period],
            "part": problem.parts[op.part],
            "step": problem.steps[op.part][op.step].number,
            "machine": problem.machines[place.machine],
            "cell": place.cell + 1,
            "quantity": quantity[op.part, op.period].item(),
        }
        for op, place in sorted(work.items())
    ]


def loads_table(problem: CellProblem, load: Floats, available: Floats) -> list[dict[str, Any]]:
    return [
        station_columns(problem, *station)
        | {"load": float(load[tuple(station)]), "capacity": float(available[tuple(station)])}
        for station in np.argwhere((load > 0) | (available > 0)).tolist()
    ]


def read_place(problem: CellProblem, row: DesignRow) -> Place:
    return Place(row.index("cell", range(1, problem.cells + 1)), row.index("machine", problem.machines))


def read_work(problem: CellProblem, tables: Tables) -> Work:
    work: Work = {}
    for row in design_rows(tables, "work"):
        part = row.index("part", problem.parts)
        step = row.index("step", [step.number for step in problem.steps[part]])
        for period in row.periods(problem.periods):
            if (op := Operation(period, part, step)) in work:
                raise row.error(f"{problem.describe(op)} is listed twice. A step goes whole to one place: keep one.")
            work[op] = read_place(problem, row)
    return work


def read_count(row: DesignRow) -> int:
    count = row.whole("count") if row.has("count") else 1
    if not 0 <= count <= 10_000:
        raise row.error(f"count is {count}. Write a number from 0 to 10000.")
    return count


def read_counts(problem: CellProblem, tables: Tables) -> Ints:
    """Machines by period, cell and type."""
    counts = np.zeros(problem.shape, dtype=np.int64)
    for row in design_rows(tables, "machines"):
        cell, machine = read_place(problem, row)
        counts[list(row.periods(problem.periods)), cell, machine] += read_count(row)
    return counts


def greedy_work(problem: CellProblem, counts: Ints, quantity: Floats | Ints) -> Work:
    """Each operation where it overloads least, and then in the cell of the step before."""
    spare = counts * problem.capacity
    work: Work = {}
    for op in problem.operations(quantity):
        needs = {place: quantity[op.part, op.period] * problem.times(op)[place.machine] for place in problem.places(op)}
        *_, place = min(
            (max(0.0, need - spare[op.period][place]), work.get(op.before, place).cell != place.cell, need, place)
            for place, need in needs.items()
        )
        work[op] = place
        spare[op.period][place] -= needs[place]
    return work
