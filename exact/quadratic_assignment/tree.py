"""Best-first branch and bound on the doubly nonnegative relaxation. A node's children place one more machine."""

import heapq
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from ...linearize.arrays import Ints
from ...linearize.tolerances import OPTIMAL_GAP, ROUNDING
from .doubly_nonnegative import DoublyNonnegative, Mapper, Minorant, iteration_seconds
from .linear_assignment import least_costs_with
from .problem import Qap
from .symmetry import Orbits, reflection_group

MOST_ENUMERATED = 5040
ITERATIONS_A_BOUND, FEWEST_ITERATIONS = 20, 60
# A node is branched once so many more bounds, each gaining as much as the last, would not close it.
NODE_PATIENCE, ROOT_PATIENCE = 8, 200


@dataclass(eq=False)
class Node:
    bound: float
    parent: Qap
    """Siblings share it, to save memory."""
    placed: tuple[tuple[int, int], ...] = ()
    """Machines and their locations, each counted among those left at the time. `parent` lacks the last."""
    is_root: bool = False
    """Whether only pinned machines are placed."""

    def __lt__(self, other: "Node") -> bool:
        return self.bound < other.bound

    def problem(self) -> Qap:
        return self.parent.fixed(*self.placed[-1]) if self.placed else self.parent

    def completed(self, assignment: Ints) -> Ints:
        for machine, location in reversed(self.placed):
            assignment = np.insert(assignment + (assignment >= location), machine, location)
        return assignment


class AssignmentTree:
    """Several threads may each `draw` and `expand` nodes."""

    def __init__(self, qap: Qap, lower_bound: float, on_change: Callable[[], None]) -> None:
        self._given, self._on_change = qap, on_change
        self._transposed = qap.machines == qap.locations and _seconds(qap.transposed()) < _seconds(qap)
        self._step = qap.cost_step()
        self.open = [Node(lower_bound, qap.transposed() if self._transposed else qap, is_root=True)]
        self.under_way: list[Node] = []
        self._least_closed = self.cost = math.inf
        self.assignment: Ints | None = None
        self._lock = threading.RLock()

    @property
    def bound(self) -> float:
        with self._lock:
            return min(self.cost, self._least_closed, *(node.bound for node in self.open[:1] + self.under_way))

    def offer(self, assignment: Ints) -> None:
        cost = float(self._given.costs(assignment[None])[0])
        with self._lock:
            if cost < self.cost:
                self.cost, self.assignment = cost, assignment

    def draw(self) -> Node:
        with self._lock:
            self.under_way.append(heapq.heappop(self.open))
            return self.under_way[-1]

    def expand(self, node: Node, seconds_left: Callable[[], float], map_blocks: Mapper) -> None:
        """A node that is out of reach is closed, and its bound stays the tree's at most."""
        children: list[Node] | None = None
        if not self._is_closed(node.bound):
            children = self._children(node, seconds_left, map_blocks)
        with self._lock:
            for child in [node] if children is None else children:
                if child is node or self._is_closed(child.bound):
                    self._least_closed = min(self._least_closed, child.bound)
                else:
                    heapq.heappush(self.open, child)
            self.under_way.remove(node)
        self._on_change()

    def _is_closed(self, bound: float) -> bool:
        return bound >= self.cost or bound + OPTIMAL_GAP / 4 * abs(bound) >= self.cost

    def _children(self, node: Node, seconds_left: Callable[[], float], map_blocks: Mapper) -> list[Node] | None:
        qap = node.problem()
        if qap.machines < 2 or math.perm(qap.locations, qap.machines) <= MOST_ENUMERATED:
            assignments = np.array(list(permutations(range(qap.locations), qap.machines)), dtype=np.int64)
            self._found(node, assignments[qap.costs(assignments).argmin()])
            return []
        # A machine that has only one location left needs no relaxation.
        options = np.isfinite(qap.linear).sum(axis=1)
        if options.min() <= 1:
            machine = int(options.argmin())
            locations = np.flatnonzero(np.isfinite(qap.linear[machine]))
            return [Node(node.bound, qap, (*node.placed, (machine, int(at))), node.is_root) for at in locations]
        orbits = Orbits(reflection_group(qap))
        seconds = iteration_seconds(qap, orbits)
        if seconds * ITERATIONS_A_BOUND * 2 > seconds_left():
            return None
        minorant = self._relax(node, DoublyNonnegative(qap, orbits), seconds_left, map_blocks)
        if self._is_closed(node.bound) or seconds_left() == 0:
            return None
        return self._branch(node, qap, orbits, minorant)

    def _relax(
        self, node: Node, relaxation: DoublyNonnegative, seconds_left: Callable[[], float], map_blocks: Mapper
    ) -> Minorant:
        patience = ROOT_PATIENCE if node.is_root else NODE_PATIENCE
        best = relaxation.minorant()
        reached = best.bound
        node.bound = max(node.bound, self._rounded_up(reached))
        while seconds_left() and not self._is_closed(node.bound):
            for _ in range(ITERATIONS_A_BOUND):
                if seconds_left():
                    relaxation.iterate(map_blocks)
            minorant = relaxation.minorant()
            if (assignment := relaxation.rounded()) is not None:
                self._found(node, assignment)
            gain = minorant.bound - reached
            if gain > 0:
                best, reached = minorant, minorant.bound
            node.bound = max(node.bound, self._rounded_up(reached))
            self._on_change()
            if relaxation.iterations >= FEWEST_ITERATIONS and not patience * abs(gain) > self.cost - reached:
                break
            if relaxation.iterations >= ITERATIONS_A_BOUND * 3 * patience:
                break
        return best

    def _branch(self, node: Node, qap: Qap, orbits: Orbits, minorant: Minorant) -> list[Node]:
        """On the machine with the most at stake. A location that a reflection maps to an earlier one is left out."""
        bounds = minorant.constant + np.array([least_costs_with(minorant.linear, row) for row in range(qap.machines)])
        narrowed = replace(qap, linear=np.where(bounds >= self.cost, np.inf, qap.linear))
        spread = np.ptp(np.where(np.isfinite(qap.linear), qap.linear, qap.linear.min(axis=1)[:, None]), axis=1)
        machine = int(((abs(qap.flows) + abs(qap.flows.T)).sum(axis=1) * np.ptp(qap.distances) + spread).argmax())
        return [
            Node(max(node.bound, self._rounded_up(bounds[machine, at])), narrowed, (*node.placed, (machine, int(at))))
            for at in np.unique(orbits.first)
            if np.isfinite(narrowed.linear[machine, at])
        ]

    def _found(self, node: Node, assignment: Ints) -> None:
        whole = node.completed(assignment)
        self.offer(np.argsort(whole) if self._transposed else whole)

    def _rounded_up(self, bound: float) -> float:
        constant = self._given.constant
        if not self._step or not math.isfinite(bound):
            return bound
        steps = math.ceil((bound - constant - ROUNDING * (abs(bound) + abs(constant))) / self._step)
        return max(bound, constant + steps * self._step)


def _seconds(qap: Qap) -> float:
    return iteration_seconds(qap, Orbits(reflection_group(qap)))
