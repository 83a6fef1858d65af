"""The field's classic three-index model of cell formation. It follows no one paper, so the numbers are our own.

    symbol      meaning                                            in the code, if it differs
    i, k        machines
    j, c        part, cell
    a[i,j]      1 if the part visits the machine
    n1          the ones in a                                      problem.ones
    X[i,c]      1 if the machine is in the cell
    Y[j,c]      1 if the part is in the cell
    F[c]        1 if the cell is formed                            formed
    E           grouping efficacy: ones inside / (n1 + voids)      in percent, for solvers' absolute tolerances

The ratio is multiplied out in (1), so that one MILP has the efficacy as its optimum.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ...linearize import Model, Var, implies, total
from .problem import Problem


class Paper(NamedTuple):
    model: Model
    X: dict[tuple[int, int], Var]
    Y: dict[tuple[int, int], Var]
    formed: dict[int, Var]
    E: Var


def build(problem: Problem, cells: Sequence[int]) -> Paper:
    a = problem.matrix
    machines, parts = range(len(problem.machines)), range(len(problem.parts))
    m = Model("grouping")
    X = m.binary("X", product(machines, cells))
    Y = m.binary("Y", product(parts, cells))
    formed = m.binary("formed", cells)
    E = m.continuous("efficacy", high=100)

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
    # Cells are interchangeable, so pins say only which machines are together and which apart.
    m.add(
        "pins and pairs (8)",
        {
            (i, k, together, c): X[i, c] == X[k, c] if together else X[i, c] + X[k, c] <= 1
            for i, k, together in problem.implied_pairs
            for c in cells
        },
    )
    return Paper(m, X, Y, formed, E)


def nonzeros(problem: Problem) -> float:
    return 14.0 * problem.matrix.size * problem.most_cells
