"""One cell in one period, on its own: the work that pays best at given prices for each job."""

from typing import NamedTuple

import numpy as np

from ....formulations.cell_work.problem import Job
from ....formulations.production_planning.problem import Problem
from ....linearize import Model, Point, maximum, total
from ....linearize.arrays import Floats, Ints
from ....linearize.tolerances import FEASIBILITY, ROUNDING


class Prices(NamedTuple):
    """What a cell earns, by job: for each unit, for doing the job at all, and for each unit beyond the demand."""

    unit: Floats
    job: Floats
    beyond: Floats


class Cell(NamedTuple):
    """By job."""

    units: Floats
    option: Ints


class Menu(NamedTuple):
    """The jobs of one period. Those of a part stand side by side."""

    demand: Floats
    most: Floats
    crossing: Floats
    """A cell's half of the cost of a unit that enters or leaves it just before the job. Has one more entry, of 0."""
    first: Ints
    end: Ints
    options: Ints
    machine: Ints
    """By job and option, as are the next two, which are for one unit."""
    busy: Floats
    operating: Floats
    users: Ints
    """Each job and option, ordered by type."""
    first_user: Ints
    machine_cost: Floats
    max_cell_size: int
    least_busy: float
    """Stands in for a time of zero: the largest lot is then next to no load."""


def menu_of(problem: Problem, jobs: list[Job]) -> Menu:
    period, part, step = np.array(jobs).T
    options = np.array([len(problem.times(job)) for job in jobs])
    machine, time = np.zeros((len(jobs), options.max()), dtype=np.int64), np.zeros((len(jobs), options.max()))
    for at, job in enumerate(jobs):
        machine[at, : options[at]], time[at, : options[at]] = zip(*problem.times(job).items(), strict=True)
    first = np.arange(len(jobs)) - step
    users = np.argwhere(np.arange(options.max()) < options[:, None])
    users = users[np.argsort(machine[*users.T], kind="stable")]
    return Menu(
        demand=problem.demand[part, period].astype(np.float64),
        most=problem.most_wanted[part].astype(np.float64),
        crossing=np.append((problem.inter_cost / problem.batch_size / 2)[part] * (step > 0), 0.0),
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


def machines_of(menu: Menu, cell: Cell) -> Ints:
    chosen = np.arange(len(cell.units)), cell.option
    busy = np.bincount(menu.machine[chosen], menu.busy[chosen] * cell.units, len(menu.machine_cost))
    return np.asarray(np.ceil(busy * (1 - FEASIBILITY)), dtype=np.int64)


def cost_of(menu: Menu, cell: Cell) -> float:
    operating = menu.operating[np.arange(len(cell.units)), cell.option] @ cell.units
    handling = menu.crossing[1:-1] @ np.abs(np.diff(cell.units))
    return float(machines_of(menu, cell) @ menu.machine_cost + operating + handling)


class BestCell:
    """The cell whose cost exceeds its earnings least, in the modelling language."""

    def __init__(self, menu: Menu, prices: Prices) -> None:
        self.menu, self.model = menu, Model("one cell")
        model, jobs = self.model, range(len(menu.demand))
        choices = [(job, option) for job in jobs for option in range(menu.options[job])]
        count = model.integer("count", range(len(menu.machine_cost)), high=menu.max_cell_size)
        does = model.binary("does", choices)
        self.units = units = model.continuous("units", choices, high=lambda choice: menu.most[choice[0]])
        size = model.continuous("size", np.unique(menu.first).tolist(), high=menu.most.item)
        lot = [total(units[job, option] for option in range(menu.options[job])) for job in jobs]
        done = [total(does[job, option] for option in range(menu.options[job])) for job in jobs]
        elsewhere = [size[menu.first.item(job)] - lot[job] for job in jobs]

        model.add("one type a job", (done[job] <= 1 for job in jobs))
        model.add("whole lots", ([elsewhere[j] >= 0, elsewhere[j] <= menu.most[j] * (1 - done[j])] for j in jobs))
        model.add("units only where done", (units[at] <= menu.most[at[0]] * does[at] for at in choices))
        model.add("a machine for a job", (does[at] <= count[menu.machine.item(at)] for at in choices if menu.busy[at]))
        model.add(
            "capacity",
            (
                total(menu.busy[at] * units[at] for at in choices if menu.machine[at] == kind) <= count[kind]
                for kind in count
            ),
        )
        model.add("cell size", total(count.values()) <= menu.max_cell_size)
        model.minimize(
            machines=total(menu.machine_cost[kind] * count[kind] for kind in count),
            units=total((menu.operating[at] - prices.unit[at[0]]) * units[at] for at in choices),
            jobs=total(-prices.job[at[0]] * does[at] for at in choices),
            beyond=total(
                -prices.beyond[at[0]] * maximum(0, units[at] - menu.demand[at[0]] * does[at]) for at in choices
            ),
            handling=total(menu.crossing[job] * abs(lot[job] - lot[job - 1]) for job in jobs if menu.crossing[job]),
        )

    def cell(self, point: Point) -> Cell:
        units = np.zeros(self.menu.busy.shape)
        for choice, variable in self.units.items():
            units[choice] = point[variable]
        return Cell(units.max(axis=1) * (units.max(axis=1) > FEASIBILITY * self.menu.most), units.argmax(axis=1))
