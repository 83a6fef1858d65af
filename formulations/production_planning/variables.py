"""The decisions that both formulations declare, and the way between them and designs."""

from itertools import product

import numpy as np

from ...linearize import Expr, Model, Point, Var, total
from ...linearize.arrays import Ints
from ..cell_work.routing import Routing
from ..cell_work.work import loads
from .design import Design, mean_use, stock_and_backlog
from .problem import Problem


class Variables:
    """Quantities are by part and period; `most_made` bounds each part's lot."""

    def __init__(self, model: Model, problem: Problem, most_made: Ints) -> None:
        self.problem = problem
        self.batch_size = np.minimum(problem.batch_size, most_made.clip(1))
        """A batch beyond the largest lot gives the same trips as one of that lot's size."""
        periods, cells, _ = problem.shape
        lots = list(product(range(len(problem.parts)), range(periods)))
        most_supplied = (most_made + problem.most_bought)[:, None] * np.arange(1, periods + 1)
        most_stock = (most_supplied - problem.demand.cumsum(axis=1)).clip(0) * problem.may_stock
        most_backlog = problem.demand.cumsum(axis=1) * problem.may_backlog[:, None]
        most_backlog[:, -1] = 0
        self.made = model.integer("made", lots, high=lambda lot: most_made[lot[0]])
        self.bought = model.integer("bought", lots, high=lambda lot: problem.most_bought[lot[0]])
        self.stock = model.continuous("stock", lots, high=lambda lot: most_stock[lot])
        self.backlog = model.continuous("backlog", lots, high=lambda lot: most_backlog.item(lot))
        self.set_up = model.binary("set_up", lots)
        self.count = model.integer("count", problem.stations(), low=problem.pinned.item, high=problem.max_cell_size)
        self.mean = model.continuous("mean", product(range(periods), range(cells)), high=1.0)
        self.routing = Routing(model, "does", problem, problem.jobs(np.ones_like(problem.demand)))

    def carried(self, part: int, period: int) -> Expr | float:
        """Stock less backlog at the end of a period, from zero before the first."""
        return self.stock[part, period] - self.backlog[part, period] if period >= 0 else 0.0

    def size(self, period: int, cell: int) -> Expr:
        return total(self.count[period, cell, kind] for kind in range(len(self.problem.machines)))

    def linear_costs(self) -> dict[str, Expr]:
        problem = self.problem
        by_type = {"purchases": problem.purchase_cost, "overhead": problem.overhead_cost}
        by_part = {
            "holding": (problem.holding_cost, self.stock),
            "backorders": (problem.backorder_cost, self.backlog),
            "setups": (problem.setup_cost, self.set_up),
            "outsourcing": (problem.outsourcing_cost, self.bought),
        }
        terms = {name: total(cost[at[2]] * count for at, count in self.count.items()) for name, cost in by_type.items()}
        return terms | {
            name: total(cost[lot[0]] * units[lot] for lot in units) for name, (cost, units) in by_part.items()
        }

    def start(self, design: Design) -> dict[Var, float]:
        problem = self.problem
        stock, backlog = stock_and_backlog(problem, design)
        work = {job: place for job, place in design.work.items() if design.made[job.part, job.period]}
        mean = mean_use(loads(problem, work, design.made) / problem.capacity, design.counts)
        values = self.routing.start(work) | {count: float(design.counts[at]) for at, count in self.count.items()}
        for variables, amounts in (
            (self.made, design.made),
            (self.bought, design.bought),
            (self.stock, stock),
            (self.backlog, backlog),
            (self.set_up, design.made > 0),
            (self.mean, mean),
        ):
            values |= {variable: float(amounts[key]) for key, variable in variables.items()}
        return values

    def design(self, point: Point) -> Design:
        made, bought, counts = (
            np.array([point.whole(variable) for variable in family.values()], dtype=np.int64)
            for family in (self.made, self.bought, self.count)
        )
        made, bought = made.reshape(self.problem.demand.shape), bought.reshape(self.problem.demand.shape)
        work = {job: place for job, place in self.routing.work(point).items() if made[job.part, job.period]}
        return Design(made, bought, work, counts.reshape(self.problem.shape))
