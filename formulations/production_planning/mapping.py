"""Between designs and the variables that both formulations have, and the decisions by the shop's labels."""

from dataclasses import dataclass

import numpy as np

from ...core.contract import Decisions, Formulation
from ...linearize import Model, Point, Var
from ..cell_work.mapping import ByStation, Does, by_operation, work_at, work_decisions, work_start
from ..cell_work.work import loads
from . import domains, paper
from .design import Design, mean_use, stock_and_backlog, without_surplus
from .problem import Problem


@dataclass(frozen=True, eq=False)
class Variables:
    problem: Problem
    made: dict[tuple[int, int], Var]
    """By part and period, as are the next four."""
    bought: dict[tuple[int, int], Var]
    stock: dict[tuple[int, int], Var]
    backlog: dict[tuple[int, int], Var]
    set_up: dict[tuple[int, int], Var]
    count: dict[tuple[int, int, int], Var]
    """By period, cell and type, as is `load`."""
    mean: dict[tuple[int, int], Var]
    """By period and cell."""
    does: Does
    load: ByStation

    def start(self, design: Design) -> dict[Var, float]:
        problem = self.problem
        stock, backlog = stock_and_backlog(problem, design)
        work = {op: place for op, place in design.work.items() if design.made[op.part, op.period]}
        mean = mean_use(loads(problem, work, design.made) / problem.capacity, design.counts)
        values = work_start(self.does, work) | {count: float(design.counts[at]) for at, count in self.count.items()}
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
        work = {op: place for op, place in work_at(self.does, point).items() if made[op.part, op.period]}
        return Design(made, bought, work, counts.reshape(self.problem.shape))

    def decisions(self) -> Decisions:
        periods, parts = self.problem.periods, self.problem.parts
        return work_decisions(self.problem, self.does, self.count, self.load) | {
            name: {(periods[period], parts[part]): variable for (part, period), variable in getattr(self, name).items()}
            for name in ("made", "bought", "stock", "backlog", "set_up")
        }

    def forbid_empty_lots(self, model: Model) -> None:
        """No optimum sets up a part that it does not make, but a user's rule on `set_up` or `does` could."""
        model.add("set up only if made", {lot: self.set_up[lot] <= made for lot, made in self.made.items()})


def _paper(problem: Problem, most: domains.Domains) -> tuple[Model, Variables]:
    model, X, Q, SC, I_plus, I_minus, Z, N, W_mean, load = paper.build(problem, most)
    count, load = {(h, c, m): N[m, c, h] for m, c, h in N}, {(h, c, m): load[m, c, h] for m, c, h in N}
    mean = {(h, c): W_mean[c, h] for c, h in W_mean}
    return model, Variables(problem, Q, SC, I_plus, I_minus, Z, count, mean, by_operation(X), load)


def paper_formulation(problem: Problem) -> Formulation[Design]:
    most = domains.by_capacity(problem)
    model, variables = _paper(problem, most)

    def start(design: Design) -> dict[Var, float]:
        return variables.start(without_surplus(problem, design) if (most.made < problem.most_made).any() else design)

    return Formulation(model, start, variables.design, decisions=variables.decisions)


def unreduced_paper(problem: Problem) -> Formulation[Design]:
    model, variables = _paper(problem, domains.of_every_design(problem))
    variables.forbid_empty_lots(model)
    return Formulation(model, variables.start, variables.design, decisions=variables.decisions)
