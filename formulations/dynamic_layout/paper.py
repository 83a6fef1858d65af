"""The model of Golmohammadi, Tavakkoli-Moghaddam, Jolai and Golmohammadi (2014), with its equation numbers.

    symbol             meaning                                             in the code, if it differs
    h                  period
    i, i'              machines                                            i, i2
    j                  part
    k, l               cells                                               k, k2
    D_jh, B_j          demand and batch size                               in f
    R_ij               the step of part j that machine i does              in f
    f^j_ii'h           trips of part j from i to i', (1)                   problem.legs, one row for each
    C^j_intra          cost of a trip and unit of distance within a cell   intra, already times f
    C^j_inter          the same between cells                              inter, already times f
    C_i                cost of relocating a machine                        C[i]
    alpha_j            cost of an exceptional element                      alpha[j]
    SP                 the pairs (i, j) in which part j visits machine i
    NM                 most machines in a cell
    E, F               length and width of the floor
    X_ikh              1 if machine i is in cell k                         X[h, i, k]
    Y_jkh              1 if part j is in the family of cell k              Y[h, j, k]
    Z_ih               1 if machine i has moved since the period before    Z[h, i]
    U_ijkh, V_ijkh     1 if only the machine, or only the part, is in k    X (1 - Y) and Y (1 - X)
    x_ih, y_ih         position of a machine: here its lower left corner   x[h, i], y[h, i]
    p1, p2, q1, q2     left, right, bottom and top of a cell               p1[h, k] and so on
    N, A, B            the big-M and binaries of (8), (10) and (12)        none: `linearize` derives its own

Changed from the paper:
- (1) is data, worked out in floor/reading.py: ceil(D / B) trips between the machines of consecutive steps. The
  paper's brackets are read as a ceiling, and the moves of a from-to chart are added.
- (7) has the setting min_cell_size as its lower limit, where the paper has 1. NM is a cell's size, as here, though
  the paper's list of parameters calls it the most machines relocated.
- (8) indexes Z by the later of its two periods, as (4) does. Before the first period stands `current`, if given.
- (9) as printed, |x_i - x_i'| + |y_i - y_i'| >= 1, lets squares overlap when both differences are 0.5. A four-way
  disjunction stands in its place.
- (10) as printed holds only the machines' centres. Here a cell holds their squares.
- Positions are whole numbers, which keeps an optimum: see docs/floor.md.
"""

from itertools import combinations, permutations, product

from ...core.contract import Formulation
from ...linearize import Expr, Model, Rectangle, apart, implies, inside, total
from ..floor.design import FloorDesign
from ..floor.problem import FloorProblem
from ..floor.restrictions import add_restrictions
from ..floor.symmetry import modelled_cells
from ..floor.variables import FloorVariables
from .variables import Variables, modelled_parts, shift


def formulation(problem: FloorProblem, reduced: bool = True) -> Formulation[FloorDesign]:
    periods, machines = map(range, problem.shape)
    cells, parts = modelled_cells(problem, reduced), modelled_parts(problem, reduced)
    E, F, NM = problem.length, problem.width, problem.max_cell_size
    C, alpha = problem.relocation_cost.tolist(), problem.exception_cost.tolist()
    SP = {j: sorted(set(problem.routes[j].machines)) for j in parts if alpha[j]}
    legs = problem.legs.rows()  # (1)
    hi, hk = list(product(periods, machines)), [(h, k) for h in periods for k in cells[h]]

    model = Model("dynamic-layout")
    x, y = model.integer("x", hi, high=E - 1), model.integer("y", hi, high=F - 1)
    X = model.binary("joins", [(h, i, k) for h, i in hi for k in cells[h]])
    p1, q1 = model.continuous("left", hk, high=E), model.continuous("bottom", hk, high=F)
    p2, q2 = model.continuous("right", hk, high=E), model.continuous("top", hk, high=F)
    Y = model.binary("family", [(h, j, k) for h in periods for j in parts for k in cells[h]])
    Z = model.binary("moves", [(h, i) for h, i in hi if C[i] and (h > 0 or problem.first_move_cost[i])])

    square = {(h, i): Rectangle(x[h, i], y[h, i], x[h, i] + 1, y[h, i] + 1) for h, i in hi}
    rectangle = {(h, k): Rectangle(p1[h, k], q1[h, k], p2[h, k], q2[h, k]) for h, k in hk}

    def distance(h: int, i: int, i2: int) -> Expr:
        i, i2 = sorted((i, i2))
        return abs(x[h, i] - x[h, i2]) + abs(y[h, i] - y[h, i2])

    model.minimize(  # (4)
        intra_cell=total(  # (2)
            intra * (X[h, i, k] * X[h, i2, k] * distance(h, i, i2))
            for h, i, i2, _, _, intra, _ in legs
            for k in cells[h]
        ),
        inter_cell=total(  # (3)
            inter * (X[h, i, k] * X[h, i2, k2] * distance(h, i, i2))
            for h, i, i2, _, _, _, inter in legs
            for k, k2 in permutations(cells[h], 2)
        ),
        relocation=total(C[i] * Z[h, i] for h, i in Z),
        exceptions=total(
            alpha[j] * (Y[h, j, k] * (1 - X[h, i, k]) + X[h, i, k] * (1 - Y[h, j, k])) / 2
            for h, j, k in Y
            for i in SP.get(j, [])
        ),
    )

    model.add("one cell a machine (5)", {(h, i): total(X[h, i, k] for k in cells[h]) == 1 for h, i in hi})
    model.add(
        "one family a part (6)", {(h, j): total(Y[h, j, k] for k in cells[h]) == 1 for h in periods for j in parts}
    )
    size = {(h, k): total(X[h, i, k] for i in machines) for h, k in hk}
    model.add("cell size (7)", {(h, k): [size[h, k] >= problem.min_cell_size, size[h, k] <= NM] for h, k in hk})
    model.add(
        "relocation (8)",
        {(h, i): implies(1 - Z[h, i], [step == 0 for step in shift(problem, x, y, h, i)]) for h, i in Z},
    )
    model.add(
        "machines apart (9)",
        {(h, i, i2): apart(square[h, i], square[h, i2]) for h in periods for i, i2 in combinations(machines, 2)},
    )
    model.add(
        "machines inside cells (10)",
        {(h, i, k): implies(X[h, i, k], inside(square[h, i], rectangle[h, k])) for h, i, k in X},
    )
    model.add("cells on the floor (11)", {(h, k): inside(rectangle[h, k], Rectangle(0, 0, E, F)) for h, k in hk})
    model.add(
        "cells apart (12)",
        {(h, k, k2): apart(rectangle[h, k], rectangle[h, k2]) for h in periods for k, k2 in combinations(cells[h], 2)},
    )

    floor = FloorVariables(problem, cells, x, y, X, (p1, q1, p2, q2))
    add_restrictions(model, floor)
    return Variables(floor, Y, Z).formulation(model, reduced)
