"""Rounds of annealing, each longer than the last: from new starts, and again from the best design at a lower heat.

A new start comes from the order of a single row, from a slicing tree, from today's layout or from random keys.
"""

import math

import numpy as np

from ...core.run import Run
from ...formulations.facility_layout.design import FacilityDesign
from ...formulations.facility_layout.problem import FacilityProblem
from ...formulations.facility_layout.rules import violations
from ...linearize.arrays import Floats
from ...linearize.tolerances import CLOCK_TICK
from . import encoding
from .annealing import Annealer
from .budget import Budget
from .delta_evaluation import evaluate
from .legalization import legalize
from .single_row import row_axis, row_places
from .slicing import room_areas, sliced
from .state import CELL, Arrays, Layout, layout_in, new_state

FIRST_SWEEPS = 300.0
"""Moves for each copy and period."""
FIRST_DRAWS = 20
CROWDED = 0.8
"""The share of the floor from which machines with sides are tried in slicing trees too."""


def search(problem: FacilityProblem, run: Run[FacilityDesign]) -> None:
    if not run.model.infeasibility_tests(problem):
        _Search(problem, run).go()


class _Search:
    def __init__(self, problem: FacilityProblem, run: Run[FacilityDesign]) -> None:
        self._problem, self._run, self._budget = problem, run, Budget(run)
        self._arrays = arrays = Arrays(problem)
        self._floor, self._generator = arrays.floor, self._budget.generator
        self._decoder = encoding.decoder(arrays)
        self._genes = np.zeros(len(encoding.spans_of(self._decoder)))
        self._annealer = Annealer(arrays.floor, arrays.work, arrays.blank, self._budget)

    def go(self) -> None:
        run, sweeps = self._run, FIRST_SWEEPS
        growth = 1.05 + min(1.0, math.prod(self._problem.shape) / 40) ** 2
        if self._problem.stands.any():
            self._offer(self._legalized(self._today()))
        for _ in range(FIRST_DRAWS):
            if run.best is None and not run.search_over():
                self._offer(self._drawn())
        while not run.search_over():
            left = self._budget.left()
            self._round(int(sweeps * math.prod(self._problem.shape)))
            affordable = sweeps * self._budget.left() / max(left - self._budget.left(), CLOCK_TICK)
            sweeps *= growth
            if affordable < sweeps * (1 + growth):  # This is the last round, so make it fit.
                sweeps = max(0.9 * affordable, FIRST_SWEEPS)

    def _round(self, moves: int) -> None:
        problem, floor, generator = self._problem, self._floor, self._generator
        fixed = floor.relocating or floor.solids < floor.chart.shape[1] or floor.solids > floor.copies
        plain = not (fixed or floor.cells > 1 or problem.has_choice.any() or np.isfinite(floor.pins).any())
        structured = plain or generator.random() < 0.5
        filled = room_areas(floor, self._arrays.blank.place[1]).sum() / floor.sides.prod()
        if structured and (axis := row_axis(problem)) is not None:
            start, weight = self._routed()
            start.place[1:] = row_places(floor, start.place[1], weight.mean(axis=2), axis, moves, self._budget)
            self._offer(start)
            if plain and len(problem.periods) == 1 and np.ptp(problem.clearance) == 0:
                return
            self._improve(self._legalized(start), moves // 2, 0.05, 0.0)
        elif structured and floor.copies > 1 and (floor.area.any() or (filled > CROWDED and generator.random() < 0.5)):
            start, weight = self._routed()
            start.place[1:], _ = sliced(floor, start.place[1], weight, moves, self._budget)
            self._finish(start)
            if plain and filled > 0.99 and len(problem.periods) == 1:
                return
            self._improve(self._legalized(start), moves // 2, 0.05, 0.02)
        elif floor.relocating and problem.stands.any() and generator.random() < 0.5:
            self._improve(self._legalized(self._today()), moves, generator.uniform(0.05, 1), generator.uniform(0, 0.2))
        else:
            self._improve(self._drawn(), moves, 1.0, 0.2)
        for _ in range(3):
            if self._run.best is not None:
                hot, crowding = 0.3 * 10 ** -generator.random(), max(0.0, generator.uniform(-0.03, 0.1))
                self._improve(self._arrays.layout(self._run.best), moves // 6, hot, crowding)

    def _improve(self, start: Layout, moves: int, hot: float, crowding: float) -> None:
        best, cost, last = self._annealer.anneal(start, moves, hot, crowding)
        if math.isfinite(cost):
            self._offer(best)
        self._finish(last)

    def _finish(self, layout: Layout) -> None:
        self._offer(layout) or self._offer(self._legalized(layout))

    def _offer(self, layout: Layout) -> bool:
        """Whether it keeps the rules. The kernels' own sums are not relied on for that."""
        design = self._arrays.design(layout)
        if feasible := not violations(self._problem, design):
            self._run.offer(design, "search")
        return feasible

    def _drawn(self) -> Layout:
        encoding.draw(self._decoder, self._genes, self._budget.rng)
        encoding.cost(self._decoder, self._genes)
        self._run.spend(int(min(1, self._run.evaluations_left())))
        return layout_in(self._decoder.state)

    def _routed(self) -> tuple[Layout, Floats]:
        """The best routing so far, and its weights summed over the periods."""
        best = self._run.best
        state = new_state(self._floor, self._arrays.blank if best is None else self._arrays.layout(best))
        evaluate(self._floor, self._arrays.work, state)
        return layout_in(state), state.weight.sum(axis=0).transpose(0, 2, 1)

    def _today(self) -> Layout:
        """Today's layout in every period. Copies that have no cell yet are dealt out in strips."""
        layout, floor = self._drawn(), self._floor
        today = layout.place[0]
        stands = np.flatnonzero(np.isfinite(today[0, : floor.copies]))
        layout.place[1:, :CELL, stands] = today[:CELL, stands]
        along = np.argsort(np.argsort(layout.place[1, self._generator.integers(2), : floor.copies], kind="stable"))
        cells = floor.cells if floor.smallest_cell else min(floor.cells, math.ceil(floor.copies / floor.largest_cell))
        known = today[CELL, : floor.copies]
        layout.place[1:, CELL, : floor.copies] = np.where(known >= 0, known, along * cells // floor.copies)
        return layout

    def _legalized(self, layout: Layout) -> Layout:
        decoder = self._decoder
        decoder.state.place[:] = layout.place
        for period in range(len(self._problem.periods)):
            legalize(self._floor, decoder.state, period, decoder.order, decoder.spot)
        return layout._replace(place=decoder.state.place.copy())
