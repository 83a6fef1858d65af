"""The pricing problem: the cell of least reduced cost in one period."""

from typing import NamedTuple

import numpy as np

from ....formulations.cell_work.problem import Operation
from ....formulations.production_planning.problem import Problem
from ....linearize import Model, Point, maximum, total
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
    handling = data.half_handling[1:-1] @ np.abs(np.diff(cell.units))
    return float(machines_of(data, cell) @ data.machine_cost + operating + handling)


class PricingMilp:
    """Exact pricing, in the modelling language."""

    def __init__(self, data: PricingData, duals: OperationDuals) -> None:
        self.data, self.model = data, Model("one cell")
        model, ops = self.model, range(len(data.demand))
        choices = [(op, option) for op in ops for option in range(data.options[op])]
        count = model.integer("count", range(len(data.machine_cost)), high=data.max_cell_size)
        does = model.binary("does", choices)
        self.units = units = model.continuous("units", choices, high=lambda choice: data.most[choice[0]])
        size = model.continuous("size", np.unique(data.first).tolist(), high=data.most.item)
        lot = [total(units[op, option] for option in range(data.options[op])) for op in ops]
        done = [total(does[op, option] for option in range(data.options[op])) for op in ops]
        elsewhere = [size[data.first.item(op)] - lot[op] for op in ops]

        model.add("one type an operation", (done[op] <= 1 for op in ops))
        model.add("whole lots", ([elsewhere[j] >= 0, elsewhere[j] <= data.most[j] * (1 - done[j])] for j in ops))
        model.add("units only where done", (units[at] <= data.most[at[0]] * does[at] for at in choices))
        model.add(
            "a machine for an operation", (does[at] <= count[data.machine.item(at)] for at in choices if data.busy[at])
        )
        model.add(
            "capacity",
            (
                total(data.busy[at] * units[at] for at in choices if data.machine[at] == kind) <= count[kind]
                for kind in count
            ),
        )
        model.add("cell size", total(count.values()) <= data.max_cell_size)
        model.minimize(
            machines=total(data.machine_cost[kind] * count[kind] for kind in count),
            units=total((data.operating[at] - duals.unit[at[0]]) * units[at] for at in choices),
            done=total(-duals.done[at[0]] * does[at] for at in choices),
            beyond=total(
                -duals.beyond[at[0]] * maximum(0, units[at] - data.demand[at[0]] * does[at]) for at in choices
            ),
            handling=total(data.half_handling[op] * abs(lot[op] - lot[op - 1]) for op in ops if data.half_handling[op]),
        )

    def cell(self, point: Point) -> Cell:
        units = np.zeros(self.data.busy.shape)
        for choice, variable in self.units.items():
            units[choice] = point[variable]
        return Cell(units.max(axis=1) * (units.max(axis=1) > FEASIBILITY * self.data.most), units.argmax(axis=1))
