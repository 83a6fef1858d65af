"""Implicit enumeration: branch and bound on the fleet, then on its cells and places, then on whole units.

A fleet is the number of machines of each type, and of cells, in each period. The search is by iterative deepening: each
iteration shows that nothing costs less than a threshold, so the bound rises long before the proof is done.

    bound = min(fleets not yet listed, open fleets, open layouts, routed layouts, the best design's cost)

Valid because every design lies under one of these nodes, or under one that was pruned above the best design's cost.
fleet_tree.py, kernels/layout_tree.py and integer_routing.py give the nodes' bounds.
"""

import heapq
import math
from itertools import count

import numpy as np

from ...core.run import Run
from ...formulations.group_layout.design import Design, Layout, empty_layout
from ...formulations.group_layout.problem import Problem
from ...linearize.tolerances import OPTIMAL_GAP
from .fleet_tree import FleetCounts, FleetTree
from .integer_routing import IntegerRouting
from .kernels.arrays import layout_of, lot_sizes, part_arrays
from .kernels.layout_tree import EXHAUSTED, FOUND, new_tree, next_layout
from .kernels.production_lp import new_lp, row_count

SOURCE = "enumeration of fleets, cells and places"
# The first rise of the threshold, as a share of it.
FIRST_RISE = 0.004
# About 400 MB.
MOST_OPEN = 800_000
# Nodes times rows of the linear program, in one call of the kernel.
WORK_A_CALL = 60_000
CALLS_A_BASIS = 20
DIVE_CALLS = 10
GAP_FOR_DIVES = 0.05
# An iteration that finds a layout rises no more than this share above it, since it may well be the best.
LAYOUT_MARGIN = 3e-4
# As shares: the gain that a dive asks of its next layout, and the rise for which an iteration reports its bound.
DIVE_GAIN, WORTH_REPORTING = 1e-4, 1e-5


class Enumeration:
    def __init__(self, problem: Problem, run: Run[Design]) -> None:
        self.problem, self.run = problem, run
        self.parts, self.fleets, self.routing = (
            part_arrays(problem, lot_sizes(problem)),
            FleetTree(problem),
            IntegerRouting(problem, run),
        )
        self.open: list[tuple[float, int, FleetCounts | Layout]] = []
        """By their bounds: fleets to explore, and layouts to route."""
        self.order = count()
        self.layouts_seen: set[bytes] = set()
        self.closed = math.inf
        """The least bound of the layouts that have been routed."""
        self.threshold, self.work = max(0.0, run.bound), 0

    @property
    def cutoff(self) -> float:
        return self.run.objective * (1 - OPTIMAL_GAP / 2)

    @property
    def lowest_open(self) -> float:
        return min(self.fleets.bound, self.open[0][0] if self.open else math.inf)

    def prove(self) -> None:
        rise, last_work = FIRST_RISE, 0
        while self._should_go_on():
            self.threshold, self.work = max(self.threshold, self.lowest_open) * (1 + rise), 0
            self._iterate()
            if self.open and self.run.gap > GAP_FOR_DIVES and isinstance(lowest := self.open[0][2], FleetCounts):
                self._dive(lowest)
            # Iterations repeat earlier work, which matters little if each takes a few times as much as the last.
            if self.work <= 1.5 * last_work:
                rise = min(1.5 * rise, 1.0)
            elif self.work > 4 * last_work > 400:
                rise *= 0.7
            last_work = self.work
        self._certify()

    def _should_go_on(self) -> bool:
        held = len(self.fleets) + len(self.open) + len(self.layouts_seen)
        return self.lowest_open < self.cutoff and held < MOST_OPEN and not self.run.over()

    def _iterate(self) -> None:
        while self.lowest_open <= self.threshold and self._should_go_on():
            self.work += 1
            if self.fleets.bound == self.lowest_open:
                self._take_next_fleet()
            else:
                bound, _, item = heapq.heappop(self.open)
                if isinstance(item, Layout):
                    self._route(item, bound)
                else:
                    self._push(max(bound, self._explore(item, bound)), item)
            if self.lowest_open > self.run.bound * (1 + WORTH_REPORTING):
                self._certify()

    def _certify(self) -> None:
        self.run.certify(min(self.lowest_open, self.fleets.unsolved, self.closed, self.run.objective), SOURCE)

    def _push(self, bound: float, item: FleetCounts | Layout) -> None:
        if bound < self.run.objective:
            heapq.heappush(self.open, (bound, next(self.order), item))

    def _route(self, layout: Layout, known: float) -> None:
        bound, unfinished = self.routing.bound(layout, self.cutoff)
        if unfinished:
            self._push(max(known, bound), layout)
        else:
            self.closed = min(self.closed, max(known, bound))

    def _take_next_fleet(self) -> None:
        bound, fleet = self.fleets.advance()
        if fleet is None:
            return
        if not fleet.counts.any():
            self._push(bound, empty_layout(self.problem))
            return
        self._push(bound, fleet)
        if self.run.best is None:
            self._dive(fleet)

    def _fleet_cost(self, fleet: FleetCounts) -> float:
        """All that the counts alone decide, with the least relocation that they allow."""
        problem, (counts, cells) = self.problem, fleet
        forming = problem.fixed_cells_cost + problem.used_cell_cost @ cells
        changes = np.abs(np.diff(counts, axis=0, prepend=0)).sum(axis=0)
        machines = problem.purchase_cost @ counts.max(axis=0) + problem.overhead_cost @ counts.sum(axis=0)
        return float(machines + problem.relocation_cost @ changes / 2 + forming)

    def _explore(self, fleet: FleetCounts, known: float) -> float:
        """Set aside the fleet's layouts up to the threshold, and bound the rest."""
        fixed_cost, tree, rest = self._fleet_cost(fleet), new_tree(self.problem, *fleet), math.inf
        slot_count, calls = tree.slots.shape[2], 0
        nodes = 1 + WORK_A_CALL // row_count(self.parts, slot_count)
        while not self.run.over() and len(self.layouts_seen) < MOST_OPEN:
            if calls % CALLS_A_BASIS == 0:
                lp = new_lp(self.parts, slot_count)
            limit, calls = min(self.threshold, self.cutoff), calls + 1
            state, bound, least_pruned = next_layout(self.parts, tree, lp, limit - fixed_cost, nodes)
            rest = min(rest, fixed_cost + least_pruned)
            if state == EXHAUSTED:
                return max(rest, math.nextafter(limit, math.inf))  # Strictly above, or it would be taken again.
            if state == FOUND:
                self._add_layout(max(known, fixed_cost + bound), layout_of(self.problem, tree.slots))
            else:
                self.work += 20
        return known

    def _add_layout(self, bound: float, layout: Layout) -> None:
        if (key := np.array(layout).tobytes()) not in self.layouts_seen:
            self.layouts_seen.add(key)
            self._push(bound, layout)
            self.threshold = min(self.threshold, bound * (1 + LAYOUT_MARGIN))

    def _dive(self, fleet: FleetCounts) -> None:
        """Route the best layout that a short search of this fleet finds. Iterations find layouts only late."""
        tree, limit, best = new_tree(self.problem, *fleet), self.cutoff - self._fleet_cost(fleet), None
        lp = new_lp(self.parts, tree.slots.shape[2])
        nodes, pauses = 1 + WORK_A_CALL // len(lp.basis.direction), 0
        while pauses < DIVE_CALLS and not self.run.over():
            state, bound, _ = next_layout(self.parts, tree, lp, limit, nodes)
            if state == FOUND:
                limit = math.nextafter(bound - DIVE_GAIN * abs(bound), -math.inf)
                best = layout_of(self.problem, tree.slots)
            else:
                pauses += DIVE_CALLS if state == EXHAUSTED else 1
        if best is not None:
            self.routing.bound(best, self.cutoff)
