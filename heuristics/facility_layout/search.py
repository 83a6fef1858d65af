"""Rounds of annealing: from a new start, then in a chain of reheats from its result, then from the best design.

Rounds grow longer until a few more fill the time. An anneal that ends near the best is polished by an LP.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.run import Run
from ...exact.facility_layout.polish import polish
from ...formulations.facility_layout.design import FacilityDesign
from ...formulations.facility_layout.problem import FacilityProblem
from ...formulations.facility_layout.rules import violations
from ...linearize.tolerances import CLOCK_TICK
from .annealing import Annealer
from .budget import USABLE, Budget
from .single_row import row_axis
from .slicing import room_areas
from .starts import Starts
from .state import Arrays, Layout

FIRST_SWEEPS = 300.0
"""A sweep is a move for each copy and period."""
SWEEPS_A_COPY = 1500.0
"""Beyond this many sweeps for each copy, more rounds pay better than longer ones."""
FIRST_DRAWS = 20
REHEATS = 4
LARGE = 50
"""Copies times periods. Above it reheats grow fewer, in favour of one long anneal."""
CROWDED, FULL = 0.7, 0.99
"""The shares of the floor from which machines with sides are tried in slicing trees too, and nothing can shift."""
PROMISING = 1.15
"""A layout is polished if it costs less than this multiple of the best."""
MUCH_BETTER = 0.98


class Solution(NamedTuple):
    cost: float
    """Infinite if the layout breaks a rule."""
    layout: Layout


def search(problem: FacilityProblem, run: Run[FacilityDesign]) -> None:
    if not run.model.infeasibility_tests(problem):
        _Search(problem, run).go()


def _cheapest(*solutions: Solution) -> Solution:
    return min(solutions, key=lambda solution: solution.cost)


class _Search:
    def __init__(self, problem: FacilityProblem, run: Run[FacilityDesign]) -> None:
        self._problem, self._run, self._budget = problem, run, Budget(run)
        self._arrays = arrays = Arrays(problem)
        self._floor = floor = arrays.floor
        self._generator, self._starts = self._budget.generator, Starts(arrays, self._budget)
        self._annealer = Annealer(floor, arrays.work, arrays.blank, self._budget)
        self._size, self._row_axis = math.prod(problem.shape), row_axis(problem)
        self._filled = room_areas(floor, arrays.blank.place[1]).sum() / (floor.sides + floor.least_clearance).prod()
        fixed = floor.relocating or floor.chart.shape[1] > floor.copies or np.isfinite(floor.pins).any()
        uneven = floor.cells > 1 or len(problem.periods) > 1 or np.ptp(problem.clearance) > 0
        self._plain = not (fixed or uneven or problem.has_choice.any())
        """Whether a row or a slicing tree is costed as the model costs it."""

    def go(self) -> None:
        run, sweeps, size, left_over = self._run, FIRST_SWEEPS, self._size, False
        growth = 1.1 + 2 * min(2.0, size / 40) ** 2
        if self._problem.stands.any():
            self._offer(self._starts.today())
        for _ in range(FIRST_DRAWS):
            if run.best is None and not run.search_over():
                self._offer(self._starts.drawn())
        while not run.search_over():
            left, moves = self._budget.left(), int(sweeps * size)
            if left_over and run.best is not None:  # A shorter round would hardly beat the best from a new start.
                self._refine_best(moves, 1)
            else:
                self._round(moves)
            affordable = sweeps * self._budget.left() / max(left - self._budget.left(), CLOCK_TICK)
            left_over = left_over or affordable < sweeps
            sweeps = min(sweeps * growth, SWEEPS_A_COPY * size)
            if affordable < 2 * sweeps:  # This is the last round, so make it fit.
                sweeps = max(USABLE * affordable, FIRST_SWEEPS)

    def _round(self, moves: int) -> None:
        floor, generator, starts = self._floor, self._generator, self._starts
        structured = (self._plain and (self._row_axis is not None or self._filled > FULL)) or generator.random() < 0.4
        slicing = floor.copies > 1 and (floor.area.any() or (self._filled > CROWDED and generator.random() < 0.5))
        if structured and self._row_axis is not None:
            found = self._offer(starts.row(self._row_axis, moves))
            if self._plain and math.isfinite(found.cost) and not floor.area.any():
                return
        elif structured and slicing:
            found = self._finish(starts.sliced(moves), moves)
            if self._plain and self._filled > FULL and floor.area.all() and generator.random() < 0.9:
                return
        elif floor.relocating and self._problem.stands.any() and generator.random() < 0.4:
            found = self._anneal(starts.today(), moves, 2 * 30 ** -generator.random(), self._crowding())
        else:
            found = self._anneal(starts.drawn(), moves, 2 * 6 ** -generator.random(), self._crowding())
        reheats = min(REHEATS, REHEATS * LARGE // self._size)
        self._refine(found, moves // 8, reheats if math.isfinite(found.cost) else max(reheats, 1))
        self._refine_best(moves // 4, reheats)

    def _crowding(self) -> float:
        """At times none, which suits a floor with no room to spare."""
        return float(self._generator.uniform(0.15, 0.45) * (self._generator.random() > self._filled**2 / 3))

    def _refine_best(self, moves: int, reheats: int) -> None:
        if (best := self._run.best) is not None:
            self._refine(Solution(self._run.objective, self._arrays.layout(best)), moves, reheats)

    def _refine(self, found: Solution, moves: int, reheats: int) -> None:
        for _ in range(reheats):
            hot, crowding = 0.4 * 10 ** -self._generator.random(), 0.25 * 10 ** -self._generator.random()
            found = _cheapest(self._anneal(found.layout, moves, hot, crowding), found)

    def _anneal(self, start: Layout, moves: int, hot: float, crowding: float) -> Solution:
        if self._run.search_over():
            return Solution(math.inf, start)
        best, last = self._annealer.anneal(start, moves, hot, crowding)
        kept = Solution(math.inf, last) if best is None else self._offer(best)
        return _cheapest(self._finish(last, moves), kept)

    def _finish(self, layout: Layout, moves: int) -> Solution:
        """Polishes the layout, which also removes slight overlaps, and failing that legalizes it."""
        run, found, design = self._run, self._offer(layout), self._arrays.design(layout)
        cost = run.model.objective(self._problem, design)
        if cost > PROMISING * run.objective:
            return found
        # On a large floor the LP takes longer than a short anneal.
        worth_an_lp = moves > self._floor.copies**2 * self._size / 20 or cost < MUCH_BETTER * run.objective
        if worth_an_lp and not run.over() and (polished := polish(self._problem, design, run.seconds_left())):
            run.offer(polished, "search")
            return Solution(run.model.objective(self._problem, polished), self._arrays.layout(polished))
        return found if math.isfinite(found.cost) else _cheapest(found, self._offer(self._starts.legalized(layout)))

    def _offer(self, layout: Layout) -> Solution:
        design = self._arrays.design(layout)
        if violations(self._problem, design):
            return Solution(math.inf, layout)
        self._run.offer(design, "search")
        return Solution(self._run.model.objective(self._problem, design), layout)
