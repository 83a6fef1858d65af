"""Proof by implicit enumeration: fleets, then their cells, then their places, then whole units.

It works in passes. Each shows that nothing costs less than a level, so the bound rises long before the proof is done.
"""

import heapq
import math
from itertools import count

import numpy as np

from ...core.run import Run
from ...formulations.group_layout.design import Design, Layout, empty_layout
from ...formulations.group_layout.problem import Problem
from ...linearize.tolerances import OPTIMAL_GAP
from .fleet_tree import Candidate, FleetTree
from .kernels.arrangements import EXHAUSTED, FOUND, new_tree, next_arrangement
from .kernels.arrays import layout_of, lot_sizes, part_arrays
from .kernels.flow import new_flow, row_count
from .whole_units import WholeUnits

SOURCE = "enumeration of fleets, cells and places"
# The first rise of the level, as a share of it.
FIRST_RISE = 0.004
# About 400 MB.
MOST_OPEN = 800_000
# Nodes times rows of the linear program, in one call of the kernel.
EFFORT_A_CALL = 60_000
CALLS_A_BASIS = 20
DIVE_CALLS = 10
GAP_FOR_DIVES = 0.05
# A pass that meets a layout rises no more than this share above it, since it may well be the best.
LAYOUT_MARGIN = 3e-4
# As shares: the gain that a dive asks of its next layout, and the rise for which a pass reports its bound.
DIVE_GAIN, WORTH_REPORTING = 1e-4, 1e-5


class Enumeration:
    def __init__(self, problem: Problem, run: Run[Design]) -> None:
        self.problem, self.run = problem, run
        self.parts, self.fleets, self.whole_units = (
            part_arrays(problem, lot_sizes(problem)),
            FleetTree(problem),
            WholeUnits(problem, run),
        )
        self.waiting: list[tuple[float, int, Candidate | Layout]] = []
        """By their bounds: fleets to explore, and layouts to route."""
        self.order = count()
        self.layouts_met: set[bytes] = set()
        self.closed = math.inf
        """The least bound of the layouts that have been routed."""
        self.level, self.effort = max(0.0, run.bound), 0

    @property
    def cutoff(self) -> float:
        return self.run.objective * (1 - OPTIMAL_GAP / 2)

    @property
    def lowest_open(self) -> float:
        return min(self.fleets.bound, self.waiting[0][0] if self.waiting else math.inf)

    def prove(self) -> None:
        rise, last_effort = FIRST_RISE, 0
        while self._should_go_on():
            self.level, self.effort = max(self.level, self.lowest_open) * (1 + rise), 0
            self._make_pass()
            if self.waiting and self.run.gap > GAP_FOR_DIVES and isinstance(lowest := self.waiting[0][2], Candidate):
                self._dive(lowest)
            # Passes repeat earlier work, which matters little if each takes a few times as much as the last.
            if self.effort <= 1.5 * last_effort:
                rise = min(1.5 * rise, 1.0)
            elif self.effort > 4 * last_effort > 400:
                rise *= 0.7
            last_effort = self.effort
        self._certify()

    def _should_go_on(self) -> bool:
        held = len(self.fleets) + len(self.waiting) + len(self.layouts_met)
        return self.lowest_open < self.cutoff and held < MOST_OPEN and not self.run.over()

    def _make_pass(self) -> None:
        while self.lowest_open <= self.level and self._should_go_on():
            self.effort += 1
            if self.fleets.bound == self.lowest_open:
                self._take_next_fleet()
            else:
                bound, _, item = heapq.heappop(self.waiting)
                if isinstance(item, Layout):
                    self._route(item, bound)
                else:
                    self._wait(max(bound, self._explore(item, bound)), item)
            if self.lowest_open > self.run.bound * (1 + WORTH_REPORTING):
                self._certify()

    def _certify(self) -> None:
        self.run.certify(min(self.lowest_open, self.fleets.unsolved, self.closed, self.run.objective), SOURCE)

    def _wait(self, bound: float, item: Candidate | Layout) -> None:
        if bound < self.run.objective:
            heapq.heappush(self.waiting, (bound, next(self.order), item))

    def _route(self, layout: Layout, known: float) -> None:
        bound, unfinished = self.whole_units.bound(layout, self.cutoff)
        if unfinished:
            self._wait(max(known, bound), layout)
        else:
            self.closed = min(self.closed, max(known, bound))

    def _take_next_fleet(self) -> None:
        bound, candidate = self.fleets.advance()
        if candidate is None:
            return
        if not candidate.counts.any():
            self._wait(bound, empty_layout(self.problem))
            return
        self._wait(bound, candidate)
        if self.run.best is None:
            self._dive(candidate)

    def _fleet_cost(self, candidate: Candidate) -> float:
        """All that the counts alone decide, with the least relocation that they allow."""
        problem, (counts, cells) = self.problem, candidate
        formed = problem.cells * len(cells) if problem.fixed_cells else cells.sum()
        changes = np.abs(np.diff(counts, axis=0, prepend=0)).sum(axis=0)
        machines = problem.purchase_cost @ counts.max(axis=0) + problem.overhead_cost @ counts.sum(axis=0)
        return float(machines + problem.relocation_cost @ changes / 2 + problem.cell_cost * formed)

    def _explore(self, candidate: Candidate, known: float) -> float:
        """Set aside the fleet's layouts up to the level, and bound the rest."""
        own, tree, rest = self._fleet_cost(candidate), new_tree(self.problem, *candidate), math.inf
        slot_count, calls = tree.slots.shape[2], 0
        nodes = 1 + EFFORT_A_CALL // row_count(self.parts, slot_count)
        while not self.run.over() and len(self.layouts_met) < MOST_OPEN:
            if calls % CALLS_A_BASIS == 0:
                flow = new_flow(self.parts, slot_count)
            ceiling, calls = min(self.level, self.cutoff), calls + 1
            state, bound, passed_over = next_arrangement(self.parts, tree, flow, ceiling - own, nodes)
            rest = min(rest, own + passed_over)
            if state == EXHAUSTED:
                return max(rest, math.nextafter(ceiling, math.inf))  # Rounding must not bring it back into this pass.
            if state == FOUND:
                self._meet(max(known, own + bound), layout_of(self.problem, tree.slots))
            else:
                self.effort += 20
        return known

    def _meet(self, bound: float, layout: Layout) -> None:
        if (key := np.array(layout).tobytes()) not in self.layouts_met:
            self.layouts_met.add(key)
            self._wait(bound, layout)
            self.level = min(self.level, bound * (1 + LAYOUT_MARGIN))

    def _dive(self, candidate: Candidate) -> None:
        """Route the best layout that a short look at this fleet finds. Passes find none until the proof is near."""
        tree, ceiling, best = new_tree(self.problem, *candidate), self.cutoff - self._fleet_cost(candidate), None
        flow = new_flow(self.parts, tree.slots.shape[2])
        nodes, pauses = 1 + EFFORT_A_CALL // len(flow.basis.direction), 0
        while pauses < DIVE_CALLS and not self.run.over():
            state, bound, _ = next_arrangement(self.parts, tree, flow, ceiling, nodes)
            if state == FOUND:
                ceiling = math.nextafter(bound - DIVE_GAIN * abs(bound), -math.inf)
                best = layout_of(self.problem, tree.slots)
            else:
                pauses += DIVE_CALLS if state == EXHAUSTED else 1
        if best is not None:
            self.whole_units.bound(best, self.cutoff)
