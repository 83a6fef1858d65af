"""The state, schedule and mix of moves with which each objective is annealed."""

import math
from dataclasses import replace

import numpy as np

from ...core.rng import new_rng
from ...formulations.reconfigurable.design import Design
from ...formulations.reconfigurable.problem import Problem
from ..cell_work.annealing import Schedule
from ..cell_work.state import CHANGE
from . import annealing, lot_moves
from .coverage import new_coverage
from .state import State, cost_scale_of, evaluate

# How often each kind of move is drawn.
MIX = {
    lot_moves.RETYPE: 4,
    lot_moves.JOIN: 6,
    lot_moves.TRADE: 6,
    annealing.REROUTE: 2,
    annealing.REROUTE_AND_MODIFY: 1,
    annealing.MODIFY: 4,
    annealing.REPLACE: 5,
    annealing.REBUY: 3,
    annealing.TRADE_KINDS: 2,
    annealing.EXCHANGE: 2,
    annealing.EXCHANGE_WITH_LOTS: 1,
}
IDLE_MIX = MIX | {annealing.RESERVE_TIME: 8}
# The largest idle time is summed over all slots at each move. With this many, that doubles the time of a move.
SLOTS_A_MOVE = 200


class Annealer(State):
    sections = 1  # Purchases tie the periods together.
    schedule = Schedule(first_temperature=0.1, last_temperature=0.04, first_penalty=0.4, last_penalty=4.0)
    """At first a shortage costs about what its time does, so that machines are dropped as readily as bought."""
    overload, unserved = 0.1, 0.1
    """In machines."""
    work_value = 0.0

    def __init__(self, problem: Problem, first: Design, seed: int) -> None:
        super().__init__(problem)
        self.size, self.rng = len(self.operations), new_rng(seed)
        self.incumbent = State(problem)
        self.cost_scale = cost_scale_of(self)
        # Two lots may move in every period, and each of their steps fill a cell with machines.
        a_step = (len(problem.periods) + 1) * (self.machines.slots.shape[2] + 1)
        changes = np.zeros(len(self.routing.changes) + 2 * max(map(len, problem.steps)) * a_step, CHANGE)
        self.routing = self.routing._replace(changes=changes)
        self.coverage = new_coverage(self.routing, self.machines)
        self.lots = lot_moves.new_lots(self.routing, len(problem.parts))
        mix = MIX if problem.objective == "cost" else IDLE_MIX
        self.mix = np.repeat(np.array(list(mix), dtype=np.int64), list(mix.values()))
        if problem.objective != "cost":
            self.schedule = Schedule(first_temperature=0.15, last_temperature=0.04, first_penalty=2.0, last_penalty=6.0)
        self.restart(first)

    def restart(self, design: Design | None, section: int | None = None) -> None:
        if design is not None:
            self.write(design)
        self.routing.counters["best"] = math.inf

    def anneal(self, moves: int, temperature: float, penalty: float) -> None:
        scale, time = self.cost_scale, self.machines.machine_time
        charges = self.overload * time, self.unserved * time
        terms = annealing.Terms(temperature * scale, penalty * scale / time, *charges, self.work_value)
        best = self.incumbent.routing.ops, self.incumbent.machines.slots
        _, cost, _ = evaluate(self.routing, self.machines)
        state = self.routing, self.machines, self.coverage, self.lots
        annealing.anneal(*state, best, cost, self.mix, moves, terms, self.rng)

    def best(self, below: float) -> Design | None:
        if not self.routing.counters["best"][0] < below:
            return None
        _, _, shortage = evaluate(self.incumbent.routing, self.incumbent.machines)
        return None if shortage else self.incumbent.design()


class TotalIdleAnnealer(Annealer):
    """Minimizes the idle time of all types together: the capacity bought for all periods, less the load."""

    schedule = Schedule(first_temperature=0.08, last_temperature=0.012, first_penalty=1.5, last_penalty=2.5)
    """A penalty under 1 would make an overload pay."""
    overload, unserved, work_value = 0.0, 0.05, 1.0

    def __init__(self, problem: Problem, first: Design, seed: int) -> None:
        price, free = len(problem.periods) * problem.capacity, np.zeros_like(problem.inter_cost)
        priced = replace(problem, purchase_cost=price, inter_cost=free, modification_cost=0.0, restoration_cost=0.0)
        super().__init__(replace(priced, objective="cost"), first, seed)
        self.cost_scale = self.machines.machine_time


class IdleAnnealer:
    """Most moves leave the largest idle time as it is, so rounds take turns: on the total, and then on the largest."""

    sections = 1

    def __init__(self, problem: Problem, first: Design, seed: int) -> None:
        self.total, self.largest = TotalIdleAnnealer(problem, first, seed), Annealer(problem, first, seed)
        self.active: Annealer = self.largest
        self.size, self.schedule, self.types = self.total.size, self.active.schedule, len(problem.machines)

    def restart(self, design: Design | None, section: int | None = None) -> None:
        if self.active is self.largest:
            self.active = self.total
        else:
            self.active, design = self.largest, self.total.best(math.inf) or design
        self.active.restart(design)
        self.schedule = self.active.schedule

    def anneal(self, moves: int, temperature: float, penalty: float) -> None:
        effort = 1 + self.largest.machines.slots.size / SLOTS_A_MOVE if self.active is self.largest else 1
        self.active.anneal(math.ceil(moves / effort), temperature, penalty)

    def best(self, below: float) -> Design | None:
        """After a round on the total, one that may cost less: the largest idle time is at least the mean."""
        return self.active.best(below * self.types if self.active is self.total else below)
