"""Production and its flow between sites, in the language: the part that all linear models of a group layout share.

A site is where work is done: a location, or all machines of one type taken together.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from itertools import product
from typing import Any

import numpy as np

from ...linearize import Expr, Model, Point, Var, total
from ...linearize.arrays import Ints
from ..shop_data import units_that_fit
from .design import Design, Layout
from .problem import Problem

Installed = Mapping[tuple[int, int, int], Expr | float]
"""The number of machines by period, site and type."""
MoveCost = Callable[[int, int, int, int], float]
"""For one unit, by period, part and the two sites."""


class Plan:
    """What is bought in and kept in stock."""

    def __init__(self, model: Model, problem: Problem, whole: bool) -> None:
        declare = model.integer if whole else model.continuous
        keys = list(product(range(len(problem.parts)), range(len(problem.periods))))
        most_bought = np.minimum(problem.most_made, problem.outsourcing_limit[:, None])
        self.problem = problem
        self.bought = declare("bought", keys, high=most_bought.item)
        self.stock = declare("stock", keys, high=(problem.most_made - problem.demand).item)
        self.terms = {
            "outsourcing": total(problem.outsourcing_cost[part] * units for (part, _), units in self.bought.items()),
            "holding": total(problem.holding_cost[part] * units for (part, _), units in self.stock.items()),
        }

    def to_make(self, part: int, period: int) -> Expr:
        available = self.bought[part, period] + self.stock.get((part, period - 1), 0)
        return int(self.problem.demand[part, period]) + self.stock[part, period] - available

    def start(self, design: Design) -> dict[Var, float]:
        values = {units: float(design.bought[key]) for key, units in self.bought.items()}
        return values | {units: float(design.stock[key]) for key, units in self.stock.items()}

    def read(self, point: Point) -> tuple[Ints, Ints]:
        """What is bought, and the stock."""
        bought, stock = ([point.whole(units) for units in table.values()] for table in (self.bought, self.stock))
        return np.reshape(bought, self.problem.demand.shape), np.reshape(stock, self.problem.demand.shape)


class Production:
    """Work by period, part, step, site and type; moves by period, part, step and two sites.

    Moves need no whole units of their own: between whole amounts of work, some cheapest transport is whole. A
    user's rule can forbid that one, so in an unreduced formulation they are integers.
    """

    def __init__(self, model: Model, problem: Problem, installed: Installed, move_cost: MoveCost, whole: bool) -> None:
        self.model, self.problem, self.installed = model, problem, installed
        sites_of = defaultdict(list)
        for period, site, machine in installed:
            sites_of[period, machine].append(site)
        keys = [
            (period, part, step, site, machine)
            for period, part in problem.lots
            for step, (_, times) in enumerate(problem.steps[part])
            for machine in times
            for site in sites_of[period, machine]
        ]
        declare = model.integer if whole else model.continuous
        self.plan = Plan(model, problem, whole)
        self.work = declare("work", keys, high=lambda key: problem.most_made[key[1], key[0]])
        self.done: dict[tuple[int, int, int], dict[int, Expr]] = defaultdict(dict)
        for (period, part, step, site, _), units in self.work.items():
            self.done[period, part, step][site] = units + self.done[period, part, step].get(site, 0)
        arcs = [
            (period, part, step, origin, target)
            for (period, part, step), origins in self.done.items()
            for origin in origins
            for target in self.done.get((period, part, step + 1), ())
        ]
        declare_moves = model.integer if problem.unreduced else model.continuous
        self.moves = declare_moves("moves", arcs, high=lambda key: problem.most_made[key[1], key[0]])
        self._conserve_flow()
        operating = total(problem.operating_cost[key[2]] * load for key, load in self._limit_loads().items())
        self.chosen = {} if problem.lot_splitting else self._keep_lots_whole()
        handling = total(move_cost(*key[:2], *key[3:]) * units for key, units in self.moves.items())
        self.terms = {"handling": handling, "operating": operating, **self.plan.terms}

    def one_machine_makes(self, period: int, part: int, step: int, machine: int) -> int:
        """The most units that a step can get from one machine."""
        time, most = self.problem.steps[part][step].times[machine], self.problem.most_made[part, period]
        return units_that_fit(self.problem.capacity[machine], time, int(most))

    def require_machines(self) -> None:
        """Where the number of machines is a decision: a fraction of a machine does only that fraction of a lot."""
        for key, units in self.work.items():
            period, part, step, site, machine = key
            count, most = self.installed[period, site, machine], self.one_machine_makes(period, part, step, machine)
            self.model.add("work needs a machine", {key: units <= most * count})
            if (demand := self.problem.demand[part, period]) < most:
                ahead = self.plan.stock[part, period]
                self.model.add("demand needs a machine", {key: units <= demand * count + ahead})

    def start(self, design: Design) -> dict[Var, float]:
        """Where the sites are locations."""
        values = self.plan.start(design)
        for key, units in self.work.items():
            values[units] = design.work.get(key[:4], 0) * (design.layout.machine[key[0], key[3]] == key[4])
        values |= {chosen: float(values[self.work[key]] > 0) for key, chosen in self.chosen.items()}
        return values | {units: design.moves.get(key, 0) for key, units in self.moves.items()}

    def design(self, point: Point, layout: Layout) -> Design:
        """Where the sites are the layout's locations. Moves that the point has in fractions are rounded."""
        work = {key[:4]: quantity for key, units in self.work.items() if (quantity := point.whole(units))}
        moves = {key: quantity for key, units in self.moves.items() if (quantity := point.whole(units))}
        return Design(layout, work, moves, *self.plan.read(point))

    def _conserve_flow(self) -> None:
        leaving: dict[Any, list[Var]] = defaultdict(list)
        arriving: dict[Any, list[Var]] = defaultdict(list)
        for (period, part, step, origin, target), units in self.moves.items():
            leaving[period, part, step, origin].append(units)
            arriving[period, part, step + 1, target].append(units)
        for (period, part, step), sites in self.done.items():
            for site, done in sites.items():
                key = period, part, step, site
                if step > 0:
                    self.model.add("units arrive", {key: total(arriving[key]) == done})
                if step < len(self.problem.steps[part]) - 1:
                    self.model.add("units leave", {key: total(leaving[key]) == done})
        for part, period in self.plan.stock:
            made = total(self.done.get((period, part, 0), {}).values())
            self.model.add("demand", {(period, part): made == self.plan.to_make(part, period)})

    def _limit_loads(self) -> dict[tuple[int, int, int], Expr]:
        times = defaultdict(list)
        for (period, part, step, site, machine), units in self.work.items():
            times[period, site, machine].append(self.problem.steps[part][step].times[machine] * units)
        loads = {key: total(summands) for key, summands in times.items()}
        capacity = self.problem.capacity
        self.model.add("capacity", {key: load <= capacity[key[2]] * self.installed[key] for key, load in loads.items()})
        return loads

    def _keep_lots_whole(self) -> dict[tuple[int, int, int, int, int], Var]:
        chosen = self.model.binary("chosen", self.work)
        choices = defaultdict(list)
        for key, units in self.work.items():
            period, part, step, site, machine = key
            most = self.one_machine_makes(period, part, step, machine)
            conditions = [units <= most * chosen[key], chosen[key] <= self.installed[period, site, machine]]
            self.model.add("work where chosen", {key: conditions})
            choices[period, part, step].append(chosen[key])
        self.model.add("one machine a step", {key: total(options) <= 1 for key, options in choices.items()})
        return chosen
