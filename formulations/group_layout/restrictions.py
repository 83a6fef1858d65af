"""Pins and pairs in the language. Blocked locations get no variables at all."""

from collections.abc import Callable
from itertools import product

from ...linearize import Expr, Model, either, total
from .problem import Problem


def restrict(model: Model, problem: Problem, cells: range, stands: Callable[[int, int, int, int | None], Expr]) -> None:
    """`stands(period, location, type, cell)` is 1 where such a machine stands; a cell of None stands for any."""

    def count(period: int, machine: int, location: int | None, cell: int | None) -> Expr:
        places = (place for place in problem.free_locations if location in (None, place))
        return total(stands(period, place, machine, cell) for place in places)

    model.add("pins", {pin: count(*pin) >= 1 for pin in problem.pins})
    keep_pairs(model, problem, cells, lambda period, cell, machine: count(period, machine, None, cell))


def keep_pairs(model: Model, problem: Problem, cells: range, count: Callable[[int, int, int], Expr]) -> None:
    """`count(period, cell, type)` is a number of machines."""
    for period, cell in product(range(len(problem.periods)), cells):
        for pair in problem.together:
            one, other = (count(period, cell, machine) for machine in pair)
            model.add("pairs together", {(period, cell, pair): either([one >= 1, other >= 1], one + other <= 0)})
        for pair in problem.apart:
            absent = (count(period, cell, machine) <= 0 for machine in pair)
            model.add("pairs apart", {(period, cell, pair): either(*absent)})
