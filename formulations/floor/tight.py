"""The floor with variables for distances and for sharing a cell, and valid inequalities on them.

A reduced formulation also breaks the symmetries of cell numbers and mirror images.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations, pairwise, product
from math import comb

import numpy as np

from ...linearize import Expr, Model, Rectangle, Var, apart, implies, inside, total
from .design import FloorDesign
from .flows import Pair, Rate
from .problem import FloorProblem
from .restrictions import add_restrictions
from .symmetry import has_no_fixed_squares, modelled_cells, pinned_cells, renumbered
from .variables import FloorVariables

# With more machines, the rows for every three of them slow the solver more than they help.
MOST_MACHINES_FOR_TRIANGLES = 16


class TightFloor(FloorVariables):
    """A `span` is at least the distance along its axis, and all costs rise with it."""

    def __init__(self, model: Model, problem: FloorProblem, reduced: bool) -> None:
        self.model, (self.periods, self.machines) = model, map(range, problem.shape)
        cells, items = modelled_cells(problem, reduced), list(product(self.periods, self.machines))
        sides = {"left": problem.length, "bottom": problem.width, "right": problem.length, "top": problem.width}
        rectangles = [(t, c) for t in self.periods for c in cells[t]]
        super().__init__(
            problem,
            cells,
            x=model.integer("x", items, high=problem.length - 1),
            y=model.integer("y", items, high=problem.width - 1),
            joins=model.binary("joins", [(t, m, c) for t, m in items for c in cells[t]]),
            sides=[model.continuous(name, rectangles, high=most) for name, most in sides.items()],
        )
        self.pairs = pairs = [(t, m, n) for t in self.periods for m, n in combinations(self.machines, 2)]
        self.axes, extents = (self.x, self.y), (problem.length - 1, problem.width - 1)
        self.span = model.continuous("span", [(*at, a) for at in pairs for a in (0, 1)], high=lambda at: extents[at[3]])
        self.length = model.continuous("length", pairs, low=1, high=max(1, sum(extents)))
        self.side = model.binary("side", [(*key, way) for key in self.span for way in (1, -1)])
        self.same = model.binary("same", pairs)
        self._add_cells()
        add_restrictions(model, self)
        for pair in pairs:
            self._add_pair(*pair)
        for period in self.periods:
            self._add_stars(period)
            if reduced:
                self._add_cell_order(period)
            if len(self.machines) <= MOST_MACHINES_FOR_TRIANGLES:
                self._add_triangles(period)
        self.mirrored = self._busiest_pair() if reduced and has_no_fixed_squares(problem) and pairs else None
        if self.mirrored:
            model.add("mirror", [axis[0, self.mirrored[0]] <= axis[0, self.mirrored[1]] for axis in self.axes])

    def handling(self, t: int, rates: Mapping[Pair, Rate], taken: Expr | float = 1.0) -> Expr:
        """The lower rate on the whole distance, and the difference for the pairs that pay the higher one."""
        return total(
            min(rate) * (taken * self.length[t, m, n])
            + abs(rate.inter - rate.intra)
            * (taken * self._pays_higher_rate(self.same[t, m, n], rate) * self.length[t, m, n])
            for (m, n), rate in rates.items()
        )

    @staticmethod
    def _pays_higher_rate(same: Var, rate: Rate) -> Expr:
        return 1 - same if rate.inter >= rate.intra else same

    def _add_cells(self) -> None:
        model, problem, x, y, joins = self.model, self.problem, self.x, self.y, self.joins
        rectangle = {key: Rectangle(*(side[key] for side in self.sides)) for key in self.sides[0]}
        model.add("one cell a machine", {(t, m): total(joins[t, m, c] for c in self.cells[t]) == 1 for t, m in x})
        for t, c in rectangle:
            size = total(joins[t, m, c] for m in self.machines)
            model.add("cell size", {(t, c): [size >= problem.min_cell_size, size <= problem.max_cell_size]})
        for t, m, c in joins:
            square = Rectangle(x[t, m], y[t, m], x[t, m] + 1, y[t, m] + 1)
            model.add("machines inside cells", {(t, m, c): implies(joins[t, m, c], inside(square, rectangle[t, c]))})
        for t in self.periods:
            pairs = combinations(self.cells[t], 2)
            model.add("cells apart", {(t, c, k): apart(rectangle[t, c], rectangle[t, k]) for c, k in pairs})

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
        """Around one machine: the size of its cell, and the distances to the nearest squares."""
        problem, least = self.problem, float(self.problem.nearest_distances.sum())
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
        """Cells that no pin names are numbered in the order of their first machines."""
        for earlier, c in pairwise(self.cells[t][pinned_cells(self.problem, t) :]):
            for m in self.machines:
                opened = total(self.joins[t, n, earlier] for n in range(m))
                self.model.add("cell order", {(t, m, c): self.joins[t, m, c] <= opened})

    def _busiest_pair(self) -> Pair:
        rates = self.problem.rates(self.problem.legs)[0][0]
        return max(combinations(self.machines, 2), key=lambda pair: rates[pair])

    def canonical(self, design: FloorDesign) -> FloorDesign:
        """The one among the design's symmetric copies that the reduced formulation keeps."""
        x, y, problem = design.x, design.y, self.problem
        if self.mirrored:
            m, n = self.mirrored
            x = x if x[0, m] <= x[0, n] else problem.length - 1 - x
            y = y if y[0, m] <= y[0, n] else problem.width - 1 - y
        return renumbered(problem, replace(design, x=x, y=y))

    def start(self, design: FloorDesign) -> dict[Var, float]:
        values = super().start(design) | dict.fromkeys(self.side.values(), 0.0)
        for t, m, n in self.pairs:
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
