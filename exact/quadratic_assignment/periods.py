"""Solves one quadratic assignment problem a period. Their optima add up to a bound, as only relocation is left out."""

import math
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Generic, NamedTuple

import numpy as np

from ...core.contract import D
from ...core.run import Run
from ...linearize.arrays import Ints
from ..parallel import map_on_cores
from .problem import Qap
from .tree import AssignmentTree, Node

SOURCE = "doubly nonnegative relaxation"


class Periods(NamedTuple, Generic[D]):
    """In each period, every design costs at least what its assignment costs in that period's problem."""

    problems: Sequence[Qap]
    bounds: Sequence[float]
    """Known for each problem."""
    assignments: Callable[[D], Ints]
    """By period and machine."""
    design: Callable[[Ints], D]
    """It may break a rule that the problems leave out."""


class PeriodTrees(Generic[D]):
    def __init__(self, periods: Periods[D], run: Run[D]) -> None:
        self._periods, self._run = periods, run
        self._trees = [
            AssignmentTree(*pair, self._trade) for pair in zip(periods.problems, periods.bounds, strict=True)
        ]
        self._seen: D | None = None
        self._offered = math.inf
        self._lock = threading.Lock()

    def solve(self, roots_only: bool = False) -> None:
        """It may be called again, to go on."""
        self._trade()
        with self._run.sharing_cores():
            while self._next_trees(roots_only):
                map_on_cores(self._run, self._expand, self._nodes(roots_only))

    def _next_trees(self, roots_only: bool) -> list[AssignmentTree]:
        """Those whose roots are left to do, or else the one with the widest gap."""
        trees = [] if self._run.over() else [tree for tree in self._trees if tree.open]
        roots = [tree for tree in trees if tree.open[0].is_root]
        return roots if roots or roots_only else sorted(trees, key=lambda tree: tree.bound - tree.cost)[:1]

    def _nodes(self, roots_only: bool) -> Iterator[tuple[AssignmentTree, Node, float]]:
        """Each with the seconds that it leaves to the other roots."""
        while trees := self._next_trees(roots_only):
            yield trees[0], trees[0].draw(), self._run.seconds_left() * (1 - 1 / len(trees))

    def _expand(self, item: tuple[AssignmentTree, Node, float]) -> None:
        (tree, node, kept_back), run = item, self._run
        tree.expand(node, lambda: 0.0 if run.over() else max(0.0, run.seconds_left() - kept_back), self._map_blocks)

    def _map_blocks(self, function: Callable[[Any], Any], blocks: Iterable[Any]) -> Iterable[Any]:
        """A node's blocks take the cores that other nodes leave."""
        idle = self._run.threads > sum(len(tree.under_way) for tree in self._trees)
        return map_on_cores(self._run, function, blocks) if idle else map(function, blocks)

    def _trade(self) -> None:
        """Give the trees the run's best design, and the run their best assignments and their bound."""
        run, trees = self._run, self._trees
        with self._lock:
            if (best := run.best) is not None and best is not self._seen:
                self._seen = best
                for tree, assignment in zip(trees, self._periods.assignments(best), strict=True):
                    tree.offer(assignment)
            if (cost := sum(tree.cost for tree in trees)) < self._offered:
                self._offered = cost
                design = self._periods.design(np.array([tree.assignment for tree in trees]))
                if not run.model.violations(run.problem, design):
                    run.offer(design, SOURCE)
            run.certify(sum(tree.bound for tree in trees), SOURCE)
