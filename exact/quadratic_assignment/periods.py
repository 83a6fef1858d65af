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


def solve_periods(periods: Periods[D], run: Run[D], seconds: float = math.inf, branching: bool = True) -> None:
    with run.sharing_cores():
        _Forest(periods, run, seconds, branching).solve()


class _Forest(Generic[D]):
    def __init__(self, periods: Periods[D], run: Run[D], seconds: float, branching: bool) -> None:
        self._periods, self._run, self._branching = periods, run, branching
        self._kept_back = max(0.0, run.seconds_left() - seconds)
        self._trees = [
            AssignmentTree(*pair, self._trade) for pair in zip(periods.problems, periods.bounds, strict=True)
        ]
        self._seen: D | None = None
        self._offered = math.inf
        self._lock = threading.Lock()

    def solve(self) -> None:
        self._trade()
        while self._seconds_left() and any(tree.open for tree in self._trees):
            map_on_cores(self._run, self._expand, self._nodes())

    def _seconds_left(self) -> float:
        return 0.0 if self._run.over() else max(0.0, self._run.seconds_left() - self._kept_back)

    def _nodes(self) -> Iterator[tuple[AssignmentTree, Node, float]]:
        """Each root first, with its share of the time, and then always from the tree with the widest gap."""
        while self._seconds_left() and (trees := [tree for tree in self._trees if tree.open]):
            roots = [tree for tree in trees if tree.open[0].is_root]
            tree = roots[0] if roots else max(trees, key=lambda tree: tree.cost - tree.bound)
            yield tree, tree.draw(), self._seconds_left() / max(len(roots), 1)

    def _expand(self, item: tuple[AssignmentTree, Node, float]) -> None:
        tree, node, seconds = item
        kept_back = self._seconds_left() - seconds
        tree.expand(
            node, lambda: max(0.0, self._seconds_left() - max(kept_back, 0.0)), self._map_blocks, self._branching
        )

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
