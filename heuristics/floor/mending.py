"""Feasible starts. Those that have faults are annealed on the faults alone, with no costs to distract."""

import math
from dataclasses import replace

import numpy as np

from ...core.rng import new_rng
from ...core.run import Run
from ...formulations.floor.design import FloorDesign
from ...formulations.floor.problem import FloorProblem
from ...formulations.floor.rules import violations
from ...linearize.arrays import Ints
from .board import layout_of
from .cell_walk import CellWalk
from .start import Starts
from .walk import Over, advance, everything

FINES = np.geomspace(1.5, 8, 12).tolist()
"""By stage, at a temperature of 1."""
FIRST_SWEEPS = 2.0


class FeasibleStarts:
    def __init__(self, problem: FloorProblem, run: Run[FloorDesign], rng: np.random.Generator) -> None:
        self._problem, self._run, self._starts = problem, run, Starts(problem, rng)
        no_legs = problem.legs.where(np.zeros(len(problem.legs.period), dtype=np.bool_))
        free = replace(problem, parts=(), routes=(), legs=no_legs, exception_cost=np.zeros(0))
        free = replace(free, relocation_cost=np.zeros(len(problem.machines)))
        self._walk = CellWalk(free, new_rng(int(rng.integers(2**63))))
        self._sweeps = FIRST_SWEEPS

    def draw(self) -> Ints:
        """Tries ever harder until one layout is known. From then on, that stands in for any that is hard to mend."""
        while True:
            layout = self._starts.draw()
            if layout is not None and (self._is_feasible(layout) or (layout := self._mended(layout)) is not None):
                return layout
            if self._run.best is not None:
                self._sweeps = FIRST_SWEEPS
                return layout_of(self._run.best, self._problem)
            self._sweeps *= 1.2
            self._run.spend(1)
            if self._run.search_over():
                raise Over

    def _is_feasible(self, layout: Ints) -> bool:
        x, y, cell = np.moveaxis(layout, -1, 0)
        return not violations(self._problem, FloorDesign(x, y, cell, np.zeros(0, np.int64), cell[:, :0]))

    def _mended(self, layout: Ints) -> Ints | None:
        walk, focus = self._walk, everything(self._problem)
        walk.load(layout, focus)
        for fine in FINES:
            walk.fines = fine, fine
            advance(walk, self._run, 1.0, self._sweeps * walk.sweep(focus))
            if (found := walk.take_best()).cost < math.inf:
                return found.layout
        return None
