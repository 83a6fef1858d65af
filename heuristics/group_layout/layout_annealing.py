"""Annealing over layouts alone. Each is costed by its linear program, from the basis of the one before."""

import math

import numpy as np

from ...core.annealing import acceptable_rise
from ...core.compiled import kernel, step
from ...core.rng import RngState, uniform
from ...exact.group_layout.kernels.arrays import CELL, MACHINE, PLACE, PartArrays, lot_sizes, part_arrays
from ...exact.group_layout.kernels.basis import commit_or_undo, objective
from ...exact.group_layout.kernels.production_lp import ProductionLp, new_lp, row_count, solve_lp
from ...formulations.group_layout.design import Design, Layout
from ...formulations.group_layout.problem import Problem
from ...linearize.arrays import Floats, Ints
from .grid import SLOT, LayoutArrays, evaluate_grid, grid_of, layout_arrays, layout_on
from .moves import copy_grid, random_move
from .rounding import rounded_design

CURRENT, BEST, TRIED, SLOTS = range(4)
MOVES_A_BASIS = 20_000


class LayoutAnnealer:
    moves_a_layout = 1

    def __init__(self, problem: Problem, rng: RngState) -> None:
        self.problem, self.rng = problem, rng
        self.parts, self.plant = part_arrays(problem, lot_sizes(problem)), layout_arrays(problem)
        self.places = len(problem.free_locations)
        self.chain_length = 5 + 100_000 // row_count(self.parts, self.places)
        self._grids = np.zeros((4, 3, len(problem.periods), self.places), dtype=np.int64)
        self._scores = np.zeros((2, 2))
        """The cost and the violations of the CURRENT grid and of the BEST."""

    def restart(self, start: Layout | Design) -> None:
        self._grids[:] = grid_of(self.problem, start if isinstance(start, Layout) else start.layout)
        self._scores[:], self._basis_age = math.inf, MOVES_A_BASIS
        self.anneal(0.0, 0)

    def anneal(self, temperature: float, moves: int) -> None:
        if self._basis_age >= MOVES_A_BASIS:
            self._lp, self._basis_age = new_lp(self.parts, self.places), 0
        self._basis_age += moves
        _anneal(self.plant, self.parts, self._lp, self._grids, self._scores, self.rng, temperature, moves)

    @property
    def least_cost(self) -> float:
        """What the best layout since the restart costs at least."""
        return math.inf if self._scores[BEST, 1] else float(self._scores[BEST, 0])

    @property
    def layout(self) -> Layout:
        return layout_on(self.problem, self._grids[BEST])

    def design(self) -> Design | None:
        lp, grids = new_lp(self.parts, self.places), np.array([self._grids[BEST]] * 4)
        grids[:, SLOT] = np.arange(self.places)
        _anneal(self.plant, self.parts, lp, grids, np.full((2, 2), math.inf), self.rng, 0.0, 0)
        return rounded_design(self.problem, self.layout, lp)


@kernel
def _anneal(
    plant: LayoutArrays,
    parts: PartArrays,
    lp: ProductionLp,
    grids: Ints,
    scores: Floats,
    rng: RngState,
    temperature: float,
    moves: int,
) -> None:
    """Cost the current grid, and make the moves. Fewer violations beat any cost."""
    current, tried, slots = grids[CURRENT], grids[TRIED], grids[SLOTS]
    for move in range(moves + 1):
        copy_grid(current, tried)
        allowed = np.inf
        if move:
            random_move(plant, parts, tried, rng)
            allowed = scores[CURRENT, 0] + acceptable_rise(temperature, 1 - uniform(rng))
        cost, violations = evaluate_grid(plant, tried)
        if violations > scores[CURRENT, 1]:
            continue
        if violations < scores[CURRENT, 1]:
            allowed = np.inf
        _fill_slots(tried, slots)
        accepted = cost + solve_lp(parts, slots, lp, allowed - cost) <= allowed
        if accepted:
            copy_grid(tried, current)
            cost += objective(lp.basis)
            scores[CURRENT, 0], scores[CURRENT, 1] = cost, violations
            if violations < scores[BEST, 1] or cost < scores[BEST, 0]:
                copy_grid(tried, grids[BEST])
                scores[BEST, 0], scores[BEST, 1] = cost, violations
        commit_or_undo(lp.basis, accepted)


@step
def _fill_slots(grid: Ints, slots: Ints) -> None:
    for period in range(grid.shape[1]):
        for place in range(grid.shape[2]):
            slot = grid[SLOT, period, place]
            slots[MACHINE, period, slot] = grid[MACHINE, period, place]
            slots[CELL, period, slot] = grid[CELL, period, place]
            slots[PLACE, period, slot] = place
