"""Bounds each period of a floor by its partitions: first by column generation, then by iterative deepening.

A round lists the partitions whose Lagrangian bound is below a limit, and has branch and bound lay out each. The period
costs at least the limit, or the cheapest of those layouts. Relocation between periods is left out, so the periods add.
"""

import threading
from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ....core.run import Run
from ....formulations.floor.design import FloorDesign, completed
from ....formulations.floor.problem import FREE, FloorProblem
from ....linearize.arrays import Floats, Ints
from ..branch_and_bound.cell_formation import Leaves
from ..branch_and_bound.driver import BranchAndBound, Layout, Limit, Stopped
from ..branch_and_bound.iterative_deepening import IterativeDeepening, PacedLimit
from ..branch_and_bound.shared_rounds import SharedRounds, Subtree
from .ascent import SOURCE, Ascent
from .enumeration import MOST_BITS, Enumeration, Listing, TooManyColumns
from .periods import period_relaxation

PARTITIONS = "enumeration of partitions"
STEPS_A_NODE = 5


class PartitionBounds:
    """`problem` is the run's, or a relaxation of it. `bounds` has one for each period."""

    def __init__(self, problem: FloorProblem, run: Run[FloorDesign], bounds: list[float]) -> None:
        # Partitions do not number their cells, so pins to a cell are dropped.
        self._problem = replace(problem, restrictions=replace(problem.restrictions, cell=np.full(problem.shape, FREE)))
        self._run, self.bounds = run, list(bounds)
        self._enumerations: dict[int, tuple[Enumeration, IterativeDeepening]] = {}
        self._shared = SharedRounds(self._problem, run)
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
                (_, schedule), bound = unsolved[period], self.bounds[period]
                enough = run.objective - (sum(self.bounds) - bound)
                seconds = schedule.share_of(run.seconds_left(), [schedule for _, schedule in unsolved.values()])
                limit = schedule.next_limit(bound, enough, seconds, paced=True)
                paced = schedule.paced(bound, limit, seconds)
                try:
                    self._round(period, paced)
                except TooManyColumns:
                    del unsolved[period]
                else:
                    if self._limit <= paced.value and (self._limit < limit or limit == enough):
                        del unsolved[period]

    def _round(self, period: int, paced: PacedLimit) -> None:
        run, (enumeration, schedule) = self._run, self._enumerations[period]
        left, limit = run.seconds_left(), paced.value
        self._limit, listing = limit, enumeration.listing(limit, run.over)
        subtrees: dict[Hashable, Subtree] = {at: partial(self._leaves, listing, at) for at in listing.subtrees}
        self._shared.search(period, subtrees, paced, lambda: self._limit, self._found)
        schedule.record(limit, paced.value, self._shared.work(period), left - run.seconds_left())
        self._raise(period, min(self._limit, paced.value), PARTITIONS)

    def _leaves(self, listing: Listing, subtree: int, tree: BranchAndBound, limit: Limit) -> Iterator[Leaves]:
        for partitions, steps in listing.partitions(subtree, limit):
            tree.account(1 + steps // STEPS_A_NODE)
            if len(partitions):
                yield Leaves(partitions, self._exceptions(partitions))

    def _exceptions(self, partitions: Ints) -> Floats:
        """By partition. Only parts with one route have an exception cost."""
        problem, charged = self._problem, np.flatnonzero(self._problem.exception_cost)
        visits = problem.visits[[problem.routes_of[part][0] for part in charged]].T.astype(np.float64)
        inside = np.max([(partitions == cell) @ visits for cell in range(partitions.max() + 1)], axis=0)
        return np.asarray((visits.sum(axis=0) - inside) @ problem.exception_cost[charged])

    def _found(self, layout: Layout) -> None:
        run = self._run
        with self._lock:
            self._limit = min(self._limit, layout.cost)
        if len(self.bounds) == 1:
            design = completed(run.problem, layout.x, layout.y, layout.cell)
            if not run.model.violations(run.problem, design):
                run.offer(design, PARTITIONS)

    def _raise(self, period: int, bound: float, source: str) -> None:
        if bound > self.bounds[period]:
            self.bounds[period] = bound
            self._run.certify(sum(self.bounds), source)
