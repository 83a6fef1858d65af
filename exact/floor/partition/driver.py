"""Bounds each period of a floor by its partitions: first by column generation, then by iterative deepening.

A round lists the partitions whose Lagrangian bound is below a limit, and has branch and bound lay out each. The period
costs at least the limit, or the cheapest of those layouts. Relocation between periods is left out, so the periods add.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ....core.run import Run
from ....formulations.floor.design import FloorDesign, completed
from ....formulations.floor.problem import FREE, FloorProblem
from ....linearize.arrays import Floats, Ints
from ...parallel import map_on_cores
from ..branch_and_bound.cell_formation import Leaves
from ..branch_and_bound.driver import BranchAndBound, Stopped
from ..branch_and_bound.iterative_deepening import IterativeDeepening
from .ascent import SOURCE, Ascent
from .enumeration import MOST_BITS, Enumeration, TooManyColumns
from .periods import period_relaxation

PARTITIONS = "enumeration of partitions"
STEPS_A_NODE = 5
# Partitions that one core lays out at a time.
BATCH = 200


class PartitionBounds:
    """`problem` is the run's, or a relaxation of it. `bounds` has one for each period."""

    def __init__(self, problem: FloorProblem, run: Run[FloorDesign], bounds: list[float]) -> None:
        # Partitions do not number their cells, so pins to a cell are dropped.
        self._problem = replace(problem, restrictions=replace(problem.restrictions, cell=np.full(problem.shape, FREE)))
        self._run, self.bounds = run, list(bounds)
        self._enumerations: dict[int, tuple[Enumeration, IterativeDeepening]] = {}
        self._idle_trees: list[BranchAndBound] = []
        self._lock = threading.Lock()
        self._limit = 0.0

    def generate_columns(self) -> None:
        run = self._run
        for period in range(len(self.bounds)):
            with run.time_slice(run.seconds_left() / (len(self.bounds) - period)):
                if not run.over() and (relaxation := period_relaxation(self._problem, period)):
                    ascent = Ascent(relaxation)
                    for bound in ascent.bounds(run):
                        self._raise(period, bound, SOURCE)
                    if ascent.exact and len(self._problem.machines) <= MOST_BITS:
                        enumeration = Enumeration(relaxation, ascent.duals, ascent.profit)
                        self._enumerations[period] = (
                            enumeration,
                            IterativeDeepening(self.bounds[period] or ascent.relaxation.unit),
                        )

    def enumerate(self) -> None:
        """The next round goes to the period that has had the least time. It needs a design, so that the limits end."""
        run, unsolved = self._run, self._enumerations
        with suppress(Stopped):
            while unsolved and run.best is not None and not run.over():
                period = min(unsolved, key=lambda period: unsolved[period][1].seconds)
                _, schedule = unsolved[period]
                enough = run.objective - (sum(self.bounds) - self.bounds[period])
                seconds = run.seconds_left() / len(unsolved)
                limit = schedule.next_limit(self.bounds[period], enough, seconds, paced=False)
                try:
                    self._round(period, limit)
                except TooManyColumns:
                    del unsolved[period]
                else:
                    if self.bounds[period] < limit or limit == enough:
                        del unsolved[period]

    def _round(self, period: int, limit: float) -> None:
        run, (enumeration, schedule) = self._run, self._enumerations[period]

        def batches() -> Iterator[Ints]:
            for partitions in enumeration.partitions(lambda: self._limit):
                yield from (partitions[first : first + BATCH] for first in range(0, len(partitions), BATCH))
                if run.over():
                    raise Stopped

        started, enumeration.steps, self._limit = time.monotonic(), 0, limit
        nodes = sum(map_on_cores(run, partial(self._lay_out, period), batches()))
        schedule.record(enumeration.steps + STEPS_A_NODE * nodes, time.monotonic() - started)
        self._raise(period, self._limit, PARTITIONS)

    def _lay_out(self, period: int, partitions: Ints) -> int:
        """Lower the limit to their cheapest layout, and give the number of nodes that it took."""
        with self._lock:
            tree = self._idle_trees.pop() if self._idle_trees else BranchAndBound(self._problem, self._run.over)
        tree.work = 0
        for layout in tree.layouts_of(period, Leaves(partitions, self._exceptions(partitions)), lambda: self._limit):
            with self._lock:
                self._limit = min(self._limit, layout.cost)
            self._offer(layout.x, layout.y, layout.cell)
        nodes = tree.work
        self._idle_trees.append(tree)
        return nodes

    def _exceptions(self, partitions: Ints) -> Floats:
        """By partition. Only parts with one route have an exception cost."""
        problem, charged = self._problem, np.flatnonzero(self._problem.exception_cost)
        visits = problem.visits[[problem.routes_of[part][0] for part in charged]].T.astype(np.float64)
        inside = np.max([(partitions == cell) @ visits for cell in range(partitions.max(initial=0) + 1)], axis=0)
        return np.asarray((visits.sum(axis=0) - inside) @ problem.exception_cost[charged])

    def _offer(self, x: Ints, y: Ints, cell: Ints) -> None:
        run = self._run
        if len(self.bounds) == 1 and not run.model.violations(
            run.problem, design := completed(run.problem, x, y, cell)
        ):
            run.offer(design, PARTITIONS)

    def _raise(self, period: int, bound: float, source: str) -> None:
        if bound > self.bounds[period]:
            self.bounds[period] = bound
            self._run.certify(sum(self.bounds), source)
