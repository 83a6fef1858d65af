"""Pricing by annealing and a MILP, for shops whose types have too many operations for their stations to be listed."""

import math
from typing import Any

import numpy as np

from ....core.annealing import geometric
from ....core.run import Run
from ....linearize import Model, Point, linearize, maximum, total
from ....linearize.tolerances import FEASIBILITY
from ....solvers import Watch, solve_milp
from ...milp import solver_options
from .heuristic_pricing import DRAWS_A_MOVE, improve_cell
from .pricing import Cell, OperationDuals, Priced, PricingData, machines_of

MOVES_AN_OPERATION = 20
# As shares of the cost scale.
MIN_TEMPERATURE, MAX_TEMPERATURE = 0.015, 0.075


def anneal_cell(
    data: PricingData, duals: OperationDuals, start: Cell, cost_scale: float, rng: np.random.Generator
) -> Cell:
    cell, best = (Cell(start.units.copy(), start.option.copy()) for _ in range(2))
    draws = rng.random((MOVES_AN_OPERATION * min(len(data.demand), 200), DRAWS_A_MOVE))
    temperature = cost_scale * geometric(MIN_TEMPERATURE, MAX_TEMPERATURE, rng.random())
    improve_cell(data, duals, cell, best, machines_of(data, cell), draws, temperature)
    return best


def price_by_milp(data: PricingData, duals: OperationDuals, run: Run[Any], cutoff: float, seconds: float) -> Priced:
    if run.over():
        return Priced([], -math.inf)
    pricing, cells = PricingMilp(data, duals), []
    linear = linearize(pricing.model, passes=())
    watch = Watch(lambda values: cells.append(pricing.cell(linear.point(values))), should_stop=run.over)
    outcome = solve_milp(linear.milp, solver_options(run, seconds, cutoff=cutoff), None, watch)
    if outcome.values is not None:
        cells.append(pricing.cell(linear.point(outcome.values)))
    return Priced(cells, outcome.bound)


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
