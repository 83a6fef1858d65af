"""Implicit enumeration: branch and bound on the fleet, then on its layouts, then on whole units.

A fleet is the number of machines bought of each type, and of cells in each period. The search is by iterative
deepening: each iteration shows that nothing costs less than a threshold, so the bound rises long before the proof ends.

    bound = min(fleets not yet listed, open subtrees, open layouts, routed layouts, the best design's cost)

Valid because every design lies under one of these nodes, or under one that was pruned above the best design's cost.
fleet_tree.py, kernels/layout_tree.py and integer_routing.py give the nodes' bounds.
"""

import heapq
import math
import threading
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from ...core.run import Run
from ...formulations.group_layout.design import Design, Layout, empty_layout
from ...formulations.group_layout.problem import Problem
from ...linearize.tolerances import OPTIMAL_GAP
from ..parallel import map_on_cores
from .fleet_tree import FleetCounts, FleetTree
from .integer_routing import IntegerRouting
from .kernels.arrays import layout_of, lot_sizes, part_arrays
from .kernels.layout_tree import CHOICE, EXHAUSTED, FOUND, LayoutTree, new_tree, next_node, tree_rules
from .kernels.production_lp import new_lp, row_count
from .shapes import cell_shapes

SOURCE = "enumeration of fleets, cells and places"
# The first rise of the threshold, as a share of it.
FIRST_RISE = 0.004
# About 400 MB.
MOST_OPEN = 800_000
# Nodes times rows of the linear program, in one call of the kernel.
WORK_A_CALL = 60_000
CALLS_A_BASIS = 20
# A subtree that takes more calls is split into at least so many, for the cores to share.
MOST_CALLS, PIECES = 30, 8
# An iteration is too long at so many times the work of the last.
MOST_GROWTH = 4
# The nodes that a dive may spend on backtracking.
DIVE_NODES = 200
# For a first attempt at routing. A proof gets longer, since an unfinished attempt must be made again from the start.
DIVE_SECONDS, PROOF_SECONDS = 3.0, 12.0
LAYOUTS_A_BATCH = 200
# An iteration that finds a layout rises no more than this share above it, since it may well be the best.
LAYOUT_MARGIN = 3e-4
# As shares: the gain that a dive asks of its layout, and the rise for which an iteration reports its bound.
DIVE_GAIN, WORTH_REPORTING = 5e-4, 1e-5


class Subtree(NamedTuple):
    fleet: FleetCounts
    path: tuple[int, ...] = ()
    """The first choices in the fleet's tree."""


class Enumeration:
    def __init__(self, problem: Problem, run: Run[Design]) -> None:
        self.problem, self.run = problem, run
        self.fleets, self.routing = FleetTree(problem), IntegerRouting(problem, run)
        parts = part_arrays(problem, lot_sizes(problem))
        self.rules = tree_rules(problem, cell_shapes(problem, parts.distance))
        self.parts = parts._replace(distance=self.rules.shapes.distance)
        self.subtrees: list[tuple[float, int, Subtree]] = []
        self.layouts: list[tuple[float, int, Layout]] = []
        """Both are heaps, by bound."""
        self.under_way: dict[int, float] = {}
        """The bounds of the subtrees that are being explored, and of the layouts that are being routed."""
        self.order = count()
        self.layouts_seen: set[bytes] = set()
        self.closed = math.inf
        """The least bound of the layouts that have been routed."""
        self.threshold, self.rise = max(0.0, run.bound), FIRST_RISE
        self.work = self.most_work = 0
        """Of the iteration under way, in calls of the kernel or of a solver."""
        self.lock = threading.RLock()

    @property
    def cutoff(self) -> float:
        return self.run.objective * (1 - OPTIMAL_GAP / 2)

    @property
    def lowest_open(self) -> float:
        with self.lock:
            firsts = [heap[0][0] for heap in (self.subtrees, self.layouts) if heap]
            return min([self.fleets.bound, *firsts, *self.under_way.values()])

    def prove(self) -> None:
        while self._should_go_on():
            self.threshold = max(self.threshold, self.lowest_open) * (1 + self.rise)
            last_work, self.work, self.most_work = self.work, 0, max(MOST_CALLS, MOST_GROWTH * self.work)
            self._iterate()
            if self.subtrees and self.run.gap > DIVE_GAIN:
                self._dive(self.subtrees[0][2])
            # Iterations repeat earlier work, which matters little if each takes a few times as much as the last.
            if self.work <= 1.5 * last_work:
                self.rise = min(1.5 * self.rise, 1.0)
        self._certify()

    def _count_work(self) -> None:
        """An iteration that grows too long settles for half its rise."""
        with self.lock:
            self.work += 1
            if self.work % self.most_work == 0:
                self.rise /= 2
                self.threshold = min(self.threshold, (self.threshold + self.lowest_open) / 2)

    def _should_go_on(self) -> bool:
        held = len(self.fleets) + len(self.subtrees) + len(self.layouts_seen)
        return self.lowest_open < self.cutoff and held < MOST_OPEN and not self.run.over()

    def _is_due(self, bound: float) -> bool:
        """Also reports the bound, as it is asked between any two pieces of work."""
        if self.lowest_open > self.run.bound * (1 + WORTH_REPORTING):
            self._certify()
        return bound <= min(self.threshold, self.cutoff) and bound < math.inf and self._should_go_on()

    def _iterate(self) -> None:
        while self._is_due(self.lowest_open):
            map_on_cores(self.run, self._explore, self._due_subtrees())
            while self.layouts and self._is_due(self.layouts[0][0]):
                map_on_cores(self.run, self._route, self._due_layouts())

    def _due_subtrees(self) -> Iterator[tuple[float, int, Subtree]]:
        while self._is_due(lowest := min(self.fleets.bound, self.subtrees[0][0] if self.subtrees else math.inf)):
            if lowest == self.fleets.bound:
                self._take_next_fleet()
                continue
            with self.lock:
                bound, number, _ = entry = heapq.heappop(self.subtrees)
                self.under_way[number] = bound
            yield entry

    def _certify(self) -> None:
        with self.lock:
            bound = min(self.lowest_open, self.fleets.unsolved, self.closed, self.run.objective)
        self.run.certify(bound, SOURCE)

    def _push(self, bound: float, item: Subtree | Layout) -> None:
        if bound < self.run.objective:
            with self.lock:
                if isinstance(item, Layout):
                    heapq.heappush(self.layouts, (bound, next(self.order), item))
                else:
                    heapq.heappush(self.subtrees, (bound, next(self.order), item))

    def _due_layouts(self) -> list[list[tuple[float, int, Layout]]]:
        """Grouped by their integer program, so that no two cores solve the same."""
        groups: dict[bytes, list[tuple[float, int, Layout]]] = {}
        while self.layouts and self._is_due(self.layouts[0][0]) and len(self.under_way) < LAYOUTS_A_BATCH:
            bound, number, layout = entry = heapq.heappop(self.layouts)
            self.under_way[number] = bound
            groups.setdefault(self.routing.signature(layout, exact=True), []).append(entry)
        return list(groups.values())

    def _route(self, group: list[tuple[float, int, Layout]]) -> None:
        """After an unfinished attempt the rest are put back, as each would start a longer one."""
        waiting = False
        for known, number, layout in group:
            bound, unfinished = known, True
            if not waiting and known <= self.cutoff and not self.run.over():
                bound, unfinished = self.routing.bound(layout, self.cutoff, PROOF_SECONDS)
                waiting = unfinished
            with self.lock:
                if unfinished:
                    self._push(max(known, bound), layout)
                else:
                    self.closed = min(self.closed, max(known, bound))
                del self.under_way[number]

    def _take_next_fleet(self) -> None:
        with self.lock:
            bound, fleet = self.fleets.advance()
            if fleet is not None:
                self._push(bound, Subtree(fleet) if fleet.owned.any() else empty_layout(self.problem))

    def _tree(self, subtree: Subtree) -> LayoutTree:
        return new_tree(self.problem, self.rules, *subtree.fleet, subtree.path)

    def _nodes_a_call(self, tree: LayoutTree) -> int:
        return 1 + WORK_A_CALL // row_count(self.parts, tree.slots.shape[2])

    def _explore(self, entry: tuple[float, int, Subtree]) -> None:
        """Set aside the subtree's layouts up to the threshold, and put back the rest under its new bound."""
        known, number, subtree = entry
        tree, rest, calls, pauses, state = self._tree(subtree), math.inf, 0, 0, FOUND
        nodes = self._nodes_a_call(tree)
        while state != EXHAUSTED:
            if self.run.over() or len(self.layouts_seen) >= MOST_OPEN:
                return  # It stays under way.
            if calls % CALLS_A_BASIS == 0:
                lp = new_lp(self.parts, tree.slots.shape[2], tree.rent)
            limit, calls = min(self.threshold, self.cutoff), calls + 1
            state, bound, least_pruned = next_node(self.parts, tree, lp, limit, len(tree.decisions), nodes)
            rest = min(rest, least_pruned)
            if state == FOUND:
                self._add_layout(max(known, bound), layout_of(self.problem, tree.slots))
            else:
                pauses += 1
                self._count_work()
        large = pauses > MOST_CALLS and rest < self.cutoff
        pieces = self._split(rest, subtree) if large else [(rest, subtree)]
        with self.lock:
            for bound, piece in pieces:
                self._push(max(known, bound), piece)
            del self.under_way[number]

    def _add_layout(self, bound: float, layout: Layout) -> None:
        with self.lock:
            if (key := np.array(layout).tobytes()) not in self.layouts_seen:
                self.layouts_seen.add(key)
                self._push(bound, layout)
                self.threshold = min(self.threshold, bound * (1 + LAYOUT_MARGIN))

    def _children(self, subtree: Subtree, cutoff: float) -> list[tuple[float, Subtree | Layout]]:
        """Those that may cost no more than the cutoff, with their bounds. Once the run is over, the subtree itself."""
        tree, decided = self._tree(subtree), len(subtree.path) + 1
        lp = new_lp(self.parts, tree.slots.shape[2], tree.rent)
        children: list[tuple[float, Subtree | Layout]] = []
        while (node := next_node(self.parts, tree, lp, cutoff, decided, self._nodes_a_call(tree)))[0] != EXHAUSTED:
            if self.run.over():
                return [(0.0, subtree)]
            if node[0] == FOUND:
                path = (*subtree.path, tree.decisions.item(decided - 1, CHOICE))
                whole = decided == len(tree.decisions)
                children.append(
                    (node[1], layout_of(self.problem, tree.slots) if whole else Subtree(subtree.fleet, path))
                )
        return children

    def _split(self, known: float, subtree: Subtree) -> list[tuple[float, Subtree]]:
        pieces = [(known, subtree)]
        while 0 < len(pieces) < PIECES and not self.run.over():
            children = self._children(pieces[0][1], self.run.objective)
            deeper = [(max(known, bound), child) for bound, child in children if isinstance(child, Subtree)]
            if len(deeper) < len(children):
                break
            pieces = pieces[1:] + deeper
        return pieces

    def _dive(self, subtree: Subtree) -> None:
        """Route the first layout that the lowest children lead to. Iterations find layouts only late."""
        stack: list[Subtree | Layout] = [subtree]
        for _ in range(len(self._tree(subtree).decisions) + DIVE_NODES):
            if not stack or self.run.over():
                return
            if isinstance(node := stack.pop(), Layout):
                self.routing.bound(node, self.cutoff, DIVE_SECONDS)
                return
            children = self._children(node, self.run.objective * (1 - DIVE_GAIN))
            stack += [child for _, child in sorted(children, key=lambda pair: -pair[0])]
