"""A first-fit design, then annealing over purchases, states and routing."""

import math

import numpy as np

from ...core.rng import new_rng
from ...core.run import Run
from ...formulations.cell_work.work import loads
from ...formulations.reconfigurable.design import Design, Machine, violations
from ...formulations.reconfigurable.problem import Problem, infeasibility_tests
from ...formulations.reconfigurable.tight import Tight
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
    if first.work and not run.search_over():
        build = None if problem.objective == "goal" else lambda: Tight(problem, ordered=False)
        Reannealing(run, Annealer(problem, first, run.seed), FixAndOptimize(run, problem, build)).search()


def first_fit(problem: Problem) -> Design:
    """Only the largest type is bought, besides the pinned, and it is modified as each period needs."""
    periods, cells, types = problem.shape
    largest = int(np.lexsort((problem.purchase_cost, -problem.capacity))[0])
    capacity = float(problem.capacity[largest])
    work, counts = first_fit_work(problem, problem.demand, np.full(types, capacity), problem.pinned.sum(axis=2))
    unserved = loads(problem, work, problem.demand)
    machines = [
        Machine(cell, kind, (kind,) * periods, (0.0,) * periods)
        for cell, kind in np.argwhere(problem.pinned_purchases).tolist()
    ]
    for cell in range(cells):
        wanted = [np.repeat(np.arange(types), counts[period, cell]).tolist() for period in range(periods)]
        for slot in range(max(map(len, wanted))):
            states, lent = [kinds[slot] if slot < len(kinds) else largest for kinds in wanted], []
            for period, state in enumerate(states):
                lent.append(min(capacity, unserved.item(period, cell, state)) * (state != largest))
                unserved[period, cell, state] -= lent[-1]
            machines.append(Machine(cell, largest, tuple(states), tuple(lent)))
    return Design(tuple(machines), work)


class Annealer(State):
    schedule = Schedule(first_temperature=0.15, last_temperature=0.04, first_penalty=2.0, last_penalty=6.0)
    sections = 1  # Purchases tie the periods together.

    def __init__(self, problem: Problem, first: Design, seed: int) -> None:
        super().__init__(problem)
        self.size, self.rng = len(self.operations), new_rng(seed)
        self.incumbent = State(problem)
        self.cost_scale = cost_scale_of(self)
        self.restart(first)

    def restart(self, design: Design | None, section: int | None = None) -> None:
        if design is not None:
            self.write(design)
        self.routing.counters["best"] = math.inf

    def anneal(self, moves: int, temperature: float, penalty: float) -> None:
        temperature, penalty = temperature * self.cost_scale, penalty * self.cost_scale / self.machines.machine_time
        best, score = (self.incumbent.routing.ops, self.incumbent.machines.slots), evaluate(self.routing, self.machines)
        anneal(self.routing, self.machines, best, score, moves, temperature, penalty, self.rng)

    def best(self, below: float) -> Design | None:
        if not self.routing.counters["best"][0] < below:
            return None
        _, _, shortage = evaluate(self.incumbent.routing, self.incumbent.machines)
        return None if shortage else self.incumbent.design()
