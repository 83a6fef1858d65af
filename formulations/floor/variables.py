"""The floor in the modelling language: the variables and constraints that both papers have."""

from collections.abc import Iterator
from itertools import combinations, product

import numpy as np

from ...linearize import Condition, Expr, Model, Point, Rectangle, Var, apart, implies, inside, total
from ...linearize.arrays import Ints
from .design import FloorDesign, rectangles
from .problem import FREE, FloorProblem
from .symmetry import usable_cells

Conditions = dict[tuple[int, ...], Condition | list[Condition]]


class Floor:
    """Keys run period t, machine m, cell c. A machine's x and y are those of its lower left corner."""

    def __init__(self, model: Model, problem: FloorProblem) -> None:
        self.problem = problem
        self.periods, self.machines = map(range, problem.shape)
        self.cells: list[list[int]] = [usable_cells(problem, t).tolist() for t in self.periods]
        items, cells = list(product(self.periods, self.machines)), [(t, c) for t in self.periods for c in self.cells[t]]
        self.x = model.integer("x", items, high=problem.length - 1)
        self.y = model.integer("y", items, high=problem.width - 1)
        self.joins = model.binary("joins", [(t, m, c) for t, m in items for c in self.cells[t]])
        sides = {"left": problem.length, "bottom": problem.width, "right": problem.length, "top": problem.width}
        self._sides = [model.continuous(name, cells, high=most) for name, most in sides.items()]
        self.rectangle = {key: Rectangle(*(side[key] for side in self._sides)) for key in cells}
        self.square = {at: Rectangle(self.x[at], self.y[at], self.x[at] + 1, self.y[at] + 1) for at in items}

    def pairs(self) -> Iterator[tuple[int, int, int]]:
        return ((t, m, n) for t in self.periods for m, n in combinations(self.machines, 2))

    def distance(self, t: int, m: int, n: int) -> Expr:
        m, n = sorted((m, n))
        return abs(self.x[t, m] - self.x[t, n]) + abs(self.y[t, m] - self.y[t, n])

    def one_cell_a_machine(self) -> Conditions:
        return {(t, m): total(self.joins[t, m, c] for c in self.cells[t]) == 1 for t, m in self.square}

    def cell_sizes(self) -> Conditions:
        least, most = self.problem.min_cell_size, self.problem.max_cell_size
        sizes = {(t, c): total(self.joins[t, m, c] for m in self.machines) for t, c in self.rectangle}
        # Cells beyond the number of machines have no variables, and stay empty.
        sizes |= {(t, FREE): total([]) for t in self.periods if least and len(self.cells[t]) < self.problem.cells}
        return {key: [size >= least, size <= most] for key, size in sizes.items()}

    def machines_apart(self) -> Conditions:
        return {(t, m, n): apart(self.square[t, m], self.square[t, n]) for t, m, n in self.pairs()}

    def machines_inside_cells(self) -> Conditions:
        return {
            (t, m, c): implies(joins, inside(self.square[t, m], self.rectangle[t, c]))
            for (t, m, c), joins in self.joins.items()
        }

    def cells_on_floor(self) -> Conditions:
        floor = Rectangle(0, 0, self.problem.length, self.problem.width)
        return {key: inside(rectangle, floor) for key, rectangle in self.rectangle.items()}

    def cells_apart(self) -> Conditions:
        return {
            (t, c, k): apart(self.rectangle[t, c], self.rectangle[t, k])
            for t in self.periods
            for c, k in combinations(self.cells[t], 2)
        }

    def add_restrictions(self, model: Model) -> None:
        rules, joins = self.problem.restrictions, self.joins
        for t, m in self.square:
            places = [(self.x, int(rules.x[t, m])), (self.y, int(rules.y[t, m]))]
            model.add("pin", {(t, m): [axis[t, m] == pin for axis, pin in places if pin != FREE]})
            if (cell := int(rules.cell[t, m])) != FREE:
                model.add("pin", {(t, m, cell): cell < self.problem.cells and joins[t, m, cell] == 1})
            blocked = {(t, m, x, y): Rectangle(x, y, x + 1, y + 1) for x, y in sorted(rules.blocked)}
            model.add("blocked", {key: apart(self.square[t, m], square) for key, square in blocked.items()})
        for t, c in self.rectangle:
            model.add("pair", {(t, m, n, c): joins[t, m, c] == joins[t, n, c] for m, n in rules.together})
            model.add("pair", {(t, m, n, c): joins[t, m, c] + joins[t, n, c] <= 1 for m, n in rules.apart})

    def start(self, design: FloorDesign) -> dict[Var, float]:
        """For a design whose cells are `renumbered`. An empty cell shrinks into the floor's corner."""
        values = {joins: float(design.cell[t, m] == c) for (t, m, c), joins in self.joins.items()}
        for at in self.square:
            values[self.x[at]], values[self.y[at]] = float(design.x[at]), float(design.y[at])
        for t in self.periods:
            around = rectangles(design, t)
            for c in self.cells[t]:
                values |= {side[t, c]: at for side, at in zip(self._sides, around.get(c, (0, 0, 0, 0)), strict=True)}
        return values

    def layout(self, point: Point) -> tuple[Ints, Ints, Ints]:
        """x, y and cell, by period and machine."""
        x, y, cell = np.zeros((3, *self.problem.shape), dtype=np.int64)
        for t, m in self.square:
            x[t, m], y[t, m] = point.whole(self.x[t, m]), point.whole(self.y[t, m])
            cell[t, m] = max((point[self.joins[t, m, c]], c) for c in self.cells[t])[1]
        return x, y, cell
