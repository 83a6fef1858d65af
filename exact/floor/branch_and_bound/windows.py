"""Decomposition by periods: solves windows of consecutive periods, longer and longer.

For any partition of the periods into windows, optimum >= sum of the windows' optima, since that only leaves out the
relocations between windows.
"""

import math
import threading
import time
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice

import numpy as np

from ....core.run import Run
from ....formulations.floor.design import FloorDesign, completed
from ....formulations.floor.problem import FloorProblem
from ....linearize.arrays import Ints
from ....linearize.tolerances import OPTIMAL_GAP
from .cell_formation import Leaves
from .driver import BranchAndBound, Cells, Layout, Limit, Stopped, fits
from .iterative_deepening import IterativeDeepening, PacedLimit
from .shared_rounds import SUBTREES, SharedRounds, Subtree
from .stack import ROOT

SOURCE = "branch and bound"
MOST_CACHED = 500_000
DIVES = 300
# In nodes. Handing out subtrees takes about as long as a third of them.
WORK_BEFORE_SHARING = 60_000
PARTS_OF_A_SPLIT = 64


class TimeWindows:
    """`problem` is the run's, or a relaxation of it, whose layouts are offered only if they keep the run's rules."""

    def __init__(self, problem: FloorProblem, run: Run[FloorDesign], period_bounds: Sequence[float]) -> None:
        self.problem, self.run, self.tree = problem, run, BranchAndBound(problem, run.over)
        self.horizon = range(len(problem.periods))
        self.bounds = {range(period, period + 1): bound for period, bound in enumerate(period_bounds)}
        self._solved: set[range] = set()
        self._layouts = np.full((3, *problem.shape), -1)
        self._cache: dict[tuple[int, bytes], tuple[float, Layout | None]] = {}
        self._upper_bound = _upper_bound(problem)
        self._window, self._limit = self.horizon, math.inf
        self._schedules: dict[range, IterativeDeepening] = {}
        self._split: list[set[Hashable]] = [set() for _ in self.horizon]
        self._shared = SharedRounds(problem, run)
        self._lock = threading.Lock()

    def solve(self) -> None:
        with suppress(Stopped):
            if self.run.best is None:
                self._dive()
            for size in range(1, len(self.horizon) + 1):
                if not fits(self.problem, range(size)):
                    return
                ends = range(len(self.horizon), 0, -size)
                self._solve_together([range(max(end - size, 0), end) for end in ends])

    def _dive(self) -> None:
        """A rising limit meets no design before the best one, so look for a fair one first."""
        seconds = self.run.seconds_left() / 10 / len(self.horizon)
        for period in self.horizon:
            self._window, self._limit = range(period, period + 1), math.inf
            self.tree.should_stop = _stop_after(self.run, seconds)
            with suppress(Stopped):
                for cells in islice(self.tree.cells(period, self._current_limit), DIVES):
                    self._found(self.tree.layout(period, [cells], self._limit, 20 * len(cells.cell)))
        self.tree.should_stop = self.run.over

    def _solve_together(self, windows: list[range]) -> None:
        """Give the next round to the window that has had the least time."""
        for window in set(windows) - self._schedules.keys():
            self._schedules[window] = IterativeDeepening(self._lower_bound(window) or self._upper_bound / 100)
        schedules = {window: self._schedules[window] for window in windows if window not in self._solved}
        while schedules:
            window = min(schedules, key=lambda window: schedules[window].seconds)
            schedule, bound = schedules[window], self._lower_bound(window)
            seconds = schedule.share_of(self.run.seconds_left(), schedules.values())
            shared = len(window) == 1 and self.tree.work >= WORK_BEFORE_SHARING
            limit = schedule.next_limit(bound, self._enough() if window == self.horizon else math.inf, seconds, shared)
            limit = limit if limit < self._upper_bound else math.inf
            left, work = self.run.seconds_left(), self.tree.work
            searched = self._round(window, limit, schedule.paced(bound, limit, seconds) if shared else None)
            schedule.record(limit, searched, self.tree.work - work, left - self.run.seconds_left())
            self.run.certify(self._lower_bound(self.horizon), SOURCE)
            if self.run.over():
                raise Stopped
            if window in self._solved:
                del schedules[window]

    def _enough(self) -> float:
        """The bound that reaches the gap that was asked for."""
        return self.run.objective * (1 - min(self.run.limits.gap, 1.0) * (1 - OPTIMAL_GAP))

    def _round(self, window: range, limit: float, paced: PacedLimit | None) -> float:
        """Find the window's optimum if it is below the limit, and else prove the limit, or what there is time for.

        Gives the limit under which nothing was left out.
        """
        self._window, self._limit = window, limit
        if paced:
            self._search_subtrees(window.start, paced)
        elif len(window) == 1:
            for layout in self.tree.layouts(window.start, self._current_limit):
                self._found(layout)
        else:
            self._extend([], 0.0, [self._candidates(period) for period in window])
        searched = paced.value if paced else limit
        self.bounds[window] = max(self._lower_bound(window), min(self._current_limit(), searched))
        if (self._limit < limit and self._limit <= searched) or searched == math.inf:
            self._solved.add(window)
        return searched

    def _search_subtrees(self, period: int, paced: PacedLimit) -> None:
        def leaves(path: Ints, tree: BranchAndBound, limit: Limit) -> Iterator[Leaves]:
            return tree.leaves(period, limit, path)

        self._split[period] |= self._shared.hard_subtrees(period)
        paths = self._cell_paths(period, ROOT, SUBTREES)
        subtrees: dict[Hashable, Subtree] = {path.tobytes(): partial(leaves, path) for path in paths}
        self._shared.search(period, subtrees, paced, self._current_limit, self._found)
        self.tree.work += self._shared.work(period)

    def _cell_paths(self, period: int, path: Ints, count: int) -> Iterator[Ints]:
        """A subtree that was a large part of a round is split, in all later ones."""
        for longer in self.tree.cell_paths(period, self._current_limit, path, count):
            if longer.tobytes() in self._split[period] and longer.shape[1] < len(self.problem.machines):
                yield from self._cell_paths(period, longer, PARTS_OF_A_SPLIT)
            else:
                yield longer

    def _candidates(self, period: int) -> list[Cells]:
        """The period's cells whose own optimum leaves room for the rest of the window, cheapest first."""
        rest = self._lower_bound(range(self._window.start, period)) + self._lower_bound(
            range(period + 1, self._window.stop)
        )
        limit, found = self._current_limit() - rest, []
        for cells in self.tree.cells(period, lambda: limit):
            if layout := self._best(period, [cells], limit):
                found.append(cells._replace(cost=layout.cost))
        return sorted(found, key=lambda cells: cells.cost)

    def _extend(self, chosen: list[Cells], cost: float, candidates: list[list[Cells]]) -> None:
        """Try all cells for the window's next period, after those chosen, whose best layout has this cost."""
        first = self._window.start
        rest = self._lower_bound(range(first + len(chosen) + 1, self._window.stop))
        for cells in candidates[len(chosen)]:
            if cost + cells.cost + rest >= self._current_limit():
                break
            longer = [*chosen, cells]
            layout = self._best(first, longer, self._current_limit() - rest)
            if len(longer) == len(candidates):
                self._found(layout)
            elif layout:
                self._extend(longer, layout.cost, candidates)

    def _best(self, first: int, cells: list[Cells], limit: float) -> Layout | None:
        if len(cells) == len(self.horizon):
            return self.tree.layout(first, cells, limit)
        key = first, b"".join(formed.cell.tobytes() for formed in cells)
        tried, layout = self._cache.get(key, (0.0, None))
        if layout is None and tried < limit:
            layout = self.tree.layout(first, cells, limit)
            if key in self._cache or len(self._cache) * len(key[1]) < MOST_CACHED * 100:
                self._cache[key] = limit, layout
        return layout if layout and layout.cost < limit else None

    def _found(self, layout: Layout | None) -> None:
        """Lower the limit. Periods' layouts can follow each other in any order, so the latest of each make a design."""
        with self._lock:
            if layout is None or layout.cost > self._limit:  # Another thread may have been quicker.
                return
            self._limit = layout.cost
            self._layouts[:, self._window] = layout.x, layout.y, layout.cell
            if self._layouts.min() >= 0:
                design = completed(self.problem, *self._layouts)
                if self.problem is self.run.problem or not self.run.model.violations(self.run.problem, design):
                    self.run.offer(design, SOURCE)

    def _current_limit(self) -> float:
        return min(self._limit, self.run.objective)

    def _lower_bound(self, periods: range) -> float:
        """The best sum of bounds of windows that tile these periods."""
        best = {periods.start: 0.0}
        for window in sorted(self.bounds, key=lambda window: window.start):
            if window.start in best and window.stop <= periods.stop:
                best[window.stop] = max(best.get(window.stop, 0.0), best[window.start] + self.bounds[window])
        return best[periods.stop]


def _stop_after(run: Run[FloorDesign], seconds: float) -> Callable[[], bool]:
    deadline = time.monotonic() + seconds
    return lambda: run.over() or time.monotonic() > deadline


def _upper_bound(problem: FloorProblem) -> float:
    """More than any design costs."""
    handling = np.maximum(problem.legs.intra, problem.legs.inter).sum() * (problem.length + problem.width)
    each_period = problem.relocation_cost.sum() + problem.exception_cost.sum() * len(problem.machines)
    hazard = problem.reliability_weight * problem.hazards.sum()
    return 1.01 * float(handling + len(problem.periods) * each_period + hazard)
