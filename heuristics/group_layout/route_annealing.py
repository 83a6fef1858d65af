"""Annealing over layouts and routes together, for whole lots and for shops whose linear program is too large."""

import math

import numpy as np

from ...core.annealing import acceptable_rise
from ...core.compiled import kernel
from ...core.rng import RngState, below, uniform
from ...formulations.group_layout.design import Design, Layout
from ...formulations.group_layout.problem import Problem
from ...linearize.arrays import Floats
from .decoding import Decoder, cost, read_grid
from .encoding import adopt_grid, change_lot, decoder_of, design_of, genes_of
from .moves import random_move

CURRENT, BEST, TRIED = range(3)


class RouteAnnealer:
    moves_a_layout = 25
    """Its moves are cheap, and most of them only repair the routes."""

    def __init__(self, problem: Problem, rng: RngState) -> None:
        self.problem, self.rng, self.data = problem, rng, decoder_of(problem)
        self.plant = self.data.plant
        self.chain_length = 5 + 1_000_000 // (
            self.data.grid.size + self.data.quantity.size * self.data.parts.load.shape[1]
        )

    def restart(self, start: Layout | Design) -> None:
        self._genes = np.array([genes_of(self.problem, self.data, start)] * 3)
        self._scores = np.full((2, 2), math.inf)
        """The cost and the penalty of the CURRENT genes and of the BEST."""
        self.anneal(0.0, 0)

    def anneal(self, temperature: float, moves: int) -> None:
        _anneal(self.data, self._genes, self._scores, self.rng, temperature, moves)

    @property
    def least_cost(self) -> float:
        """Of the best design since the restart."""
        return math.inf if self._scores[BEST, 1] else float(self._scores[BEST, 0])

    @property
    def layout(self) -> Layout:
        return self.design().layout

    def design(self) -> Design:
        return design_of(self.problem, self.data, self._genes[BEST])


@kernel
def _anneal(data: Decoder, genes: Floats, scores: Floats, rng: RngState, temperature: float, moves: int) -> None:
    """Cost the current genes, and make the moves."""
    tried = genes[TRIED]
    for move in range(moves + 1):
        for at in range(len(tried)):
            tried[at] = genes[CURRENT, at]
        if move:
            read_grid(data, tried)
            kind = below(rng, 8)
            if kind < 3:
                random_move(data.plant, data.parts, data.grid, rng)
                adopt_grid(data, tried, rng)
            period = below(rng, data.grid.shape[1])
            for _ in range(below(rng, 2) + (kind >= 3)):
                change_lot(data, tried, period, kind == 7, rng)
        objective, penalty = cost(data, tried)
        for kept in (CURRENT, BEST):
            rise = acceptable_rise(temperature, 1 - uniform(rng)) if kept == CURRENT else 0.0
            if objective + penalty <= scores[kept, 0] + scores[kept, 1] + rise:
                scores[kept, 0], scores[kept, 1] = objective, penalty
                for at in range(len(tried)):
                    genes[kept, at] = tried[at]
