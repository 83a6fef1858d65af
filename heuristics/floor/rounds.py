"""Rounds of annealing, each longer than the last: from fresh starts, then on parts of the best layouts."""

import math
from abc import ABC, abstractmethod
from typing import Generic

import numpy as np

from ...core.contract import D
from ...core.run import Run
from ...linearize.arrays import Ints
from ...linearize.tolerances import CLOCK_TICK
from .annealing import Annealer
from .local_search import Scope, Solution, cheapest

FIRST_SWEEPS = 80.0
SHORTEST_REHEAT = 15.0
LARGE = 80
"""Machines times periods. Below it many rounds and much refining pay best; from it on, few long anneals."""


class Rounds(ABC, Generic[D]):
    """Goes on until an annealer raises `SearchOver`."""

    _annealer: Annealer
    _static: Annealer | None
    """For one layout that serves all periods, if there are several and their pins allow it."""

    def __init__(self, shape: tuple[int, int], run: Run[D]) -> None:
        """`shape` is the numbers of periods and machines."""
        self._shape, self._run = shape, run
        self._rng = np.random.default_rng(run.seed % 2**64)

    @abstractmethod
    def _fresh(self) -> Ints:
        """A random layout that keeps the rules."""

    @abstractmethod
    def _today(self) -> Ints | None:
        """A layout that keeps the rules and stays close to `current`, if moving from there costs something."""

    @abstractmethod
    def _layout_of(self, design: D) -> Ints: ...

    def _neighbours(self, layout: Ints) -> Ints:
        """The machines to work on together, given one period's layout."""
        return self._annealer.full_scope.machines

    def _overheating(self) -> float:
        """The next fresh start's temperature, as a multiple of the measured one."""
        return 1.0

    def go(self) -> None:
        size = min(1.0, math.prod(self._shape) / LARGE)
        growth, refining = 1 + size**1.5, 0.3 + 1.7 * (1 - size) ** 2
        sweeps = FIRST_SWEEPS
        while True:
            left = self._budget_left()
            self._refine(self._restart(sweeps), refining * sweeps)
            if (today := self._today()) is not None:
                self._refine(Solution(math.inf, today), refining * sweeps / 2)
            if (best := self._run.best) is not None:
                self._refine(Solution(math.inf, self._layout_of(best)), refining * sweeps / 2)
            affordable = sweeps * self._budget_left() / max(left - self._budget_left(), CLOCK_TICK)
            sweeps *= growth
            if affordable < sweeps * (1 + growth):  # This is the last round, so make it fit.
                sweeps = max(affordable, FIRST_SWEEPS)

    def _budget_left(self) -> float:
        """The clock must not steer a run that is to be repeatable."""
        run = self._run
        return run.seconds_left() if run.limits.evaluations is None else run.evaluations_left()

    def _restart(self, sweeps: float) -> Solution:
        """Periods annealed from separate starts settle on unrelated layouts, so also try one start for them all."""
        annealer, static, periods = self._annealer, self._static, self._shape[0]
        if static is None:
            annealer.calibrate(self._fresh)
            return annealer.anneal(self._fresh, sweeps, self._overheating())
        static.calibrate(self._fresh_period)
        once = static.anneal(self._fresh_period, sweeps * min(periods, 8) / 2, self._overheating())
        shared = once.layout.repeat(periods, axis=0)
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
        rng, periods = self._rng, self._shape[0]
        if rng.random() < 0.3:
            return self._annealer.full_scope
        length = int((periods + 1) ** rng.random())
        first = min(max(int(rng.integers(1 - length, periods)), 0), periods - length)
        return Scope(first, first + length, self._neighbours(layout[first]))
