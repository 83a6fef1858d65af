"""Between the variables of paper.py and designs."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.contract import Decisions
from ...linearize import Point, Var
from .decisions import decisions
from .design import Design, empty_layout, machine_counts
from .numbering import renumbered
from .problem import Problem

Variables = dict[Any, Var]


@dataclass(frozen=True)
class PaperVariables:
    problem: Problem
    W: Variables
    formed: Variables
    X: Variables
    Y: Variables
    Z: Variables
    purchased: Variables
    returned: Variables
    removed: Variables
    bought: Variables
    V: Variables

    def start(self, design: Design) -> dict[Var, float]:
        problem, W, X = self.problem, self.W, self.X
        machine, cell = layout = renumbered(problem, design.layout)
        counts = machine_counts(problem, layout)
        new = np.diff(np.maximum.accumulate(counts), axis=0, prepend=0)
        from_depot = np.diff(counts, axis=0, prepend=0) - new
        values: dict[Var, float] = {W[t, i, m, c]: machine[t, i] == m and cell[t, i] == c for t, i, m, c in W}
        values |= {formed: problem.fixed_cells or c in cell[t] for (t, c), formed in self.formed.items()}
        values |= {X[t, p, k, i, m]: design.work.get((t, p, k, i), 0) * (machine[t, i] == m) for t, p, k, i, m in X}
        values |= {chosen: values[X[key]] > 0 for key, chosen in self.Z.items()}
        for (t, p, k, i, m, j, n), units in self.Y.items():
            values[units] = design.moves.get((t, p, k, i, j), 0) * (machine[t, i] == m and machine[t, j] == n)
        for variables, table in (
            (self.purchased, new),
            (self.returned, np.maximum(0, from_depot)),
            (self.removed, np.maximum(0, -from_depot)),
            (self.bought, design.bought),
            (self.V, design.stock),
        ):
            values |= {variable: float(table[key]) for key, variable in variables.items()}
        return values

    def design(self, point: Point) -> Design:
        layout = empty_layout(self.problem)
        for (t, i, m, c), stands in self.W.items():
            if point.whole(stands):
                layout.machine[t, i], layout.cell[t, i] = m, c
        work = {key[:4]: point.whole(units) for key, units in self.X.items() if point.whole(units)}
        moves = {(*key[:4], key[5]): point.whole(units) for key, units in self.Y.items() if point.whole(units)}
        bought, stock = ([point.whole(units) for units in table.values()] for table in (self.bought, self.V))
        shape = self.problem.demand.shape
        return Design(layout, work, moves, np.reshape(bought, shape), np.reshape(stock, shape))

    def decisions(self) -> Decisions:
        return decisions(
            self.problem,
            stands=(((t, i, m), W) for (t, i, m, _), W in self.W.items()),
            joins=(((t, i, c), W) for (t, i, _, c), W in self.W.items()),
            formed=self.formed.items(),
            work=self.X.items(),
            moves=(((t, p, k, i, j), Y) for (t, p, k, i, _, j, _), Y in self.Y.items()),
            bought=self.bought.items(),
            stock=self.V.items(),
        )
