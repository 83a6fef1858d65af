"""Exact pricing: branch and bound finds the set of machines that gains most for its size, one size at a time.

With the size fixed, a part's gain is convex in how many of its machines are in the set. Its chord over the counts that
are still possible lies above it and is linear, so the machines can be scored singly, and the best few give a bound.
"""

from typing import NamedTuple

import numpy as np

from ...core.compiled import kernel, step
from ...formulations.grouping.pairs import PairRules
from ...formulations.grouping.problem import Problem
from ...linearize.arrays import Floats, Ints
from .columns import Duals

FREE, IN, OUT = 0, 1, 2
_ENTRIES_A_CALL = 50_000_000


class _Matrix(NamedTuple):
    by_machine: Floats
    by_part: Floats
    needs_a_part: bool


class _Tree(NamedTuple):
    """A row for each open node of a depth-first search, and scratch space for the deepest."""

    choices: Ints
    ones_in: Floats
    ones_free: Floats
    slopes: Floats
    scores: Floats
    top_scores: Floats


class ExactPricing:
    """Once it has finished, no cell gains more than `most_gain` for each of its machines."""

    def __init__(self, problem: Problem, duals: Duals, pair_rules: PairRules, most_gain: float) -> None:
        machines, parts = problem.matrix.shape
        self.duals, self.most_gain = duals, most_gain
        self.found = np.zeros((0, machines), dtype=np.bool_)
        """The sets of machines that raised `most_gain`."""
        self._ties, self._largest = pair_rules, problem.max_size
        self._matrix = _Matrix(problem.weights, np.ascontiguousarray(problem.weights.T), not problem.residual)
        self._batch = 1 + _ENTRIES_A_CALL // ((machines + 20) * (parts + 20))
        depth = problem.max_size + 2
        choices, (ones_in, ones_free) = np.zeros((depth, machines), dtype=np.int64), np.zeros((2, depth, parts))
        self._tree = _Tree(choices, ones_in, ones_free, np.zeros(parts), np.zeros(machines), np.zeros(depth))
        self._machines_by_part = problem.weights.sum(axis=0)
        self._begin(max(problem.min_size, 1))

    def _begin(self, size: int) -> None:
        self._size, self._level = size, 0
        self._tree.choices[0], self._tree.ones_in[0], self._tree.ones_free[0] = FREE, 0, self._machines_by_part

    @property
    def finished(self) -> bool:
        return self._size > self._largest

    def advance(self) -> None:
        """Search for a few hundredths of a second at most."""
        size, wanted = self._size, self.most_gain * self._size
        self._level, gain = _descend(
            self._matrix, self.duals, self._ties, self._tree, size, self._level, wanted, self._batch
        )
        if gain > wanted:
            self.found = np.vstack([self.found, self._tree.choices[self._level + 1] == IN])
            self.most_gain = gain / size
        if self._level < 0:
            self._begin(size + 1)


@kernel
def _descend(
    matrix: _Matrix, duals: Duals, pair_rules: PairRules, tree: _Tree, size: int, level: int, wanted: float, batch: int
) -> tuple[int, float]:
    """The level to go on from, and the gain of the set one level deeper if that is wanted."""
    for _ in range(batch):
        if level < 0:
            break
        missing, free, paid = size, 0, duals.cell
        for machine in range(len(tree.scores)):
            missing -= tree.choices[level, machine] == IN
            free += tree.choices[level, machine] == FREE
            paid += duals.machines[machine] * (tree.choices[level, machine] == IN)
        if not 0 <= missing <= free:
            level -= 1
            continue
        bound = _chords(matrix, duals, tree, level, size, missing, free) - paid
        if missing == 0:
            level -= 1
            if bound > wanted:
                return level, bound
            continue
        best_machine = _score(matrix, duals, tree, level, missing)
        for place in range(missing):
            bound += tree.top_scores[place]
        if bound <= wanted:
            level -= 1
        elif _fix_by_score(
            matrix, pair_rules, tree, level, tree.top_scores[missing - 1] - (bound - wanted), best_machine
        ):
            _branch(matrix, pair_rules, tree, level, best_machine)
            level += 1
    return level, -np.inf


@step
def _chords(matrix: _Matrix, duals: Duals, tree: _Tree, level: int, size: int, missing: int, free: int) -> float:
    """Sets each part's slope, and returns the sum of the chords' intercepts."""
    intercepts, best_part, one = 0.0, -np.inf, 1 + duals.ratio
    for part in range(len(tree.slopes)):
        gain = one * tree.ones_in[level, part] - duals.ratio * size - duals.parts[part]
        fewest = max(tree.ones_free[level, part] + missing - free, 0.0)
        most = min(tree.ones_free[level, part], missing)
        low, high = max(gain + one * fewest, 0.0), gain + one * most
        tree.slopes[part] = slope = (max(high, 0.0) - low) / max(most - fewest, 1.0)
        intercepts += low - slope * fewest
        best_part = max(best_part, high)
    return intercepts + (min(best_part, 0.0) if matrix.needs_a_part else 0.0)


@step
def _score(matrix: _Matrix, duals: Duals, tree: _Tree, level: int, missing: int) -> int:
    """Scores the free machines, keeps the best `missing` scores in order, and returns the best machine."""
    for machine in range(len(tree.scores)):
        tree.scores[machine] = -duals.machines[machine]
    for part in range(len(tree.slopes)):
        slope = tree.slopes[part]
        if slope > 0 and tree.ones_free[level, part] > 0:
            for machine in range(len(tree.scores)):
                tree.scores[machine] += slope * matrix.by_part[part, machine]
    best_machine = -1
    for place in range(missing):
        tree.top_scores[place] = -np.inf
    for machine in range(len(tree.scores)):
        if tree.choices[level, machine] != FREE:
            continue
        score = tree.scores[machine]
        if score > tree.top_scores[0]:
            best_machine = machine
        place = missing
        while place > 0 and score > tree.top_scores[place - 1]:
            tree.top_scores[place] = tree.top_scores[place - 1]
            place -= 1
        tree.top_scores[place] = score
    return best_machine


@step
def _fix_by_score(
    matrix: _Matrix, pair_rules: PairRules, tree: _Tree, level: int, least_score: float, best_machine: int
) -> bool:
    """Rules out the machines that score too little. Returns whether the best one is still free."""
    for machine in range(len(tree.scores)):
        if tree.choices[level, machine] == FREE and tree.scores[machine] < least_score:
            for other in range(len(tree.scores)):
                if pair_rules.together[machine, other]:
                    _decide(matrix, tree, level, other, OUT)
    return bool(tree.choices[level, best_machine] == FREE)


@step
def _branch(matrix: _Matrix, pair_rules: PairRules, tree: _Tree, level: int, chosen: int) -> None:
    """The next level takes the machine in, and this one goes on without it."""
    for machine in range(len(tree.scores)):
        tree.choices[level + 1, machine] = tree.choices[level, machine]
    for part in range(len(tree.slopes)):
        tree.ones_in[level + 1, part] = tree.ones_in[level, part]
        tree.ones_free[level + 1, part] = tree.ones_free[level, part]
    for machine in range(len(tree.scores)):
        if pair_rules.together[chosen, machine]:
            _decide(matrix, tree, level + 1, machine, IN)
            _decide(matrix, tree, level, machine, OUT)
        elif pair_rules.apart[chosen, machine]:
            _decide(matrix, tree, level + 1, machine, OUT)


@step
def _decide(matrix: _Matrix, tree: _Tree, level: int, machine: int, choice: int) -> None:
    if tree.choices[level, machine] == FREE:
        tree.choices[level, machine] = choice
        for part in range(len(tree.slopes)):
            tree.ones_free[level, part] -= matrix.by_machine[machine, part]
            tree.ones_in[level, part] += matrix.by_machine[machine, part] * (choice == IN)
