"""Feasible starts. Those that break rules are repaired by annealing on the violations alone, with no costs."""

import math
from dataclasses import replace

import numpy as np

from ...core.rng import new_rng
from ...core.run import Run
from ...formulations.floor.design import FloorDesign
from ...formulations.floor.problem import FloorProblem
from ...formulations.floor.rules import violations
from ...linearize.arrays import Ints
from .construction import RandomLayouts
from .local_search import SearchOver, advance, full_scope
from .penalty_search import PenaltySearch
from .state import layout_of

PENALTIES = np.geomspace(1.5, 8, 12).tolist()
"""By stage, at a temperature of 1."""
FIRST_SWEEPS = 2.0


class FeasibleStarts:
    def __init__(self, problem: FloorProblem, run: Run[FloorDesign], rng: np.random.Generator) -> None:
        self._problem, self._run, self._layouts = problem, run, RandomLayouts(problem, rng)
        no_legs = problem.legs.where(np.zeros(len(problem.legs.period), dtype=np.bool_))
        free = replace(problem, parts=(), routes=(), legs=no_legs, exception_cost=np.zeros(0))
        free = replace(free, relocation_cost=np.zeros(len(problem.machines)))
        self._search = PenaltySearch(free, new_rng(int(rng.integers(2**63))))
        self._sweeps = FIRST_SWEEPS

    def draw(self) -> Ints:
        """Tries ever harder until one layout is known. From then on, that replaces any that is hard to repair."""
        while True:
            layout = self._layouts.draw()
            if layout is not None and (self._is_feasible(layout) or (layout := self._repaired(layout)) is not None):
                return layout
            if self._run.best is not None:
                self._sweeps = FIRST_SWEEPS
                return layout_of(self._run.best, self._problem)
            self._sweeps *= 1.2
            self._run.spend(1)
            if self._run.search_over():
                raise SearchOver

    def _is_feasible(self, layout: Ints) -> bool:
        x, y, cell = np.moveaxis(layout, -1, 0)
        return not violations(self._problem, FloorDesign(x, y, cell, np.zeros(0, np.int64), cell[:, :0]))

    def _repaired(self, layout: Ints) -> Ints | None:
        local_search, scope = self._search, full_scope(self._problem)
        local_search.load(layout, scope)
        for penalty in PENALTIES:
            local_search.penalties = penalty, penalty
            advance(local_search, self._run, 1.0, self._sweeps * local_search.sweep(scope))
            if (found := local_search.take_best()).cost < math.inf:
                return found.layout
        return None
