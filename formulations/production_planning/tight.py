"""A disaggregated formulation: each lot is a flow through its places, with lot-sizing inequalities."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ...core.contract import Formulation
from ...linearize import Expr, Model, Var, ceil, either, maximum, total
from ..cell_work.problem import Operation, Place
from ..cell_work.routing import CellOrder, Routing
from ..shop_data import units_that_fit
from . import domains
from .design import Design, without_surplus
from .mapping import Variables
from .problem import Problem


class Tight:
    """With `ordered`, the symmetry of cells is broken. With `dominance`, supply that no optimum needs is left out."""

    def __init__(self, problem: Problem, ordered: bool = True, dominance: bool = True) -> None:
        model, (periods, cells, _) = Model("production-planning"), problem.shape
        most = domains.by_dominance(problem) if dominance else domains.of_every_design(problem)
        self.problem, self.model, self.most, self.dominance = problem, model, most, dominance
        lots = list(product(range(len(problem.parts)), range(periods)))
        made = model.integer("made", lots, high=lambda lot: most.made[lot[0]])
        bought = model.integer("bought", lots, high=lambda lot: most.bought[lot[0]])
        stock = model.continuous("stock", lots, high=most.stock.item)
        backlog = model.continuous("backlog", lots, high=most.backlog.item)
        set_up = model.binary("set_up", lots)
        count = model.integer("count", problem.stations(), low=problem.pinned.item, high=problem.max_cell_size)
        mean = model.continuous("mean", product(range(periods), range(cells)), high=1.0)
        self.routing = Routing(model, problem, problem.operations(np.ones_like(problem.demand)))
        self.units = model.continuous("units", self.routing.does, high=lambda key: self._most_units(*key))
        self.load = {station: self._load(*station) for station in problem.stations()}
        self.variables = Variables(
            problem, made, bought, stock, backlog, set_up, count, mean, self.routing.does, self.load
        )

        self._add_plan()
        for op in self.routing.ops:
            self._add_operation(op)
        self._add_cells()
        largest_first = sorted(self.routing.ops, key=lambda op: (op.step, -problem.demand[op.part, op.period]))
        self.orders = [
            CellOrder(problem, [op for op in largest_first if ordered and op.period == period], [period])
            for period in range(len(problem.periods))
        ]
        for order in self.orders:
            order.require(self.model, self.routing)
        self.model.minimize(
            purchases=total(problem.purchase_cost[station[2]] * count[station] for station in count),
            overhead=total(problem.overhead_cost[station[2]] * count[station] for station in count),
            holding=total(problem.holding_cost[lot[0]] * stock[lot] for lot in lots),
            backorders=total(problem.backorder_cost[lot[0]] * backlog[lot] for lot in lots),
            setups=total(problem.setup_cost[lot[0]] * set_up[lot] for lot in lots),
            outsourcing=total(problem.outsourcing_cost[lot[0]] * bought[lot] for lot in lots),
            operating=total(problem.operating_cost[station[2]] * load for station, load in self.load.items()),
            handling=total(self._handling(op) for op in self.routing.ops if op.step and problem.cells > 1),
            imbalance=total(self._imbalance(*at) for at in mean if problem.imbalance_cost),
        )

    def formulation(self) -> Formulation[Design]:
        return Formulation(self.model, self.start, self.variables.design, decisions=self.variables.decisions)

    def choices(self) -> Iterator[tuple[Var, int | None, int]]:
        """The discrete decisions other than quantities, each with its period and cell."""
        yield from self.routing.choices()
        yield from ((count, period, cell) for (period, cell, _), count in self.variables.count.items())

    def _most_units(self, op: Operation, place: Place) -> float:
        time, cell_time = self.problem.times(op)[place.machine], self.problem.max_cell_size * self.problem.capacity
        return float(units_that_fit(cell_time[place.machine], time, self.most.made.item(op.part)))

    def _load(self, period: int, cell: int, kind: int) -> Expr:
        ops = self.routing.candidates[period, cell, kind]
        return total(self.problem.times(op)[kind] * self.units[op, Place(cell, kind)] for op in ops)

    def _add_plan(self) -> None:
        variables = self.variables
        carried = {lot: stock - variables.backlog[lot] for lot, stock in variables.stock.items()}
        for (part, period), made in variables.made.items():
            change = carried[part, period] - carried.get((part, period - 1), 0.0)
            supply = made + variables.bought[part, period]
            self.model.add("balance", {(part, period): supply - self.problem.demand[part, period] == change})
        if not self.dominance:
            variables.forbid_empty_lots(self.model)
            self.model.add(
                "stock or backlog",
                {lot: either(variables.stock[lot] <= 0, variables.backlog[lot] <= 0) for lot in carried},
            )

    def _add_operation(self, op: Operation) -> None:
        problem, model, variables, lot = self.problem, self.model, self.variables, (op.part, op.period)
        units = {place: self.units[op, place] for place in problem.places(op)}
        does = {place: self.routing.does[op, place] for place in units}
        model.add("one place a step", {op: total(does.values()) == variables.set_up[lot]})
        model.add("the whole lot", {op: total(units.values()) == variables.made[lot]})
        model.add("units only where done", {(op, at): units[at] <= self._most_units(op, at) * does[at] for at in units})
        model.add(
            "a machine for an operation",
            {(op, at): does[at] <= variables.count[op.period, *at] for at in units if problem.times(op)[at.machine]},
        )
        # What a place makes beyond the period's demand goes into stock, or clears backlog.
        beyond = total(maximum(0, units[at] - problem.demand[lot] * does[at]) for at in units)
        cleared = variables.backlog[op.part, op.period - 1] if op.period else 0.0
        model.add("lot sizing", {op: beyond <= variables.stock[lot] + cleared})

    def _add_cells(self) -> None:
        problem, variables = self.problem, self.variables
        types = range(len(problem.machines))
        sizes = {at: total(variables.count[*at, kind] for kind in types) for at in variables.mean}
        self.model.add(
            "cell size",
            {at: [size >= problem.min_cell_size, size <= problem.max_cell_size] for at, size in sizes.items()},
        )
        self.model.add(
            "capacity", {at: self.load[at] <= problem.capacity[at[2]] * count for at, count in variables.count.items()}
        )

    def _handling(self, op: Operation) -> Expr:
        def in_cell(step: Operation, cell: int) -> Expr:
            return total(self.units[step, Place(cell, kind)] for kind in self.problem.times(step))

        arriving = total(maximum(0, in_cell(op, cell) - in_cell(op.before, cell)) for cell in range(self.problem.cells))
        return float(self.problem.inter_cost[op.part]) * ceil(arriving / self.most.batch_size[op.part])

    def _imbalance(self, period: int, cell: int) -> Expr:
        problem, mean = self.problem, self.variables.mean[period, cell]
        deviations = [
            self.load[period, cell, kind] / capacity - self.variables.count[period, cell, kind] * mean
            for kind, capacity in enumerate(problem.capacity)
        ]
        self.model.add("mean workload", {(period, cell): total(deviations) == 0})
        return 2 * problem.imbalance_cost * total(maximum(0, deviation) for deviation in deviations)

    def start(self, design: Design) -> dict[Var, float]:
        design = without_surplus(self.problem, design) if self.dominance else design
        labels = [order.relabelling(design.work) for order in self.orders]
        work = {op: Place(labels[op.period][cell], kind) for op, (cell, kind) in design.work.items()}
        counts = np.array([counts[np.argsort(label)] for counts, label in zip(design.counts, labels, strict=True)])
        return self.variables.start(Design(design.made, design.bought, work, counts)) | {
            units: float(design.made[op.part, op.period] * (work.get(op) == place))
            for (op, place), units in self.units.items()
        }


def formulation(problem: Problem) -> Formulation[Design]:
    return Tight(problem).formulation()


def unreduced(problem: Problem) -> Formulation[Design]:
    return Tight(problem, ordered=False, dominance=False).formulation()


def nonzeros(problem: Problem, name: str) -> float:
    periods, cells, types = problem.shape
    choices = periods * cells * sum(len(step.times) for steps in problem.steps for step in steps)
    products = periods * cells * types * problem.max_cell_size.bit_length()
    return 25.0 * choices + 20.0 * products * (name == "paper" or problem.imbalance_cost > 0)
