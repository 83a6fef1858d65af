"""The last stage of the enumeration: a layout that its linear program does not prune is routed in whole units."""

import math
import time
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ...core.run import Run
from ...formulations.group_layout.design import EMPTY, Design, Layout, layout_costs, move_cost
from ...formulations.group_layout.problem import Problem
from ...formulations.group_layout.rules import keeps_pin, violations
from ...solvers import Watch
from ..milp import solver_options
from .routing import Routing

ROUTED_ALONE = 2
# A relaxation has more ties than the programs that it covers, and is no help unless it is solved sooner.
RELAXATION_SECONDS = 3.0

Signature = tuple[bool, bytes]


class Attempt(NamedTuple):
    bound: float = -math.inf
    """On the cost of production."""
    seconds: float = 1.0
    """The least for the next attempt, or zero if the solver has finished."""
    layout_cost: float = math.inf
    """Of the layout for which it was made."""


class IntegerRouting:
    def __init__(self, problem: Problem, run: Run[Design]) -> None:
        self.problem, self.run = problem, run
        self._attempts: dict[Signature, Attempt] = {}
        self._alike: dict[Signature, set[Signature]] = defaultdict(set)
        """The programs that each relaxation covers."""

    def bound(self, layout: Layout, cutoff: float, least_seconds: float) -> tuple[float, bool]:
        """Bounds the layout's designs and offers the best. Also tells whether a longer attempt may raise the bound.

            bound = the layout's own costs + the solver's bound on the integer program of its production

        Many layouts differ only in where whole cells stand. They share a relaxation with all cells at the least
        distance from each other, valid since no move costs more in it, which often prunes them together. It is tried
        once several of them have been routed one by one.
        """
        if (numbered := _numbered_for_pins(self.problem, layout)) is None:
            return math.inf, False
        layout_cost, bound = sum(layout_costs(self.problem, layout).values()), -math.inf
        keys = [(exact, self.signature(layout, exact)) for exact in (False, True)]
        self._alike[keys[0]].add(keys[1])
        worth_relaxing = len(self._alike[keys[0]]) > ROUTED_ALONE and keys[0] not in self._attempts
        for key, wanted in zip(keys, (worth_relaxing, True), strict=True):
            attempt = self._attempts.get(key, Attempt())
            open_still = attempt.seconds or layout_cost < attempt.layout_cost
            if wanted and open_still and max(bound, layout_cost + attempt.bound) < cutoff:
                seconds = max(attempt.seconds, least_seconds) if key[0] else RELAXATION_SECONDS
                self._attempts[key] = attempt  # So that no other thread starts the same relaxation.
                attempt = self._attempts[key] = self._solve(numbered, key[0], layout_cost, seconds)
            bound = max(bound, layout_cost + attempt.bound)
        return bound, bound < cutoff and attempt.seconds > 0

    def signature(self, layout: Layout, exact: bool) -> bytes:
        """Layouts with equal signatures have the same program.

        Machines are sorted by what they are and by what surrounds them, so that mirror images mostly come out alike.
        """
        pieces = []
        for machine, cell in zip(*layout, strict=True):
            places = np.flatnonzero(machine != EMPTY)
            types, inside = machine[places], cell[places, None] == cell[places]
            distance = (exact | inside) * self.problem.distance[np.ix_(places, places)]
            ranks = types.tolist()
            for _ in range(2):
                views = [
                    (own, sorted(zip(ranks, inside[at].tolist(), distance[at].tolist(), strict=True)))
                    for at, own in enumerate(ranks)
                ]
                ranks = [sorted(views).index(view) for view in views]
            order = np.lexsort((cell[places], ranks))
            pieces += [[len(places)], types[order], *inside[order][:, order], *distance[order][:, order]]
        return np.concatenate(pieces).tobytes()

    def _solve(self, layout: Layout, exact: bool, layout_cost: float, seconds: float) -> Attempt:
        problem, run = self.problem, self.run

        def cost_of_move(period: int, part: int, origin: int, target: int) -> float:
            if exact or layout.cell[period, origin] == layout.cell[period, target]:
                return move_cost(problem, layout, period, part, origin, target)
            return float(problem.inter_cost[part] * problem.least_distance)

        routing = Routing(problem, layout, cost_of_move)
        options = solver_options(run, seconds, cutoff=None if run.best is None else run.objective - layout_cost)
        started = time.monotonic()
        outcome = routing.solve(options, Watch(should_stop=run.over))
        finished = time.monotonic() - started < 0.9 * seconds
        if (design := routing.design(outcome)) and not violations(problem, design):
            run.offer(design, "enumeration")
        return Attempt(outcome.bound, 0.0 if finished else 3 * seconds, layout_cost)


def _numbered_for_pins(problem: Problem, layout: Layout) -> Layout | None:
    """The same cells, numbered from 0 so far, under numbers that keep all pins; None if there are no such numbers."""
    if not problem.pins_cells:
        return layout
    from scipy.optimize import linear_sum_assignment

    cell = layout.cell.copy()
    for period, own in enumerate(layout.cell):
        misses = np.zeros((problem.cell_numbers,) * 2)
        for pin in problem.pins:
            if pin.period == period and pin.cell is not None:
                misses[:, pin.cell] += [not keeps_pin(layout, pin._replace(cell=old)) for old in range(len(misses))]
        old, new = linear_sum_assignment(misses)
        if misses[old, new].any():
            return None
        cell[period] = np.where(own == EMPTY, EMPTY, new[own])
    return Layout(layout.machine, cell)
