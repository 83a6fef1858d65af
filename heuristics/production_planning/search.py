"""First-fit designs, then annealing over quantities and routing."""

import math

import numpy as np

from ...core.rng import new_rng
from ...core.run import Run
from ...formulations.production_planning.design import Design, violations, without_surplus
from ...formulations.production_planning.problem import Problem, infeasibility_tests
from ...formulations.production_planning.tight import Tight
from ..cell_work.annealing import Reannealing, Schedule
from ..cell_work.first_fit import first_fit_work
from ..cell_work.fix_and_optimize import FixAndOptimize
from .annealing import anneal
from .state import State, cost_scale_of, evaluate


def search(problem: Problem, run: Run[Design]) -> None:
    if infeasibility_tests(problem):
        return
    first = first_fit(problem)
    if not violations(problem, first):
        run.offer(first, "search")
    if not run.search_over():
        fix_and_optimize = FixAndOptimize(run, problem, lambda: Tight(problem, ordered=False))
        Reannealing(run, Annealer(problem, first, run.seed), fix_and_optimize).search()


def first_fit(problem: Problem) -> Design:
    """Buys all that it may, and makes the rest in its own period or as near to it as a cell allows."""
    most_bought = problem.most_bought
    bought = np.minimum(problem.demand, most_bought[:, None])
    made = np.minimum(problem.demand - bought, problem.most_made[:, None])
    for part, period in np.argwhere(made + bought < problem.demand):
        missing = problem.demand[part, period] - min(
            problem.demand[part, period], most_bought[part] + problem.most_made[part]
        )
        earlier, later = range(period - 1, -1, -1), range(period + 1, len(problem.periods))
        for other in (*earlier, *later) if problem.may_stock else later:
            for supply, most in ((bought, most_bought), (made, problem.most_made)):
                added = min(missing, most[part] - supply[part, other])
                supply[part, other] += added
                missing -= added
    work, counts = first_fit_work(problem, made, problem.capacity, problem.pinned.sum(axis=2))
    counts = np.maximum(counts, problem.pinned)
    counts[:, :, problem.machine_cost.argmin()] += np.maximum(problem.min_cell_size - counts.sum(axis=2), 0)
    return Design(made, bought, work, counts)


class Annealer(State):
    schedule = Schedule(first_temperature=0.4, last_temperature=0.02, first_penalty=3.0, last_penalty=30.0)

    def __init__(self, problem: Problem, first: Design, seed: int) -> None:
        super().__init__(problem)
        self.size, self.rng = len(self.operations) + 1, new_rng(seed)
        self.incumbent = State(problem)
        self.cost_scale = cost_scale_of(problem)
        self.sections = len(problem.periods)
        self.restart(first)

    def restart(self, design: Design | None, section: int | None = None) -> None:
        ops = len(self.operations)
        self.focus = (0, ops) if section is None else (section * ops // self.sections, ops // self.sections)
        if design is not None:
            self.write(without_surplus(self.problem, design))
        self.routing.counters["best"] = math.inf

    def anneal(self, moves: int, temperature: float, penalty: float) -> None:
        temperature, penalty = temperature * self.cost_scale, penalty * self.cost_scale
        best = self.incumbent.routing.ops, self.incumbent.plan.lots, self.incumbent.plan.stations
        score = evaluate(self.routing, self.plan, penalty)
        anneal(self.routing, self.plan, best, score, moves, temperature, penalty, self.rng, self.focus)

    def best(self, below: float) -> Design | None:
        if not self.routing.counters["best"][0] < below:
            return None
        _, violation = evaluate(self.incumbent.routing, self.incumbent.plan, math.inf)
        return None if violation else self.incumbent.design()
