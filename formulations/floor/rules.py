"""The rules of the floor, checked on a design."""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations

from ...core.contract import Violation
from .design import FloorDesign, rectangles
from .problem import FREE, FloorProblem

RULES = ("on the floor", "machines apart", "known cell", "cell size", "cells apart", "blocked", "pin", "pair")


def violations(problem: FloorProblem, design: FloorDesign) -> list[Violation]:
    return [
        Violation(rule, f"{detail} in period {name}")
        for period, name in enumerate(problem.periods)
        for check in (_places, _cells, _restrictions)
        for rule, detail in check(problem, design, period)
    ]


def _places(problem: FloorProblem, design: FloorDesign, period: int) -> Iterator[tuple[str, str]]:
    occupant: dict[tuple[int, int], str] = {}
    for machine, x, y in zip(problem.machines, design.x[period].tolist(), design.y[period].tolist(), strict=True):
        if not (0 <= x < problem.length and 0 <= y < problem.width):
            yield "on the floor", f"{machine} at ({x}, {y}) is off the {problem.length} x {problem.width} floor"
        if (x, y) in problem.restrictions.blocked:
            yield "blocked", f"{machine} stands on the blocked square ({x}, {y})"
        if occupant.setdefault((x, y), machine) != machine:
            yield "machines apart", f"{occupant[x, y]} and {machine} both stand at ({x}, {y})"


def _cells(problem: FloorProblem, design: FloorDesign, period: int) -> Iterator[tuple[str, str]]:
    sizes = Counter(design.cell[period].tolist())
    for cell in sorted({*sizes, *design.part_cell[period].tolist()}):
        if not 0 <= cell < problem.cells:
            yield "known cell", f"cell {cell + 1} is not one of the cells 1 to {problem.cells}"
    least, most = problem.min_cell_size, problem.max_cell_size
    for cell in range(problem.cells) if least else sorted(sizes):
        if not least <= sizes[cell] <= most:
            yield "cell size", f"cell {cell + 1} has {sizes[cell]} machines, not {least} to {most},"
    for (cell, one), (other_cell, other) in combinations(rectangles(design, period).items(), 2):
        if all(one[axis] < other[axis + 2] and other[axis] < one[axis + 2] for axis in (0, 1)):
            yield "cells apart", f"the rectangles of cells {cell + 1} and {other_cell + 1} overlap"


def _restrictions(problem: FloorProblem, design: FloorDesign, period: int) -> Iterator[tuple[str, str]]:
    rules, names, cell = problem.restrictions, problem.machines, design.cell[period]
    for column, pins, values in (("x", rules.x, design.x), ("y", rules.y, design.y), ("cell", rules.cell, design.cell)):
        for machine in ((pins[period] != FREE) & (pins[period] != values[period])).nonzero()[0]:
            wanted = pins[period, machine] + (column == "cell")
            yield "pin", f"{names[machine]} is not at its pinned {column} {wanted}"
    for one, other in rules.together:
        if cell[one] != cell[other]:
            yield "pair", f"{names[one]} and {names[other]} are in different cells"
    for one, other in rules.apart:
        if cell[one] == cell[other]:
            yield "pair", f"{names[one]} and {names[other]} share a cell"
