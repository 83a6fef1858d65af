"""The last stage of the enumeration: a layout whose linear program leaves hope is routed in whole units."""

import math
import time
from typing import NamedTuple

import numpy as np

from ...core.run import Run
from ...formulations.group_layout.design import EMPTY, Design, Layout, layout_costs, move_cost
from ...formulations.group_layout.numbering import numbered_for_pins
from ...formulations.group_layout.problem import Problem
from ...formulations.group_layout.rules import violations
from ...solvers import Watch
from ..milp import solver_options
from .routing import Routing

FIRST_SECONDS = 3.0


class Attempt(NamedTuple):
    bound: float = -math.inf
    """On the cost of production."""
    seconds: float = FIRST_SECONDS
    """For the next attempt, or zero if the solver has finished."""
    own_cost: float = math.inf
    """Of the layout for which it was made."""


class WholeUnits:
    def __init__(self, problem: Problem, run: Run[Design]) -> None:
        self.problem, self.run = problem, run
        self._attempts: dict[tuple[bool, bytes], Attempt] = {}

    def bound(self, layout: Layout, cutoff: float) -> tuple[float, bool]:
        """Bounds the layout's designs and offers the best. Also tells whether a longer attempt may raise the bound.

        Many layouts differ only in where whole cells stand. One program, with all cells at the least distance from
        each other, usually disposes of them together.
        """
        if (numbered := numbered_for_pins(self.problem, layout)) is None:
            return math.inf, False
        own, bound = sum(layout_costs(self.problem, layout).values()), -math.inf
        for exact in (False, True):
            key = exact, self._signature(layout, exact)
            attempt = self._attempts.get(key, Attempt())
            if own + attempt.bound < cutoff and (attempt.seconds or own < attempt.own_cost):
                attempt = self._attempts[key] = self._solve(numbered, exact, own, attempt.seconds or FIRST_SECONDS)
            bound = max(bound, own + attempt.bound)
            if bound >= cutoff or attempt.seconds:
                break
        return bound, bound < cutoff and attempt.seconds > 0

    def _signature(self, layout: Layout, exact: bool) -> bytes:
        """Layouts with equal signatures have the same program."""
        pieces = []
        for machine, cell in zip(*layout, strict=True):
            places = np.lexsort((machine, cell))[np.count_nonzero(machine == EMPTY) :]
            counted = exact | (cell[places, None] == cell[places])
            distance = counted * self.problem.distance[np.ix_(places, places)]
            pieces += [[len(places)], machine[places], cell[places], distance.ravel()]
        return np.concatenate(pieces).tobytes()

    def _solve(self, layout: Layout, exact: bool, own: float, seconds: float) -> Attempt:
        problem, run = self.problem, self.run

        def cost_of_move(period: int, part: int, origin: int, target: int) -> float:
            if exact or layout.cell[period, origin] == layout.cell[period, target]:
                return move_cost(problem, layout, period, part, origin, target)
            return float(problem.inter_cost[part] * problem.least_distance)

        routing = Routing(problem, layout, cost_of_move)
        options = solver_options(run, seconds, cutoff=None if run.best is None else run.objective - own)
        started = time.monotonic()
        outcome = routing.solve(options, Watch(should_stop=run.over))
        finished = time.monotonic() - started < 0.9 * seconds
        if (design := routing.design(outcome)) and not violations(problem, design):
            run.offer(design, "enumeration")
        return Attempt(outcome.bound, 0.0 if finished else 3 * seconds, own)
