"""The pricing problem: the cell of least reduced cost in one period."""

from typing import NamedTuple

import numpy as np

from ....formulations.cell_work.problem import Operation
from ....formulations.production_planning.problem import Problem
from ....linearize.arrays import Floats, Ints
from ....linearize.tolerances import FEASIBILITY, ROUNDING


class OperationDuals(NamedTuple):
    """By operation: for each unit, for doing the operation at all, and for each unit beyond the demand."""

    unit: Floats
    done: Floats
    beyond: Floats


class Cell(NamedTuple):
    """By operation."""

    units: Floats
    option: Ints


class Priced(NamedTuple):
    cells: list[Cell]
    bound: float
    """No cell has a lower reduced cost."""


class PricingData(NamedTuple):
    """The operations of one period. Those of a part stand side by side."""

    demand: Floats
    most: Floats
    half_handling: Floats
    """Half the cost of a unit that enters or leaves the cell before the operation. Has one more entry, of 0."""
    first: Ints
    end: Ints
    options: Ints
    machine: Ints
    """By operation and option, as are the next two, which are for one unit."""
    busy: Floats
    operating: Floats
    users: Ints
    """Each operation and option, ordered by type."""
    first_user: Ints
    machine_cost: Floats
    max_cell_size: int
    least_busy: float
    """Stands in for a time of zero: the largest lot is then next to no load."""


def pricing_data_of(problem: Problem, ops: list[Operation]) -> PricingData:
    period, part, step = np.array(ops).T
    options = np.array([len(problem.times(op)) for op in ops])
    machine, time = np.zeros((len(ops), options.max()), dtype=np.int64), np.zeros((len(ops), options.max()))
    for at, op in enumerate(ops):
        machine[at, : options[at]], time[at, : options[at]] = zip(*problem.times(op).items(), strict=True)
    first = np.arange(len(ops)) - step
    users = np.argwhere(np.arange(options.max()) < options[:, None])
    users = users[np.argsort(machine[*users.T], kind="stable")]
    return PricingData(
        demand=problem.demand[part, period].astype(np.float64),
        most=problem.most_wanted[part].astype(np.float64),
        half_handling=np.append((problem.inter_cost / problem.batch_size / 2)[part] * (step > 0), 0.0),
        first=first,
        end=np.searchsorted(first, first, side="right"),
        options=options,
        machine=machine,
        busy=time / problem.capacity[machine],
        operating=time * problem.operating_cost[machine],
        users=users,
        first_user=np.searchsorted(machine[*users.T], np.arange(len(problem.machines) + 1)),
        machine_cost=problem.machine_cost,
        max_cell_size=problem.max_cell_size,
        least_busy=ROUNDING / max(1, int(problem.most_wanted.max())),
    )


def machines_of(data: PricingData, cell: Cell) -> Ints:
    chosen = np.arange(len(cell.units)), cell.option
    busy = np.bincount(data.machine[chosen], data.busy[chosen] * cell.units, len(data.machine_cost))
    return np.asarray(np.ceil(busy * (1 - FEASIBILITY)), dtype=np.int64)


def cost_of(data: PricingData, cell: Cell) -> float:
    operating = data.operating[np.arange(len(cell.units)), cell.option] @ cell.units
    handling = data.half_handling[1:-1] @ (np.abs(np.diff(cell.units)) * np.diff(cell.units > 0))
    return float(machines_of(data, cell) @ data.machine_cost + operating + handling)
