"""Iterative deepening on cost: a round that finds nothing below its limit proves that limit as a bound."""

import math
import threading
import time
from collections.abc import Collection

from ....linearize.tolerances import CLOCK_TICK

GROWTH = 3.0
# The share of the time left that a last round aims at, and the most that it may outgrow the one before.
LAST_SHARE, LAST_GROWTH = 0.7, 7.0
# A round whose limit can fall is sure to end, and so may aim too high.
PACED_SHARE, PACED_GROWTH = 1.5, 20.0
# The share of a paced round's time that is kept for its last tasks, and that of its work that makes a sample.
RESERVE, SAMPLE = 0.03, 0.03
# The work grows faster at a higher limit than the rounds before have shown, once more cells have to be laid out.
STEEPENING = 1.3
# As shares of the bound. The longest holds once rounds have some work, which can then explode within one step.
LEAST_STEP, LONGEST_STEP = 1e-4, 0.08
# A round of fewer nodes says nothing about how the work grows.
TRIVIAL_WORK, SOME_WORK = 300, 3000


class IterativeDeepening:
    """Plans from the last round that kept its limit, since the work of one whose limit fell belongs to no limit."""

    def __init__(self, scale: float) -> None:
        self._step = scale / 200
        self._limit = self._work = self._last_seconds = 0.0
        self._rate = 0.0
        """Growth of the work's logarithm for each unit of the limit."""
        self._planned_step = self._planned_rate = 0.0
        self.seconds = 0.0

    def share_of(self, seconds_left: float, schedules: Collection["IterativeDeepening"]) -> float:
        """Its part of the time left, if all these are to have had the same in the end."""
        even = (seconds_left + sum(one.seconds for one in schedules)) / len(schedules)
        return min(even - self.seconds, seconds_left)

    def next_limit(self, bound: float, incumbent: float, seconds_left: float, paced: bool = False) -> float:
        """Aim at a round a few times as long as the last, or at one that takes most of the time that is left."""
        share, last_growth = (PACED_SHARE, PACED_GROWTH) if paced else (LAST_SHARE, LAST_GROWTH)
        affordable = share * seconds_left / max(self._last_seconds, CLOCK_TICK)
        growth = GROWTH if affordable > last_growth else max(affordable, 1.3)
        longest = min(2 * self._step, LONGEST_STEP * bound if self._work >= SOME_WORK and bound > 0 else math.inf)
        step = math.log(growth) / self._rate if self._rate > 0 else math.inf
        gained = max(bound - self._limit, 0.0) if self._work else 0.0
        step = max(min(longest, max(step - gained, step / 4)), bound * LEAST_STEP)
        self._planned_step = step
        self._planned_rate = max(self._rate, math.log(growth) / (step + gained)) if step else 0.0
        stretch = 2.0 if affordable > max(GROWTH**2, last_growth) else 1.0
        return incumbent if bound + stretch * step >= incumbent else bound + step

    def paced(self, bound: float, limit: float, seconds: float) -> "PacedLimit":
        return PacedLimit(bound, limit, STEEPENING * self._planned_rate, seconds)

    def record(self, limit: float, searched: float, work: int, seconds: float) -> None:
        """The round began at `limit` and ended at `searched`."""
        self.seconds += seconds
        rate = 0.0
        if self._work and limit > self._limit:
            rate = math.log((work + TRIVIAL_WORK) / self._work) / (limit - self._limit)
        if searched < limit:
            self._rate = max(self._rate, rate, self._planned_rate)
        else:
            self._step, self._rate = max(self._step, self._planned_step), rate
            self._limit, self._work, self._last_seconds = limit, work + TRIVIAL_WORK, seconds


class PacedLimit:
    """A round's limit, which falls as far as its tasks need to end in time. The round proves its last value.

    The tasks come in random order, so those that are done tell how long the others will take.
    """

    def __init__(self, bound: float, limit: float, rate: float, seconds: float) -> None:
        self.value = limit
        self._bound, self._first_limit, self._rate = bound, limit, rate
        self._done = 0.0
        self._checked_at = time.monotonic()
        self._deadline, self._reserve = self._checked_at + seconds, max(RESERVE * seconds, CLOCK_TICK)
        self._spent = 0.0
        """The seconds that the work so far would have taken at the present limit."""
        self._lock = threading.Lock()

    def begin(self) -> None:
        """The time that it took to list the tasks says nothing about theirs."""
        self._checked_at = time.monotonic()

    def count_done(self, share: float) -> None:
        with self._lock:
            self._done += share

    def update(self) -> float:
        with self._lock:
            if not self._bound < self.value < math.inf:
                return self.value
            now, done = time.monotonic(), self._done
            self._spent, self._checked_at = self._spent + now - self._checked_at, now
            left = self._deadline - now
            limit = min(self.value, self._bound + (self._first_limit - self._bound) * 2 * left / self._reserve)
            if self._rate > 0 and (done >= SAMPLE or self._spent > 2 * self._reserve):
                needed = self._spent * (1 - done) / max(done, SAMPLE)
                # The limit cannot rise again, so an early estimate has the benefit of the doubt.
                excess = needed / max(left - self._reserve, self._reserve / 2) / (1 + (1 - done) ** 8)
                if excess > 1:
                    limit = min(limit, self.value - math.log(excess) / self._rate)
                    self._spent /= excess
            self.value = max(self._bound, limit)
            return self.value
