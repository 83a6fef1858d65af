"""Cells as columns of a set partitioning model. A cell's gain is its reduced profit at given duals."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...formulations.grouping.design import Design
from ...formulations.grouping.problem import Problem
from ...linearize.arrays import Bools, Floats


class Duals(NamedTuple):
    """A cell's profit is its ones less `ratio` times its voids. Its gain is that, less the duals of its rows."""

    ratio: float
    machines: Floats
    parts: Floats
    cell: float

    @staticmethod
    def of_rows(problem: Problem, ratio: float, duals: Floats) -> Duals:
        machines, parts = problem.matrix.shape
        cell = 0.0 if problem.cells is None else float(duals[-1])
        return Duals(ratio, duals[:machines], duals[machines : machines + parts], cell)

    def total(self, problem: Problem) -> float:
        """The dual objective. Any design's profit is this, plus the gains of its cells."""
        return float(self.machines.sum() + self.parts.sum() + self.cell * (problem.cells or 0))


def cells_of(problem: Problem, design: Design) -> Bools:
    """A row a cell: its machines, then its parts."""
    return np.asarray(np.array(design.cells)[:, None] == np.array(design.machine_cells + design.part_cells))


def best_cells(problem: Problem, duals: Duals, machine_sets: Bools) -> tuple[Bools, Floats]:
    """Each set of machines with the parts that gain most there, and those gains."""
    sizes = machine_sets.sum(axis=1)
    ones = machine_sets.astype(np.float64) @ problem.weights
    part_gains = (1 + duals.ratio) * ones - duals.ratio * sizes[:, None] - duals.parts
    families = part_gains > 0
    must_fill = np.flatnonzero((sizes == 0) | (not problem.residual))
    families[must_fill, part_gains[must_fill].argmax(axis=1)] = True
    gains = (part_gains * families).sum(axis=1) - machine_sets @ duals.machines - duals.cell
    return np.hstack([machine_sets, families]), gains


def dual_value(problem: Problem, duals: Duals) -> float:
    """A design's profit is at most this, plus the gains of those of its cells that have machines."""
    if problem.min_size > 0:
        return duals.total(problem)
    gain = best_cells(problem, duals, np.zeros((1, len(problem.machines)), dtype=np.bool_))[1][0]
    return duals.total(problem) + max(float(gain), 0.0) * (problem.cells or 1)


def initial_duals(problem: Problem, design: Design, ratio: float) -> Floats:
    """Duals at which a design's own cells gain nothing: each takes half of its entries."""
    inside = np.array(design.machine_cells)[:, None] == np.array(design.part_cells)
    halves = np.where(problem.matrix, 0.5, -0.5 * ratio) * inside
    return np.concatenate([halves.sum(axis=1), halves.sum(axis=0), np.zeros(int(problem.cells is not None))])
