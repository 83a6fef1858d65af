"""Follows each lot as a flow through its places, with lot-sizing inequalities and cells in a fixed order."""

from collections.abc import Iterator

import numpy as np

from ...core.contract import Formulation
from ...linearize import Expr, Model, Var, ceil, maximum, total
from ..cell_work.problem import Job, Place
from ..cell_work.routing import CellOrder
from ..shop_data import units_that_fit
from .design import Design, without_surplus
from .problem import Problem
from .variables import Variables


class Tight:
    def __init__(self, problem: Problem, ordered: bool = True) -> None:
        self.problem, self.model = problem, Model("production-planning")
        self.variables = variables = Variables(self.model, problem, problem.most_useful)
        self.routing = variables.routing
        self.units = self.model.continuous("units", self.routing.does, high=lambda key: self._most_units(*key))
        self.load = {station: self._load(*station) for station in problem.stations()}

        self._add_plan()
        for job in self.routing.jobs:
            self._add_job(job)
        self._add_cells()
        largest_first = sorted(self.routing.jobs, key=lambda job: (job.step, -problem.demand[job.part, job.period]))
        self.orders = [
            CellOrder(problem, [job for job in largest_first if ordered and job.period == period], [period])
            for period in range(len(problem.periods))
        ]
        for order in self.orders:
            order.require(self.model, self.routing)
        self.model.minimize(
            **variables.linear_costs(),
            operating=total(problem.operating_cost[station[2]] * load for station, load in self.load.items()),
            handling=total(self._handling(job) for job in self.routing.jobs if job.step and problem.cells > 1),
            imbalance=total(self._imbalance(*at) for at in variables.mean if problem.imbalance_cost),
        )

    def formulation(self) -> Formulation[Design]:
        return Formulation(self.model, self.start, self.variables.design)

    def choices(self) -> Iterator[tuple[Var, int | None, int]]:
        """The discrete decisions other than quantities, each with its period and cell."""
        yield from self.routing.choices()
        yield from ((count, period, cell) for (period, cell, _), count in self.variables.count.items())

    def _most_units(self, job: Job, place: Place) -> float:
        time, cell_time = self.problem.times(job)[place.machine], self.problem.max_cell_size * self.problem.capacity
        return float(units_that_fit(cell_time[place.machine], time, self.problem.most_useful.item(job.part)))

    def _load(self, period: int, cell: int, kind: int) -> Expr:
        jobs = self.routing.candidates[period, cell, kind]
        return total(self.problem.times(job)[kind] * self.units[job, Place(cell, kind)] for job in jobs)

    def _add_plan(self) -> None:
        problem, variables = self.problem, self.variables
        for (part, period), made in variables.made.items():
            change = variables.carried(part, period) - variables.carried(part, period - 1)
            supply = made + variables.bought[part, period]
            self.model.add("balance", {(part, period): supply - problem.demand[part, period] == change})

    def _add_job(self, job: Job) -> None:
        problem, model, variables, lot = self.problem, self.model, self.variables, (job.part, job.period)
        units = {place: self.units[job, place] for place in problem.places(job)}
        does = {place: self.routing.does[job, place] for place in units}
        model.add("one place a step", {job: total(does.values()) == variables.set_up[lot]})
        model.add("the whole lot", {job: total(units.values()) == variables.made[lot]})
        model.add(
            "units only where done", {(job, at): units[at] <= self._most_units(job, at) * does[at] for at in units}
        )
        model.add(
            "a machine for a job",
            {(job, at): does[at] <= variables.count[job.period, *at] for at in units if problem.times(job)[at.machine]},
        )
        # What a place makes beyond the period's demand goes into stock, or clears backlog.
        beyond = total(maximum(0, units[at] - problem.demand[lot] * does[at]) for at in units)
        cleared = variables.backlog[job.part, job.period - 1] if job.period else 0.0
        model.add("lot sizing", {job: beyond <= variables.stock[lot] + cleared})

    def _add_cells(self) -> None:
        problem, variables = self.problem, self.variables
        sizes = {at: variables.size(*at) for at in variables.mean}
        self.model.add(
            "cell size",
            {at: [size >= problem.min_cell_size, size <= problem.max_cell_size] for at, size in sizes.items()},
        )
        self.model.add(
            "capacity", {at: self.load[at] <= problem.capacity[at[2]] * count for at, count in variables.count.items()}
        )

    def _handling(self, job: Job) -> Expr:
        def in_cell(step: Job, cell: int) -> Expr:
            return total(self.units[step, Place(cell, kind)] for kind in self.problem.times(step))

        arriving = total(
            maximum(0, in_cell(job, cell) - in_cell(job.before, cell)) for cell in range(self.problem.cells)
        )
        return float(self.problem.inter_cost[job.part]) * ceil(arriving / self.variables.batch_size[job.part])

    def _imbalance(self, period: int, cell: int) -> Expr:
        problem, mean = self.problem, self.variables.mean[period, cell]
        deviations = [
            self.load[period, cell, kind] / capacity - self.variables.count[period, cell, kind] * mean
            for kind, capacity in enumerate(problem.capacity)
        ]
        self.model.add("mean workload", {(period, cell): total(deviations) == 0})
        return 2 * problem.imbalance_cost * total(maximum(0, deviation) for deviation in deviations)

    def start(self, design: Design) -> dict[Var, float]:
        design = without_surplus(self.problem, design)
        names = [order.names(design.work) for order in self.orders]
        work = {job: Place(names[job.period][cell], kind) for job, (cell, kind) in design.work.items()}
        counts = np.array([counts[np.argsort(name)] for counts, name in zip(design.counts, names, strict=True)])
        return self.variables.start(Design(design.made, design.bought, work, counts)) | {
            units: float(design.made[job.part, job.period] * (work.get(job) == place))
            for (job, place), units in self.units.items()
        }


def formulation(problem: Problem) -> Formulation[Design]:
    return Tight(problem).formulation()


def nonzeros(problem: Problem, name: str) -> float:
    periods, cells, types = problem.shape
    choices = periods * cells * sum(len(step.times) for steps in problem.steps for step in steps)
    products = periods * cells * types * problem.max_cell_size.bit_length()
    return 25.0 * choices + 20.0 * products * (name == "paper" or problem.imbalance_cost > 0)
