"""Between the assignment variables of a formulation, a design's work, and the decisions that a user can name."""

from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np

from ...linearize import Expr, Point, Var, total
from .problem import CellProblem, Operation, Place, Work

Does = Mapping[tuple[Operation, Place], Var]
ByStation = Mapping[tuple[int, int, int], Expr]


def by_operation(x: Mapping[tuple[int, int, int, int, int], Var]) -> Does:
    """Both papers index the assignment by step, part, machine type, cell and period."""
    return {(Operation(t, p, j), Place(c, m)): variable for (j, p, m, c, t), variable in x.items()}


def work_start(does: Does, work: Work) -> dict[Var, float]:
    return {variable: float(work.get(op) == place) for (op, place), variable in does.items()}


def work_at(does: Does, point: Point) -> Work:
    return {op: place for (op, place), variable in does.items() if point[variable] > 0.5}


def work_decisions(problem: CellProblem, does: Does, count: ByStation, load: ByStation) -> dict[str, dict[Any, Expr]]:
    periods, parts, machines, zero = problem.periods, problem.parts, problem.machines, total([])
    labels = {(t, c, m): (periods[t], machines[m], c + 1) for t, c, m in problem.stations()}
    ops = problem.operations(np.ones((len(parts), len(periods))))
    steps = {op: (periods[op.period], parts[op.part], problem.steps[op.part][op.step].number) for op in ops}
    return {
        "count": {label: count[station] for station, label in labels.items()},
        "load": {label: load[station] for station, label in labels.items()},
        "does": {
            (*steps[op], machines[m], c + 1): does.get((op, Place(c, m)), zero)
            for op, m, c in product(ops, range(len(machines)), range(problem.cells))
        },
    }
