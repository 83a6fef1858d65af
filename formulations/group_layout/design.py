"""What a group layout is, and what it costs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...linearize.arrays import Floats, Ints
from .problem import Problem

EMPTY = -1

Work = Mapping[tuple[int, int, int, int], int]
"""Units by period, part, step and location."""
Moves = Mapping[tuple[int, int, int, int, int], int]
"""Units by period, part, the step just done, its location and the next step's, which may be the same."""


class Layout(NamedTuple):
    machine: Ints
    """The type by period and location, or EMPTY."""
    cell: Ints
    """Likewise."""


@dataclass(frozen=True, eq=False)
class Design:
    layout: Layout
    work: Work
    moves: Moves
    bought: Ints
    """By part and period."""
    stock: Ints
    """By part, at the end of each period."""


def empty_layout(problem: Problem) -> Layout:
    shape = len(problem.periods), len(problem.locations)
    return Layout(np.full(shape, EMPTY, dtype=np.int64), np.full(shape, EMPTY, dtype=np.int64))


def machine_counts(problem: Problem, layout: Layout) -> Ints:
    """By period and type."""
    return np.array([np.bincount(row[row != EMPTY], minlength=len(problem.machines)) for row in layout.machine])


def cell_counts(layout: Layout) -> list[int]:
    """By period, of the cells that hold machines."""
    return [len(set(row) - {EMPTY}) for row in layout.cell.tolist()]


def units_made(problem: Problem, work: Work) -> Ints:
    made = np.zeros_like(problem.demand)
    for (period, part, step, _), quantity in work.items():
        if step == 0:
            made[part, period] += quantity
    return made


def cheapest_plan(problem: Problem, work: Work) -> tuple[Ints, Ints]:
    """Purchases and stock: what is not made in time is bought as late as the limit allows."""
    surplus = units_made(problem, work) - problem.demand
    if not problem.stock:
        return np.maximum(0, -surplus), np.maximum(0, surplus)
    short_by_then = np.maximum.accumulate(np.maximum(0, -np.cumsum(surplus, axis=1)), axis=1)
    bought = np.diff(short_by_then, prepend=0)
    for part, limit in enumerate(problem.outsourcing_limit):
        for period in reversed(range(1, len(problem.periods) if 0 < limit < math.inf else 0)):
            excess = max(0, bought[part, period] - int(limit))
            bought[part, period] -= excess
            bought[part, period - 1] += excess
    return bought, np.cumsum(surplus + bought, axis=1)


def loads(problem: Problem, design: Design) -> Floats:
    """Working time by period and location."""
    load = np.zeros(design.layout.machine.shape)
    machine = design.layout.machine.tolist()
    for (period, part, step, location), quantity in design.work.items():
        load[period, location] += quantity * problem.steps[part][step].times.get(machine[period][location], 0.0)
    return load


def move_cost(problem: Problem, layout: Layout, period: int, part: int, origin: int, target: int) -> float:
    """For one unit."""
    rates = problem.intra_cost if layout.cell[period, origin] == layout.cell[period, target] else problem.inter_cost
    return float(rates[part] * problem.distance[origin, target])


def layout_costs(problem: Problem, layout: Layout) -> dict[str, float]:
    """The terms that do not depend on the routing."""
    counts = machine_counts(problem, layout)
    before = np.vstack([np.full_like(layout.machine[:1], EMPTY), layout.machine[:-1]])
    changed = before != layout.machine
    put_in_or_taken_out = np.concatenate([layout.machine[changed], before[changed]])
    return {
        "relocation": float(problem.relocation_cost[put_in_or_taken_out[put_in_or_taken_out != EMPTY]].sum() / 2),
        "purchase": float(problem.purchase_cost @ counts.max(axis=0)),
        "overhead": float(problem.overhead_cost @ counts.sum(axis=0)),
        "cell_forming": problem.fixed_cells_cost + float(problem.used_cell_cost @ cell_counts(layout)),
    }


def costs(problem: Problem, design: Design) -> dict[str, float]:
    layout = design.layout
    handling = {"intra_cell": 0.0, "inter_cell": 0.0}
    for (period, part, _, origin, target), quantity in design.moves.items():
        term = "intra_cell" if layout.cell[period, origin] == layout.cell[period, target] else "inter_cell"
        handling[term] += quantity * move_cost(problem, layout, period, part, origin, target)
    return {
        **handling,
        **layout_costs(problem, layout),
        "operating": float((loads(problem, design) * problem.operating_cost[layout.machine]).sum()),
        "outsourcing": float(problem.outsourcing_cost @ design.bought.sum(axis=1)),
        "holding": float(problem.holding_cost @ design.stock.sum(axis=1)),
    }
