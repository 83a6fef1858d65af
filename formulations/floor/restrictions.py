"""Pins, blocked squares and pairs as constraints. Neither paper has them."""

from ...linearize import Expr, Model, Rectangle, apart
from .problem import FREE
from .variables import FloorVariables


def add_restrictions(model: Model, floor: FloorVariables) -> None:
    problem, rules, joins = floor.problem, floor.problem.restrictions, floor.joins
    for t, m in floor.x:
        places = [(floor.x, int(rules.x[t, m])), (floor.y, int(rules.y[t, m]))]
        model.add("pin", {(t, m): [axis[t, m] == pin for axis, pin in places if pin != FREE]})
        if (cell := int(rules.cell[t, m])) != FREE:
            model.add("pin", {(t, m, cell): cell < problem.cells and joins[t, m, cell] == 1})
        square = _square(floor.x[t, m], floor.y[t, m])
        model.add("blocked", {(t, m, x, y): apart(square, _square(x, y)) for x, y in sorted(rules.blocked)})
    for t, cells in enumerate(floor.cells):
        for c in cells:
            model.add("pair", {(t, m, n, c): joins[t, m, c] == joins[t, n, c] for m, n in rules.together})
            model.add("pair", {(t, m, n, c): joins[t, m, c] + joins[t, n, c] <= 1 for m, n in rules.apart})


def _square(x: Expr | int, y: Expr | int) -> Rectangle:
    return Rectangle(x, y, x + 1, y + 1)
