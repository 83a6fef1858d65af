"""Iterative deepening on cost: a round that finds nothing below its limit proves that limit as a bound."""

import math
import threading
import time

from ....linearize.tolerances import CLOCK_TICK

GROWTH = 3.0
# The share of the time left that a last round aims at, and the most that it may outgrow the one before.
LAST_SHARE, LAST_GROWTH = 0.7, 7.0
# A round whose limit can fall is sure to end, and so may aim too high.
PACED_SHARE, PACED_GROWTH = 1.2, 12.0
# The share of a paced round's time that is kept for its last subtrees, and that of its subtrees that makes a sample.
RESERVE, SAMPLE = 0.05, 0.05
# The work grows faster at a higher limit than the rounds before have shown, once more cells have to be laid out.
STEEPENING = 1.6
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

    @property
    def paced_rate(self) -> float:
        return STEEPENING * self._rate

    def next_limit(self, bound: float, incumbent: float, seconds_left: float, paced: bool = False) -> float:
        """Aim at a round a few times as long as the last, or at one that takes most of the time that is left."""
        share, last_growth = (PACED_SHARE, PACED_GROWTH) if paced else (LAST_SHARE, LAST_GROWTH)
        affordable = share * seconds_left / max(self._last_seconds, CLOCK_TICK)
        growth = GROWTH if affordable > last_growth else max(affordable, 1.3)
        if self._work:
            rate = self.paced_rate if paced else self._rate
            self._step = min(2 * self._step, math.log(growth) / rate if rate > 0 else math.inf)
        self._step = max(self._step, bound * LEAST_STEP)
        stretch = 2.0 if affordable > max(GROWTH**2, last_growth) else 1.0
        return incumbent if bound + stretch * self._step >= incumbent else bound + self._step

    def record(self, work: int, seconds: float) -> None:
        if self._work:
            self._rate = math.log((work + TRIVIAL_WORK) / self._work) / self._step
        self._work, self._last_seconds = work + TRIVIAL_WORK, seconds
        self.seconds += seconds


class PacedLimit:
    """A round's limit, which falls as far as its subtrees need to end in time. The round proves its last value.

    The subtrees come in random order, so those that are done tell how long the others will take.
    """

    def __init__(self, bound: float, limit: float, rate: float, subtrees: int, seconds: float) -> None:
        self.value = limit
        self._bound, self._first_limit, self._rate = bound, limit, rate
        self._subtrees, self._done = subtrees, 0
        self._checked_at = time.monotonic()
        self._deadline, self._reserve = self._checked_at + seconds, max(RESERVE * seconds, CLOCK_TICK)
        self._spent = 0.0
        """The seconds that the work so far would have taken at the present limit."""
        self._lock = threading.Lock()

    def count_subtree(self) -> None:
        with self._lock:
            self._done += 1

    def update(self) -> float:
        with self._lock:
            if not self._bound < self.value < math.inf:
                return self.value
            now, done = time.monotonic(), self._done / self._subtrees
            self._spent, self._checked_at = self._spent + now - self._checked_at, now
            left = self._deadline - now
            limit = min(self.value, self._bound + (self._first_limit - self._bound) * 2 * left / self._reserve)
            if self._rate > 0 and (done >= SAMPLE or self._spent > 2 * self._reserve):
                needed = self._spent * (1 - done) / max(done, SAMPLE)
                # The limit cannot rise again, so an early estimate has the benefit of the doubt.
                excess = needed / max(left - self._reserve, self._reserve / 2) / (1 + (1 - done) ** 2)
                if excess > 1:
                    limit = min(limit, self.value - math.log(excess) / self._rate)
                    self._spent /= excess
            self.value = max(self._bound, limit)
            return self.value
