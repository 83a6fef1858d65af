"""A first-fit design, then annealing over purchases, states and routing."""

import math

import numpy as np

from ...core.rng import new_rng
from ...core.run import Run
from ...formulations.cell_work.work import loads
from ...formulations.reconfigurable.design import Design, Machine, violations
from ...formulations.reconfigurable.problem import Problem, infeasibility_tests
from ...formulations.reconfigurable.tight import Tight
from ..cell_work.neighbourhoods import Neighbourhoods
from ..cell_work.packing import pack
from ..cell_work.rounds import Rounds, Schedule
from .annealing import anneal
from .state import State, evaluate, worth_of_a_machine


def search(problem: Problem, run: Run[Design]) -> None:
    if infeasibility_tests(problem):
        return
    first = first_fit(problem)
    if not violations(problem, first):
        run.offer(first, "search")
    if first.work and not run.search_over():
        build = None if problem.objective == "goal" else lambda: Tight(problem, ordered=False)
        Rounds(run, Annealer(problem, first, run.seed), Neighbourhoods(run, problem, build)).search()


def first_fit(problem: Problem) -> Design:
    """Only the largest type is bought, besides the pinned, and it is modified as each period needs."""
    periods, cells, types = problem.shape
    largest = int(np.lexsort((problem.purchase_cost, -problem.capacity))[0])
    capacity = float(problem.capacity[largest])
    work, counts = pack(problem, problem.demand, np.full(types, capacity), problem.pinned.sum(axis=2))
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
    schedule = Schedule(hot=0.15, cold=0.04, lenient=2.0, strict=6.0)
    sections = 1  # Purchases tie the periods together.

    def __init__(self, problem: Problem, first: Design, seed: int) -> None:
        super().__init__(problem)
        self.size, self.rng = len(self.job_list), new_rng(seed)
        self.kept = State(problem)
        self.worth = worth_of_a_machine(self)
        self.restart(first)

    def restart(self, design: Design | None, section: int | None = None) -> None:
        if design is not None:
            self.write(design)
        self.board.tally["best"] = math.inf

    def anneal(self, moves: int, temperature: float, penalty: float) -> None:
        temperature, penalty = temperature * self.worth, penalty * self.worth / self.fleet.machine_time
        best, score = (self.kept.board.jobs, self.kept.fleet.slots), evaluate(self.board, self.fleet)
        anneal(self.board, self.fleet, best, score, moves, temperature, penalty, self.rng)

    def best(self, below: float) -> Design | None:
        if not self.board.tally["best"][0] < below:
            return None
        _, _, shortage = evaluate(self.kept.board, self.kept.fleet)
        return None if shortage else self.kept.design()
