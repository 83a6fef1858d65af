"""Spreads a round of one period over the free cores, in tasks small enough to tell how long the round will take.

A task lays out the leaves of one subtree of cells. With one cell or two, one leaf can be most of a round. Such
a hard leaf is left out of its subtree in the next round, and its tree of layouts is split into tasks of its own.
"""

import threading
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from random import Random
from typing import NamedTuple

import numpy as np

from ....core.run import Run
from ....formulations.floor.design import FloorDesign
from ....formulations.floor.problem import FloorProblem
from ....linearize.arrays import Ints
from ...parallel import map_on_cores
from .cell_formation import Leaves
from .driver import BranchAndBound, Layout, Leaf, Limit
from .iterative_deepening import PacedLimit

SUBTREES = 1000
# A leaf or a subtree is hard if it took this share of a round's work, and so many nodes.
HARD_SHARE, HARD_NODES = 0.01, 1500
# What a subtree is expected to take beyond its work in the round before, as a share of the mean.
NEW_WORK = 0.1

Subtree = Callable[[BranchAndBound, Limit], Iterator[Leaves]]
"""Lists its leaves below a limit, and counts its work on the tree that it is given."""


class _Task(NamedTuple):
    name: Hashable
    """Of its subtree, or its hard leaf."""
    expected_work: float
    layouts: Callable[[BranchAndBound, Limit], Iterator[Layout]]


@dataclass
class _Work:
    """The nodes of a round."""

    subtrees: Counter[Hashable] = field(default_factory=Counter)
    hard_leaves: Counter[Leaf] = field(default_factory=Counter)

    def total(self) -> int:
        return self.subtrees.total() + self.hard_leaves.total()


class SharedRounds:
    def __init__(self, problem: FloorProblem, run: Run[FloorDesign]) -> None:
        self._problem, self._run = problem, run
        self._idle_trees: list[BranchAndBound] = []
        self._last_work: dict[int, _Work] = defaultdict(_Work)
        self._random = Random(0)
        self._lock = threading.Lock()

    def work(self, period: int) -> int:
        """The nodes of the period's last whole round."""
        return self._last_work[period].total()

    def hard_subtrees(self, period: int) -> set[Hashable]:
        last, hard = self._last_work[period], _hard_work(self.work(period))
        return {name for name, work in last.subtrees.items() if work > hard}

    def search(
        self,
        period: int,
        subtrees: Mapping[Hashable, Subtree],
        paced: PacedLimit,
        limit: Limit,
        found: Callable[[Layout], None],
    ) -> None:
        """No layout is left out that is below the last values of both limits."""

        def perform(task: _Task) -> tuple[int, Counter[Leaf]]:
            tree = self._idle_tree()
            for layout in task.layouts(tree, lambda: min(limit(), paced.update())):
                found(layout)
            paced.count_done(task.expected_work / expected)
            work = tree.work, tree.long_searches
            self._idle_trees.append(tree)
            return work

        tasks = self._tasks(period, subtrees, limit)
        self._random.shuffle(tasks)
        expected = sum(task.expected_work for task in tasks)
        paced.begin()
        self._remember(period, tasks, map_on_cores(self._run, perform, tasks))

    def _idle_tree(self) -> BranchAndBound:
        with self._lock:
            tree = self._idle_trees.pop() if self._idle_trees else BranchAndBound(self._problem, self._run.over)
        tree.work, tree.long_searches = 0, Counter()
        return tree

    def _tasks(self, period: int, subtrees: Mapping[Hashable, Subtree], limit: Limit) -> list[_Task]:
        last, tree = self._last_work[period], self._idle_tree()
        hard = np.array([leaf.cell for leaf in last.hard_leaves]).reshape(-1, len(self._problem.machines))
        least = 1 + NEW_WORK * last.subtrees.total() / max(len(subtrees), 1)
        # The work of subtrees that have been split goes to the new ones.
        gone = sum(work for name, work in last.subtrees.items() if name not in subtrees)
        new = gone / max(len(subtrees.keys() - last.subtrees.keys()), 1)
        tasks = [
            _Task(name, least + last.subtrees.get(name, new), partial(_subtree_layouts, period, subtree, hard))
            for name, subtree in subtrees.items()
        ]
        for leaf, work in last.hard_leaves.items():
            paths = tree.layout_paths(period, leaf, limit, SUBTREES * work / last.total())
            tasks += [_Task(leaf, work / len(paths), partial(_path_layouts, period, leaf, path)) for path in paths]
        self._idle_trees.append(tree)
        return tasks

    def _remember(self, period: int, tasks: list[_Task], done: list[tuple[int, Counter[Leaf]]]) -> None:
        work, hard = _Work(), _hard_work(sum(nodes for nodes, _ in done))
        for task, (nodes, long_searches) in zip(tasks, done, strict=True):
            if isinstance(task.name, Leaf):
                work.hard_leaves[task.name] += nodes
            else:
                hard_leaves = Counter({leaf: own for leaf, own in long_searches.items() if own > hard})
                work.hard_leaves += hard_leaves
                work.subtrees[task.name] = nodes - hard_leaves.total()
        self._last_work[period] = work


def _hard_work(total: int) -> float:
    return max(HARD_SHARE * total, HARD_NODES)


def _subtree_layouts(period: int, subtree: Subtree, hard: Ints, tree: BranchAndBound, limit: Limit) -> Iterator[Layout]:
    for leaves in subtree(tree, limit):
        easy = ~(leaves.cell[:, None] == hard).all(axis=2).any(axis=1)
        if easy.any():
            yield from tree.layouts_of(period, Leaves(leaves.cell[easy], leaves.exceptions[easy]), limit)


def _path_layouts(period: int, leaf: Leaf, path: Ints, tree: BranchAndBound, limit: Limit) -> Iterator[Layout]:
    return tree.layouts_of(period, leaf.as_leaves(), limit, path)
