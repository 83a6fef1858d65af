"""The restricted master: the LP relaxation of set partitioning over the cells found so far."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...formulations.grouping.pairs import PairRules
from ...formulations.grouping.problem import Problem
from ...linearize.arrays import Bools, Floats
from ...linearize.tolerances import FEASIBILITY
from ...solvers import MasterLp
from ..column_generation import Box

# Less than this share of a cell may be the LP's rounding.
_LEAST_SHARE = FEASIBILITY / 10
_SECONDS_A_CALL = 0.15


class MasterSolution(NamedTuple):
    duals: Floats
    machine_sets: Bools
    """Of the cells that are used, in the amounts `shares`."""
    shares: Floats
    box_binds: bool
    """Whether the box binds. If so, the cells do not add up to a partition."""


class Master:
    """A row a machine, a row a part, and one for the number of cells if that is given."""

    def __init__(self, problem: Problem, ratio: float) -> None:
        self.problem, self.ratio = problem, ratio
        self._members = sum(problem.matrix.shape)
        self._count_row = [] if problem.cells is None else [self._members]
        self._right_side = [1.0] * self._members + [problem.cells or 0] * len(self._count_row)
        self._reset()

    def _reset(self) -> None:
        self._lp = MasterLp(self._right_side, self._right_side)
        # The box's upper side is soft, so that duals may pass it where none within it would do.
        self.box = Box(self._lp, dict.fromkeys(range(len(self._right_side)), 1.0), most_excess=1.0, sign=-1)
        self.cells = np.zeros((0, self._members), dtype=np.bool_)
        self._allowed = np.zeros(0, dtype=np.bool_)
        self._known: set[bytes] = set()

    def add(self, cells: Bools) -> int:
        """Returns how many were new."""
        fresh = {cell.tobytes(): cell for cell in cells if cell.tobytes() not in self._known}
        if fresh:
            cells = np.array(list(fresh.values()))
            for cell, profit in zip(cells, self._profit(cells).tolist(), strict=True):
                self._lp.add_column(-profit, dict.fromkeys(np.flatnonzero(cell).tolist() + self._count_row, 1.0))
            self._known.update(fresh)
            self.cells = np.vstack([self.cells, cells])
            self._allowed = np.concatenate([self._allowed, np.ones(len(cells), dtype=np.bool_)])
        return len(fresh)

    def restart(self, ratio: float, duals: Floats, keep: int) -> None:
        """Begin again at another ratio, or with fewer cells: those of most reduced profit. Resets the box."""
        self.ratio, cells = ratio, self.cells
        gains = self._profit(cells) - cells @ duals[: self._members]
        self._reset()
        self.add(cells[np.argsort(-gains)[:keep]])

    def restrict(self, pair_rules: PairRules) -> None:
        allowed = pair_rules.allow(self.cells[:, : len(self.problem.machines)])
        for at in np.flatnonzero(allowed != self._allowed).tolist():
            self._lp.set_column_bounds(len(self.box.columns) + at, 0.0, math.inf if allowed[at] else 0.0)
        self._allowed = allowed

    def solve(self, should_stop: Callable[[], bool]) -> MasterSolution | None:
        began = time.monotonic()
        while (solution := self._lp.solve(_SECONDS_A_CALL)) is None:
            failed = time.monotonic() - began < _SECONDS_A_CALL / 2
            if failed or should_stop():
                return None
            began = time.monotonic()
        slacks, shares = np.split(solution.values, [len(self.box.columns)])
        used = shares > _LEAST_SHARE
        machine_sets = self.cells[used, : len(self.problem.machines)]
        return MasterSolution(-solution.duals, machine_sets, shares[used], bool(slacks.max() > _LEAST_SHARE))

    def _profit(self, cells: Bools) -> Floats:
        machines, parts = np.hsplit(cells, [len(self.problem.machines)])
        ones = ((machines @ self.problem.weights) * parts).sum(axis=1)
        profit: Floats = ones - self.ratio * (machines.sum(axis=1) * parts.sum(axis=1) - ones)
        return profit
