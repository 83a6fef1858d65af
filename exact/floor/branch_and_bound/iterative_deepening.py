"""Iterative deepening on cost: a round that finds nothing below its limit proves that limit as a bound."""

import math

from ....linearize.tolerances import CLOCK_TICK

GROWTH = 3.0
LAST_GROWTH = 7.0
# As a share of the bound.
LEAST_STEP = 1e-4
# A round of fewer nodes says nothing about how the work grows.
TRIVIAL_WORK = 300


class IterativeDeepening:
    def __init__(self, scale: float) -> None:
        self._step = scale / 100
        self._work = 0.0
        self._rate = 0.0
        """Growth of the work's logarithm for each unit of the limit."""
        self._last_seconds = 0.0
        self.seconds = 0.0

    def next_limit(self, bound: float, incumbent: float, seconds_left: float) -> float:
        """Aim at a round a few times as long as the last, or at one that takes most of the time that is left."""
        affordable = 0.7 * seconds_left / max(self._last_seconds, CLOCK_TICK)
        growth = GROWTH if affordable > LAST_GROWTH else max(affordable, 1.3)
        if self._work:
            self._step = min(2 * self._step, math.log(growth) / self._rate if self._rate > 0 else math.inf)
        self._step = max(self._step, bound * LEAST_STEP)
        stretch = 2.0 if affordable > GROWTH**2 else 1.0
        return incumbent if bound + stretch * self._step >= incumbent else bound + self._step

    def record(self, work: int, seconds: float) -> None:
        if self._work:
            self._rate = math.log((work + TRIVIAL_WORK) / self._work) / self._step
        self._work, self._last_seconds = work + TRIVIAL_WORK, seconds
        self.seconds += seconds
