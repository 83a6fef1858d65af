"""The floor with variables for distances and for sharing a cell, their valid inequalities, and no symmetry."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations, pairwise
from math import comb

import numpy as np

from ...exact.floor.quick_bound import nearest
from ...linearize import Expr, Model, Var, implies, total
from .design import FloorDesign
from .problem import FloorProblem
from .symmetry import is_open, pinned_cells, renumbered
from .traffic import Pair, Rate
from .variables import Floor

# With more machines, the rows for every three of them slow the solver more than they help.
MOST_MACHINES_FOR_TRIANGLES = 16


class TightFloor(Floor):
    """A `span` is at least the distance along its axis, and all costs rise with it."""

    def __init__(self, model: Model, problem: FloorProblem) -> None:
        super().__init__(model, problem)
        self.model, pairs = model, list(self.pairs())
        self.axes, extents = (self.x, self.y), (problem.length - 1, problem.width - 1)
        self.span = model.continuous("span", [(*at, a) for at in pairs for a in (0, 1)], high=lambda at: extents[at[3]])
        self.length = model.continuous("length", pairs, low=1, high=max(1, sum(extents)))
        self.side = model.binary("side", [(*key, way) for key in self.span for way in (1, -1)])
        self.same = model.binary("same", pairs)
        model.add("one cell a machine", self.one_cell_a_machine())
        model.add("cell size", self.cell_sizes())
        model.add("machines inside cells", self.machines_inside_cells())
        model.add("cells apart", self.cells_apart())
        self.add_restrictions(model)
        for pair in pairs:
            self._add_pair(*pair)
        for period in self.periods:
            self._add_stars(period)
            self._add_cell_order(period)
            if len(self.machines) <= MOST_MACHINES_FOR_TRIANGLES:
                self._add_triangles(period)
        self.mirrored = self._busiest_pair() if is_open(problem) and pairs else None
        if self.mirrored:
            model.add("mirror", [axis[0, self.mirrored[0]] <= axis[0, self.mirrored[1]] for axis in self.axes])

    def handling(self, t: int, rates: Mapping[Pair, Rate], taken: Expr | float = 1.0) -> Expr:
        """The lower rate on the whole distance, and the difference on the dear side of the cell's wall."""
        return total(
            min(rate) * (taken * self.length[t, m, n])
            + abs(rate.inter - rate.intra) * (taken * self._dear(self.same[t, m, n], rate) * self.length[t, m, n])
            for (m, n), rate in rates.items()
        )

    @staticmethod
    def _dear(same: Var, rate: Rate) -> Expr:
        return 1 - same if rate.inter >= rate.intra else same

    def _add_pair(self, t: int, m: int, n: int) -> None:
        model, same, key = self.model, self.same[t, m, n], (t, m, n)
        for a, axis in enumerate(self.axes):
            gap, sides = axis[t, n] - axis[t, m], {way: self.side[t, m, n, a, way] for way in (1, -1)}
            model.add("machines apart", {(*key, a): [implies(side, way * gap >= 1) for way, side in sides.items()]})
            model.add(
                "span", {(*key, a): [self.span[*key, a] >= least for least in (gap, -gap, total(sides.values()))]}
            )
        model.add("one side", {key: total(self.side[*key, a, way] for a in (0, 1) for way in (1, -1)) == 1})
        model.add("length", {key: self.length[key] == self.span[*key, 0] + self.span[*key, 1]})
        for c in self.cells[t]:
            one, other = self.joins[t, m, c], self.joins[t, n, c]
            model.add("same cell", {(*key, c): [one + other - 1 <= same, abs(one - other) <= 1 - same]})

    def _add_stars(self, t: int) -> None:
        problem, least = self.problem, float(nearest(self.problem).sum())
        for m in self.machines:
            star = [(t, min(m, n), max(m, n)) for n in self.machines if n != m]
            mates = total(self.same[key] for key in star)
            self.model.add(
                "cell mates", {(t, m): [mates <= problem.max_cell_size - 1, mates >= problem.min_cell_size - 1]}
            )
            self.model.add("neighbours", {(t, m): total(self.length[key] for key in star) >= least})

    def _add_triangles(self, t: int) -> None:
        for trio in combinations(self.machines, 3):
            keys = [(t, m, n) for m, n in combinations(trio, 2)]
            around, shared = total(self.length[key] for key in keys), total(self.same[key] for key in keys)
            # No three squares of a grid are all neighbours.
            self.model.add("triangle", {(t, *trio): [around >= 4, *(around >= 2 * self.length[key] for key in keys)]})
            self.model.add("cell triangle", {(t, *trio): [shared - 2 * self.same[key] <= 1 for key in keys]})

    def _add_cell_order(self, t: int) -> None:
        for earlier, c in pairwise(self.cells[t][pinned_cells(self.problem, t) :]):
            for m in self.machines:
                opened = total(self.joins[t, n, earlier] for n in range(m))
                self.model.add("cell order", {(t, m, c): self.joins[t, m, c] <= opened})

    def _busiest_pair(self) -> Pair:
        rates = self.problem.rates(self.problem.legs)[0][0]
        return max(combinations(self.machines, 2), key=lambda pair: rates[pair])

    def in_order(self, design: FloorDesign) -> FloorDesign:
        """The one among the design's equals that the model keeps."""
        x, y, problem = design.x, design.y, self.problem
        if self.mirrored:
            m, n = self.mirrored
            x = x if x[0, m] <= x[0, n] else problem.length - 1 - x
            y = y if y[0, m] <= y[0, n] else problem.width - 1 - y
        return renumbered(problem, replace(design, x=x, y=y))

    def start(self, design: FloorDesign) -> dict[Var, float]:
        """For a design that is `in_order`."""
        values = super().start(design) | dict.fromkeys(self.side.values(), 0.0)
        for t, m, n in self.pairs():
            gaps = [int(axis[t, n] - axis[t, m]) for axis in (design.x, design.y)]
            along = int(gaps[0] == 0)
            values[self.side[t, m, n, along, int(np.sign(gaps[along]))]] = 1.0
            values |= {self.span[t, m, n, a]: abs(gap) for a, gap in enumerate(gaps)}
            values[self.length[t, m, n]] = sum(map(abs, gaps))
            values[self.same[t, m, n]] = float(design.cell[t, m] == design.cell[t, n])
        return values


def nonzeros(problem: FloorProblem, name: str) -> float:
    periods, machines = problem.shape
    cells, legs = min(problem.cells, machines), len(problem.legs.trips)
    shared = machines * (14 * cells + 12 * len(problem.restrictions.blocked)) + 8 * cells**2
    shared += 8 * cells * int(problem.visits.sum()) * bool(problem.exception_cost.any())
    if name == "paper":
        return periods * (shared + 30.0 * comb(machines, 2)) + 12.0 * legs * cells**2
    triangles = 21 * comb(machines, 3) * (machines <= MOST_MACHINES_FOR_TRIANGLES)
    return periods * (shared + (45.0 + 12 * cells) * comb(machines, 2) + triangles) + 20.0 * legs
