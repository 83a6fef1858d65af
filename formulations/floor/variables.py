"""Between the variables that every floor formulation declares and a design."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...core.contract import Decisions
from ...linearize import Point, Var, total
from ...linearize.arrays import Ints
from .design import FloorDesign, rectangles
from .problem import FloorProblem


@dataclass(eq=False)
class FloorVariables:
    """Keys run period t, machine m, cell c, each from 0."""

    problem: FloorProblem
    cells: Sequence[Sequence[int]]
    """By period, the cells that have variables."""
    x: Mapping[tuple[int, int], Var]
    y: Mapping[tuple[int, int], Var]
    joins: Mapping[tuple[int, int, int], Var]
    sides: Sequence[Mapping[tuple[int, int], Var]]
    """Left, bottom, right and top of each cell's rectangle."""

    def start(self, design: FloorDesign) -> dict[Var, float]:
        """For a design that uses only `cells`. An empty cell shrinks into the floor's corner."""
        values = {joins: float(design.cell[t, m] == c) for (t, m, c), joins in self.joins.items()}
        for at in self.x:
            values[self.x[at]], values[self.y[at]] = float(design.x[at]), float(design.y[at])
        for t, cells in enumerate(self.cells):
            around = rectangles(design, t)
            for c in cells:
                values |= {side[t, c]: at for side, at in zip(self.sides, around.get(c, (0, 0, 0, 0)), strict=True)}
        return values

    def layout(self, point: Point) -> tuple[Ints, Ints, Ints]:
        """x, y and cell, by period and machine."""
        x, y, cell = np.zeros((3, *self.problem.shape), dtype=np.int64)
        for t, m in self.x:
            x[t, m], y[t, m] = point.whole(self.x[t, m]), point.whole(self.y[t, m])
            cell[t, m] = max((point[self.joins[t, m, c]], c) for c in self.cells[t])[1]
        return x, y, cell

    def decisions(self) -> Decisions:
        problem, zero = self.problem, total([])
        labels = {(t, m): (problem.periods[t], problem.machines[m]) for t, m in self.x}
        return {
            "x": {label: self.x[at] for at, label in labels.items()},
            "y": {label: self.y[at] for at, label in labels.items()},
            "joins": {
                (*label, c + 1): self.joins.get((*at, c), zero)
                for at, label in labels.items()
                for c in range(problem.cells)
            },
        }
