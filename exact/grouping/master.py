"""The linear relaxation of set partitioning over the cells found so far, with its prices held in a box."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...formulations.grouping.problem import Problem
from ...formulations.grouping.ties import Ties
from ...linearize.arrays import Bools, Floats
from ...linearize.tolerances import FEASIBILITY
from ...solvers import MasterLp

_EXCESS = 1.0
# Less than this share of a cell may be the LP's rounding.
_LEAST_SHARE = FEASIBILITY / 10
_SECONDS_A_CALL = 0.15


class Solved(NamedTuple):
    duals: Floats
    machine_sets: Bools
    """Of the cells that are used, in the amounts `shares`."""
    shares: Floats
    boxed: bool
    """Whether the box holds the prices back. If so, the cells do not add up to a partition."""


class Master:
    """A row a machine, a row a part, and one for the number of cells if that is given."""

    def __init__(self, problem: Problem, ratio: float) -> None:
        self.problem, self.ratio = problem, ratio
        self._members = sum(problem.matrix.shape)
        self._count_row = [] if problem.cells is None else [self._members]
        self._needs = [1.0] * self._members + [problem.cells or 0] * len(self._count_row)
        self._reset()

    def _reset(self) -> None:
        self._lp = MasterLp(self._needs, self._needs)
        # A row may be missed or exceeded at a cost, and these costs are the sides of the box.
        # The excess is limited, so prices may pass the upper side where no prices within it would do.
        rows = range(len(self._needs))
        self._slacks = [self._lp.add_column(0.0, {row: 1}) for row in rows]
        self._slacks += [self._lp.add_column(0.0, {row: -1}, high=_EXCESS) for row in rows]
        self.cells = np.zeros((0, self._members), dtype=np.bool_)
        self._allowed = np.zeros(0, dtype=np.bool_)
        self._known: set[bytes] = set()

    def add(self, cells: Bools) -> int:
        """Returns how many were new."""
        fresh = {cell.tobytes(): cell for cell in cells if cell.tobytes() not in self._known}
        if fresh:
            cells = np.array(list(fresh.values()))
            for cell, worth in zip(cells, self._worth(cells).tolist(), strict=True):
                self._lp.add_column(-worth, dict.fromkeys(np.flatnonzero(cell).tolist() + self._count_row, 1.0))
            self._known.update(fresh)
            self.cells = np.vstack([self.cells, cells])
            self._allowed = np.concatenate([self._allowed, np.ones(len(cells), dtype=np.bool_)])
        return len(fresh)

    def restart(self, ratio: float, duals: Floats, keep: int) -> None:
        """Begin again at another ratio, or with fewer cells: those that gain most. The box must be set again."""
        self.ratio, cells = ratio, self.cells
        gains = self._worth(cells) - cells @ duals[: self._members]
        self._reset()
        self.add(cells[np.argsort(-gains)[:keep]])

    def respect(self, ties: Ties) -> None:
        allowed = ties.allow(self.cells[:, : len(self.problem.machines)])
        for at in np.flatnonzero(allowed != self._allowed).tolist():
            self._lp.set_column_bounds(len(self._slacks) + at, 0.0, math.inf if allowed[at] else 0.0)
        self._allowed = allowed

    def box(self, centre: Floats, radius: float) -> None:
        for column, cost in zip(self._slacks, np.concatenate([radius - centre, radius + centre]).tolist(), strict=True):
            self._lp.set_cost(column, cost)

    def solve(self, give_up: Callable[[], bool]) -> Solved | None:
        began = time.monotonic()
        while (solution := self._lp.solve(_SECONDS_A_CALL)) is None:
            failed = time.monotonic() - began < _SECONDS_A_CALL / 2
            if failed or give_up():
                return None
            began = time.monotonic()
        slacks, shares = np.split(solution.values, [len(self._slacks)])
        used = shares > _LEAST_SHARE
        machine_sets = self.cells[used, : len(self.problem.machines)]
        return Solved(-solution.duals, machine_sets, shares[used], bool(slacks.max() > _LEAST_SHARE))

    def _worth(self, cells: Bools) -> Floats:
        machines, parts = np.hsplit(cells, [len(self.problem.machines)])
        ones = ((machines @ self.problem.weights) * parts).sum(axis=1)
        worth: Floats = ones - self.ratio * (machines.sum(axis=1) * parts.sum(axis=1) - ones)
        return worth
