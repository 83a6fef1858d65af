"""How many machines and cells each period has, in the language, whatever their places."""

from collections.abc import Mapping
from itertools import product

from ...linearize import Expr, Model, Var, total
from .design import Layout, cell_counts, machine_counts
from .problem import Problem


class Fleet:
    def __init__(self, model: Model, problem: Problem) -> None:
        periods, types = range(len(problem.periods)), range(len(problem.machines))
        self.model, self.problem = model, problem
        self.cells = model.integer("cells", periods, low=problem.fewest_cells, high=problem.most_cells)
        """Those that hold machines."""
        self.owned = model.integer("owned", types, high=problem.most_machines)
        self.count = model.integer(
            "count",
            product(periods, types),
            low=lambda key: problem.pinned_counts.item(key),
            high=problem.most_machines,
        )
        self.machines = model.integer("machines", periods, high=problem.most_machines)
        model.add("purchases cover the peak", {key: count <= self.owned[key[1]] for key, count in self.count.items()})
        for period, machines in self.machines.items():
            model.add("machines in all", {period: machines == total(self.count[period, machine] for machine in types)})
            cells = self.cells[period]
            limits = [machines >= problem.smallest_cell * cells, machines <= problem.max_cell_size * cells]
            model.add("cells for the machines", {period: limits})
        forming = total(problem.used_cell_cost[period] * cells for period, cells in self.cells.items())
        self.terms = {
            "purchase": total(problem.purchase_cost[machine] * owned for machine, owned in self.owned.items()),
            "overhead": total(problem.overhead_cost[machine] * count for (_, machine), count in self.count.items()),
            "cell_forming": problem.fixed_cells_cost + forming,
        }

    def form_cells(self, sizes: Mapping[tuple[int, int], Expr]) -> dict[tuple[int, int], Var]:
        """Keep the sizes, by period and cell, within their limits. Gives whether each cell holds machines."""
        problem, formed = self.problem, self.model.binary("formed", sizes)
        for key, size in sizes.items():
            limits = [size >= problem.smallest_cell * formed[key], size <= problem.max_cell_size * formed[key]]
            self.model.add("cell size", {key: limits})
        for period, cells in self.cells.items():
            counted = total(formed[period, cell] for cell in range(problem.cell_numbers))
            self.model.add("cells counted", {period: counted == cells})
        return formed

    def start(self, layout: Layout) -> dict[Var, float]:
        counts = machine_counts(self.problem, layout)
        values: dict[Var, float] = {count: counts[key] for key, count in self.count.items()}
        values.update(zip(self.owned.values(), counts.max(axis=0), strict=True))
        values.update(zip(self.machines.values(), counts.sum(axis=1), strict=True))
        values.update(zip(self.cells.values(), cell_counts(layout), strict=True))
        return values
