"""Cells as columns of a set partitioning model, and what they gain at given dual prices."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...formulations.grouping.design import Design
from ...formulations.grouping.problem import Problem
from ...linearize.arrays import Bools, Floats


class Prices(NamedTuple):
    """A cell is worth its ones less `ratio` times its voids. It gains that, less the prices of all that it uses up."""

    ratio: float
    machines: Floats
    parts: Floats
    cell: float

    @staticmethod
    def of_rows(problem: Problem, ratio: float, duals: Floats) -> Prices:
        machines, parts = problem.matrix.shape
        cell = 0.0 if problem.cells is None else float(duals[-1])
        return Prices(ratio, duals[:machines], duals[machines : machines + parts], cell)

    def total(self, problem: Problem) -> float:
        """What any design pays. Its worth is this, plus the gains of its cells."""
        return float(self.machines.sum() + self.parts.sum() + self.cell * (problem.cells or 0))


def cells_of(problem: Problem, design: Design) -> Bools:
    """A row a cell: its machines, then its parts."""
    return np.asarray(np.array(design.cells)[:, None] == np.array(design.machine_cells + design.part_cells))


def best_cells(problem: Problem, prices: Prices, machine_sets: Bools) -> tuple[Bools, Floats]:
    """Each set of machines with the parts that gain most there, and those gains."""
    sizes = machine_sets.sum(axis=1)
    ones = machine_sets.astype(np.float64) @ problem.weights
    part_gains = (1 + prices.ratio) * ones - prices.ratio * sizes[:, None] - prices.parts
    families = part_gains > 0
    needy = np.flatnonzero((sizes == 0) | (not problem.residual))
    families[needy, part_gains[needy].argmax(axis=1)] = True
    gains = (part_gains * families).sum(axis=1) - machine_sets @ prices.machines - prices.cell
    return np.hstack([machine_sets, families]), gains


def worth_before_gains(problem: Problem, prices: Prices) -> float:
    """A design's worth is at most this, plus the gains of those of its cells that have machines."""
    if problem.min_size > 0:
        return prices.total(problem)
    gain = best_cells(problem, prices, np.zeros((1, len(problem.machines)), dtype=np.bool_))[1][0]
    return prices.total(problem) + max(float(gain), 0.0) * (problem.cells or 1)


def fair_shares(problem: Problem, design: Design, ratio: float) -> Floats:
    """Duals at which a design's own cells gain nothing: each takes half of its entries."""
    inside = np.array(design.machine_cells)[:, None] == np.array(design.part_cells)
    halves = np.where(problem.matrix, 0.5, -0.5 * ratio) * inside
    return np.concatenate([halves.sum(axis=1), halves.sum(axis=0), np.zeros(int(problem.cells is not None))])
