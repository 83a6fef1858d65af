"""The field's classic three-index model, with the ratio stated as a product."""

from itertools import product

import numpy as np

from ...core.contract import Formulation
from ...linearize import Model, Point, Var, implies, total
from .design import Design, efficacy, numbered
from .problem import Problem


def formulate(problem: Problem) -> Formulation[Design]:
    a = problem.matrix
    machines, parts = range(len(problem.machines)), range(len(problem.parts))
    cells = range(max(problem.most_cells, 1))
    m = Model("grouping")
    X = m.binary("X", product(machines, cells))
    Y = m.binary("Y", product(parts, cells))
    formed = m.binary("formed", cells)
    E = m.continuous("efficacy", high=100)  # In percent: solvers' tolerances are too coarse for a share.

    size = {c: total(X[i, c] for i in machines) for c in cells}
    family = {c: total(Y[j, c] for j in parts) for c in cells}
    ones_inside = total(X[i, c] * Y[j, c] for i, j in np.argwhere(a).tolist() for c in cells)
    voids = total(X[i, c] * Y[j, c] for i, j in np.argwhere(~a).tolist() for c in cells)

    m.maximize(efficacy=E / 100)
    m.add("efficacy (1)", E * (problem.ones + voids) <= 100 * ones_inside)
    m.add("one cell a machine (2)", {i: total(X[i, c] for c in cells) == 1 for i in machines})
    m.add("one cell a part (3)", {j: total(Y[j, c] for c in cells) == 1 for j in parts})
    m.add("only formed cells (4)", {c: implies(1 - formed[c], [size[c] <= 0, family[c] <= 0]) for c in cells})
    members = {c: size[c] + family[c] if problem.residual else family[c] for c in cells}
    m.add("no empty cell (5)", {c: implies(formed[c], members[c] >= 1) for c in cells})
    m.add("fewest machines (6)", {c: implies(formed[c], size[c] >= problem.min_size) for c in cells})
    m.add("most machines (6)", {c: size[c] <= problem.max_size for c in cells})
    if problem.cells is not None:
        m.add("number of cells (7)", total(formed.values()) == problem.cells)
    m.add(
        "pins and pairs (8)",
        {
            (i, k, together, c): X[i, c] == X[k, c] if together else X[i, c] + X[k, c] <= 1
            for i, k, together in problem.implied_pairs
            for c in cells
        },
    )

    def start(design: Design) -> dict[Var, float]:
        slot = design.slots(len(cells))
        return (
            {X[i, c]: float(slot[design.machine_cells[i]] == c) for i, c in X}
            | {Y[j, c]: float(slot[design.part_cells[j]] == c) for j, c in Y}
            | {formed[c]: float(c < len(slot)) for c in cells}
            | {E: float(100 * efficacy(problem, design))}
        )

    def design(point: Point) -> Design:
        return numbered(problem, (c for i, c in X if point.whole(X[i, c])), (c for j, c in Y if point.whole(Y[j, c])))

    return Formulation(m, start, design)


def nonzeros(problem: Problem) -> float:
    return 14.0 * problem.matrix.size * problem.most_cells
