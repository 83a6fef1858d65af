"""The floor with each pair's flows added up, and one product for each cell in place of one for each two cells.

Least distances, triangle rows and symmetry are left to `linearize`.
"""

from collections.abc import Mapping
from itertools import combinations, product
from math import comb

from ...linearize import Expr, Model, Rectangle, apart, implies, inside, total
from .flows import Pair, Rate
from .problem import FloorProblem
from .restrictions import add_restrictions
from .symmetry import modelled_cells
from .variables import FloorVariables


class TightFloor(FloorVariables):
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
        self._add_cells()
        square = {at: Rectangle(self.x[at], self.y[at], self.x[at] + 1, self.y[at] + 1) for at in items}
        pairs = [(t, m, n) for t in self.periods for m, n in combinations(self.machines, 2)]
        model.add("machines apart", {(t, m, n): apart(square[t, m], square[t, n]) for t, m, n in pairs})
        add_restrictions(model, self)

    def handling(self, t: int, rates: Mapping[Pair, Rate], taken: Expr | float = 1.0) -> Expr:
        """The rate between cells on the whole distance, and the difference for the pairs that share a cell."""
        costs = []
        for (m, n), rate in rates.items():
            distance = taken * (abs(self.x[t, m] - self.x[t, n]) + abs(self.y[t, m] - self.y[t, n]))
            shared = total(self.joins[t, m, c] * self.joins[t, n, c] * distance for c in self.cells[t])
            costs += [rate.inter * distance, (rate.intra - rate.inter) * shared]
        return total(costs)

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


def nonzeros(problem: FloorProblem, name: str) -> float:
    periods, machines = problem.shape
    cells, legs = min(problem.cells, machines), len(problem.legs.trips)
    shared = machines * (14 * cells + 12 * len(problem.restrictions.blocked)) + 8 * cells**2
    shared += 8 * cells * int(problem.visits.sum()) * bool(problem.exception_cost.any())
    if name == "paper":
        return periods * (shared + 30.0 * comb(machines, 2)) + 12.0 * legs * cells**2
    return periods * (shared + (40.0 + 12 * cells) * comb(machines, 2)) + 20.0 * legs
