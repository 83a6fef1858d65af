"""Layouts to anneal from: drawn, today's, a single row or a slicing tree. They need not keep the rules."""

import math

import numpy as np

from ...linearize.arrays import Floats
from . import encoding
from .budget import Budget
from .delta_evaluation import evaluate
from .legalization import legalize
from .single_row import row_places
from .slicing import sliced
from .state import CELL, HALF, Arrays, Layout, layout_in, new_state


class Starts:
    def __init__(self, arrays: Arrays, budget: Budget) -> None:
        self._arrays, self._floor, self._budget = arrays, arrays.floor, budget
        self._decoder = encoding.decoder(arrays)
        self._genes = np.zeros(len(encoding.spans_of(self._decoder)))

    def drawn(self) -> Layout:
        encoding.draw(self._decoder, self._genes, self._budget.rng)
        encoding.cost(self._decoder, self._genes)
        self._budget.run.spend(int(min(1, self._budget.run.evaluations_left())))
        return layout_in(self._decoder.state)

    def today(self) -> Layout:
        """In every period. Copies that have no cell yet are dealt out in strips."""
        layout, floor = self.drawn(), self._floor
        today, axis = layout.place[0], self._budget.generator.integers(2)
        stands = np.flatnonzero(np.isfinite(today[0, : floor.copies]))
        layout.place[1:, :CELL, stands] = today[:CELL, stands]
        rank = np.argsort(np.argsort(layout.place[1, axis, : floor.copies], kind="stable"))
        cells = floor.cells if floor.smallest_cell else min(floor.cells, math.ceil(floor.copies / floor.largest_cell))
        known = today[CELL, : floor.copies]
        layout.place[1:, CELL, : floor.copies] = np.where(known >= 0, known, rank * cells // floor.copies)
        return self.legalized(layout)

    def row(self, axis: int, moves: int) -> Layout:
        layout, weight = self._routed()
        layout.place[1:] = row_places(self._floor, layout.place[1], weight.mean(axis=2), axis, moves, self._budget)
        return self._within_walls(layout)

    def sliced(self, moves: int) -> Layout:
        layout, weight = self._routed()
        layout.place[1:] = sliced(self._floor, layout.place[1], weight, moves, self._budget)
        return self._within_walls(layout)

    def legalized(self, layout: Layout) -> Layout:
        decoder = self._decoder
        decoder.state.place[:] = layout.place
        for period in range(len(layout.place) - 1):
            legalize(self._floor, decoder.state, period, decoder.order, decoder.spot)
        return layout._replace(place=decoder.state.place.copy())

    def _within_walls(self, layout: Layout) -> Layout:
        """And on its pins, which annealing takes for granted."""
        floor = self._floor
        own, pins = layout.place[1:, :, : floor.copies], floor.pins.transpose(0, 2, 1)
        half = own[:, HALF:CELL]
        centre = np.maximum(np.minimum(own[:, :HALF], floor.sides[:, None] - half), half)
        own[:, :HALF] = np.where(np.isnan(pins[:, :2]), centre, pins[:, :2] + half)
        own[:, CELL] = np.where(np.isnan(pins[:, 2]), own[:, CELL], pins[:, 2])
        return layout

    def _routed(self) -> tuple[Layout, Floats]:
        """The best routing so far, and its weights over all periods: by two sites, and whether their cells differ."""
        arrays, best = self._arrays, self._budget.run.best
        state = new_state(self._floor, self.drawn() if best is None else arrays.layout(best))
        evaluate(self._floor, arrays.work, state)
        return layout_in(state), state.weight.sum(axis=0).transpose(0, 2, 1)
