"""Rounds of annealing, each longer than the last: from fresh starts, then on parts of the best layouts."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...core.run import Run
from ...formulations.floor.design import FloorDesign, completed
from ...formulations.floor.infeasibility_tests import infeasibility_tests
from ...formulations.floor.problem import FREE, FloorProblem
from ...linearize.arrays import Ints
from ...linearize.tolerances import CLOCK_TICK
from .annealing import Annealer
from .local_search import Scope, SearchOver, Solution, cheapest
from .repair import FeasibleStarts
from .state import layout_of, pinned_layout

FIRST_SWEEPS = 80.0
SHORTEST_REHEAT = 15.0
LARGE = 80
"""Machines times periods. Below it many rounds and much refining pay best; from it on, few long anneals."""
SCOPE_MACHINES = 24


def search(problem: FloorProblem, run: Run[FloorDesign]) -> None:
    if not infeasibility_tests(problem):
        with suppress(SearchOver):
            _Search(_without_idle_cells(problem), run).go()


def _without_idle_cells(problem: FloorProblem) -> FloorProblem:
    """There is no use for more cells than machines, unless pins name them."""
    useful = max(len(problem.machines), int(problem.restrictions.cell.max()) + 1)
    return replace(problem, cells=min(problem.cells, useful))


def _as_one_period(problem: FloorProblem) -> FloorProblem | None:
    """The problem of one layout for all periods; None if there is only one anyway, or the pins differ."""
    pins, rules, periods = pinned_layout(problem), problem.restrictions, len(problem.periods)
    if periods == 1 or (pins != pins[0]).any():
        return None
    return replace(
        problem,
        periods=problem.periods[:1],
        restrictions=replace(rules, x=rules.x[:1], y=rules.y[:1], cell=rules.cell[:1]),
        legs=problem.legs._replace(period=np.zeros_like(problem.legs.period)),
        exception_cost=problem.exception_cost * periods,
    )


class _Search:
    def __init__(self, problem: FloorProblem, run: Run[FloorDesign]) -> None:
        self._problem, self._run = problem, run
        self._rng = np.random.default_rng(run.seed % 2**64)
        self._fresh = FeasibleStarts(problem, run, self._rng).draw
        self._offer(self._fresh())
        self._annealer = Annealer(problem, run, self._rng, self._offer)
        static = _as_one_period(problem)
        self._static = None if static is None else Annealer(static, run, self._rng, self._offer)

    def go(self) -> None:
        size = min(1.0, math.prod(self._problem.shape) / LARGE)
        growth, refining = 1 + size**1.5, 0.3 + 1.7 * (1 - size) ** 2
        sweeps = FIRST_SWEEPS
        while True:
            left = self._budget_left()
            self._refine(self._restart(sweeps), refining * sweeps)
            if (today := self._today()) is not None:
                self._refine(Solution(math.inf, today), refining * sweeps / 2)
            if (best := self._run.best) is not None:
                self._refine(Solution(math.inf, layout_of(best, self._problem)), refining * sweeps / 2)
            affordable = sweeps * self._budget_left() / max(left - self._budget_left(), CLOCK_TICK)
            sweeps *= growth
            if affordable < sweeps * (1 + growth):  # This is the last round, so make it fit.
                sweeps = max(affordable, FIRST_SWEEPS)

    def _today(self) -> Ints | None:
        """`current` in every period, with any cells, if moving costs something and the squares may all be used."""
        problem, rules = self._problem, self._problem.restrictions
        if not problem.first_move_cost.any() or (problem.current == FREE).any():
            return None
        usable = set(map(tuple, problem.current.tolist())) - rules.blocked
        off_pins = (
            ((pins != FREE) & (pins != at)).any()
            for pins, at in zip((rules.x, rules.y), problem.current.T, strict=True)
        )
        if len(usable) < len(problem.machines) or any(off_pins):
            return None
        layout = self._fresh().copy()
        layout[..., :2] = problem.current
        return layout

    def _budget_left(self) -> float:
        """The clock must not steer a run that is to be repeatable."""
        run = self._run
        return run.seconds_left() if run.limits.evaluations is None else run.evaluations_left()

    def _restart(self, sweeps: float) -> Solution:
        """Periods annealed from separate starts settle on unrelated layouts, so also try one start for them all."""
        annealer, static, periods = self._annealer, self._static, len(self._problem.periods)
        if static is None:
            annealer.calibrate(self._fresh)
            return annealer.anneal(self._fresh, sweeps)
        static.calibrate(self._fresh_period)
        shared = static.anneal(self._fresh_period, sweeps * min(periods, 8) / 2).layout.repeat(periods, axis=0)
        annealer.calibrate(self._fresh)
        reheated = annealer.reheat(shared, self._rng.uniform(0, 0.8), sweeps / 3)
        return cheapest(reheated, annealer.anneal(self._fresh, sweeps / 3))

    def _fresh_period(self) -> Ints:
        return self._fresh()[:1]

    def _refine(self, found: Solution, sweeps: float) -> None:
        """A chain of short anneals, each from the last result that was not much worse than its own start."""
        annealer, rng, stretch = self._annealer, self._rng, max(2, sweeps / 4 / SHORTEST_REHEAT)
        while sweeps > 0:
            scope, length = self._scope(found.layout), SHORTEST_REHEAT * stretch ** rng.random()
            again = annealer.reheat(found.layout, rng.uniform(0.2, 0.9), length, scope)
            # The Metropolis test, with the acceptable rise drawn from its exponential distribution.
            if again.cost <= found.cost + rng.exponential(annealer.temperatures.hot / 5):
                found = again
            sweeps -= length * annealer.share(scope)

    def _scope(self, layout: Ints) -> Scope:
        """At times the full scope; mostly a range of periods, and the machines around one."""
        rng, (periods, machines) = self._rng, self._problem.shape
        if rng.random() < 0.3:
            return self._annealer.full_scope
        length = int((periods + 1) ** rng.random())
        first = min(max(int(rng.integers(1 - length, periods)), 0), periods - length)
        squares = layout[first, :, :2]
        distance = np.abs(squares - squares[rng.integers(machines)]).max(axis=1) + rng.random(machines)
        return Scope(first, first + length, np.argsort(distance)[: int(SCOPE_MACHINES * rng.uniform(0.7, 1.5))])

    def _offer(self, layout: Ints) -> None:
        """A layout of one period stands for all."""
        x, y, cell = np.moveaxis(np.broadcast_to(layout, (*self._problem.shape, 3)), -1, 0)
        self._run.offer(completed(self._problem, x, y, cell), "search")
