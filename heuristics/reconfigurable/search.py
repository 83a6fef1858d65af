"""A first-fit design, then annealing over purchases, states and routing."""

import numpy as np

from ...core.run import Run
from ...formulations.cell_work.work import loads
from ...formulations.reconfigurable.design import Design, Machine, violations
from ...formulations.reconfigurable.problem import Problem, infeasibility_tests
from ...formulations.reconfigurable.tight import Tight
from ..cell_work.annealing import Reannealing
from ..cell_work.first_fit import first_fit_work
from ..cell_work.fix_and_optimize import FixAndOptimize
from .annealers import Annealer, IdleAnnealer


def search(problem: Problem, run: Run[Design]) -> None:
    if infeasibility_tests(problem):
        return
    first = first_fit(problem)
    if not violations(problem, first):
        run.offer(first, "search")
    if first.work and not run.search_over():
        build = None if problem.objective == "goal" else lambda: Tight(problem, ordered=False)
        annealer = (IdleAnnealer if problem.objective == "idle" else Annealer)(problem, first, run.seed)
        Reannealing(run, annealer, FixAndOptimize(run, problem, build)).search()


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
