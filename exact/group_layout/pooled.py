"""Relaxations without locations: machines of one type work as one, and every move has the least distance.

With n[t, m] machines of type m in period t, and continuous production on each pool's capacity n[t, m] * capacity_m:

    min  purchase + overhead + cell forming + operating + outsourcing + holding
         + sum of relocation_m / 2 * |n[t, m] - n[t - 1, m]|  +  least cost of a move * units that change pool

Valid because adding up a design's machines and work by pool gives a feasible point that costs no more: a change of
count takes at least that many installations or removals, and units that change pool change location. Pooled by cell,
a move pays its true rate, and the cell sizes, pairs and pins to cells hold too.
"""

from itertools import product

from ...formulations.group_layout.fleet import Fleet
from ...formulations.group_layout.problem import Problem
from ...formulations.group_layout.production import Installed, MoveCost, Production
from ...formulations.group_layout.restrictions import keep_pairs
from ...linearize import Expr, Model, total


class Pooled:
    """Pools the whole shop's machines, or with `by_cell` those of each cell."""

    def __init__(self, problem: Problem, by_cell: bool = False) -> None:
        self.problem, self.model = problem, Model("pooled machines")
        self.fleet = Fleet(self.model, problem)
        installed, move_cost = self._pools_by_cell() if by_cell else self._pools_by_type()
        production = Production(self.model, problem, installed, move_cost, whole=False)
        production.require_machines()
        self.model.minimize(**production.terms, **self.fleet.terms, relocation=self._least_relocation())

    def _pools_by_type(self) -> tuple[Installed, MoveCost]:
        def move_cost(period: int, part: int, origin: int, target: int) -> float:
            return 0.0 if origin == target else float(self.problem.least_move_cost[part])

        return {(period, machine, machine): count for (period, machine), count in self.fleet.count.items()}, move_cost

    def _pools_by_cell(self) -> tuple[Installed, MoveCost]:
        problem, model, types = self.problem, self.model, len(self.problem.machines)
        periods, cells = range(len(problem.periods)), range(problem.cell_numbers)
        held = model.integer("held", product(periods, cells, range(types)), high=problem.max_cell_size)
        size = {key: total(held[*key, machine] for machine in range(types)) for key in product(periods, cells)}
        self.fleet.form_cells(size)
        for (period, machine), count in self.fleet.count.items():
            in_cells = total(held[period, cell, machine] for cell in cells)
            model.add("machines counted", {(period, machine): in_cells == count})
        if not problem.pins_cells:
            model.add("large cells first", {key: size[key] <= size[key[0], key[1] - 1] for key in size if key[1]})
        pins = (pin for pin in problem.pins if pin.cell is not None)
        model.add("pins", {pin: held[pin.period, pin.cell or 0, pin.machine] >= 1 for pin in pins})
        keep_pairs(model, problem, cells, lambda period, cell, machine: held[period, cell, machine])

        def move_cost(period: int, part: int, origin: int, target: int) -> float:
            rates = problem.intra_cost if origin // types == target // types else problem.inter_cost
            return 0.0 if origin == target else float(rates[part] * problem.least_distance)

        pools = {(period, cell * types + machine, machine): count for (period, cell, machine), count in held.items()}
        return pools, move_cost

    def _least_relocation(self) -> Expr:
        count = self.fleet.count
        most = self.problem.most_machines
        added, removed = (self.model.continuous(name, count, high=most) for name in ("added", "removed"))
        self.model.add(
            "machines put in and taken out",
            {key: added[key] - removed[key] == count[key] - count.get((key[0] - 1, key[1]), 0) for key in count},
        )
        return total(self.problem.relocation_cost[key[1]] / 2 * (added[key] + removed[key]) for key in count)


def pooled_nonzeros(problem: Problem, by_cell: bool) -> float:
    pools = problem.cell_numbers if by_cell else 1
    choices = [pools * len(step.times) for _, part in problem.lots for step in problem.steps[part]]
    return float(
        sum(10 * count + 2 * count**2 for count in choices) + 8 * pools * len(problem.periods) * len(problem.machines)
    )
