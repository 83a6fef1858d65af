"""The model of Golmohammadi, Honarvar, Tian and Hosseini-Nasab (2019), with its equation numbers.

    symbol             meaning                                              in the code, if it differs
    i, r               a part, and one of its R_i routes                    r counts the routes of all parts
    j                  step of a route                                      a row of problem.legs
    M^j_ir, M^j+1_ir   the machines of two consecutive steps                m, m2
    m, m'              machines                                             m, m2
    c, c'              cells                                                c, c2
    P_i, BS_i          demand and batch size                                in intra and inter
    C^intra_i          cost of a trip and unit of distance within a cell    intra, already times ceil(P / BS)
    C^inter_i          the same between cells                               inter, already times ceil(P / BS)
    UC                 most machines in a cell
    E, F               length and width of the floor
    LIR_ir             hazard of a route, the log of 1 / its reliability    LIR[r]
    Z_ir               1 if part i takes route r                            Z[r]
    V_mc               1 if machine m is in cell c                          V[t, m, c]
    x_m, y_m           position of a machine: here its lower left corner    x[t, m], y[t, m]
    p1, p2, q1, q2     left, right, bottom and top of a cell                p1[t, c] and so on
    N, A, B            the big-M and binaries of (8), (10) and (36)         none: `linearize` derives its own
    (none)             the only period, 0, for keys like dynamic-layout's   t

Changed from the paper:
- (6) also has the setting min_cell_size as a lower limit.
- (7) as printed, |x_m - x_m'| + |y_m - y_m'| >= 1, lets squares overlap when both differences are 0.5. The four-way
  disjunction of (36) stands in its place.
- (8) as printed holds only the machines' centres. Here a cell holds their squares.
- (11) is the variables' domains. Positions are whole numbers, which keeps an optimum: see docs/floor.md.
- (12) to (40) are the paper's linearization, which `linearize` replaces. Its (26) and (27) still multiply variables.
- (41) to (50) derive LIR, which is data, worked out in problem.py over a route's distinct machines.
- (51) is (1) again, and (52) a second objective. They are added with the weights 1 and reliability_weight. The factor
  V in the definition of LIR under (52) sums to 1 by (5), and is left out.
"""

from itertools import combinations, permutations

from ...core.contract import Formulation
from ...linearize import Expr, Model, Rectangle, apart, implies, inside, total
from ..floor.design import FloorDesign
from ..floor.problem import FROM_TO_CHART, FloorProblem
from ..floor.restrictions import add_restrictions
from ..floor.symmetry import modelled_cells, renumbered
from ..floor.variables import FloorVariables
from .variables import Variables


def formulation(problem: FloorProblem, reduced: bool = True) -> Formulation[FloorDesign]:
    t, machines, (cells,) = 0, range(len(problem.machines)), modelled_cells(problem, reduced)
    E, F, UC = problem.length, problem.width, problem.max_cell_size
    LIR = problem.hazards.tolist()  # (50)
    legs = problem.legs.rows()
    tm, tc = [(t, m) for m in machines], [(t, c) for c in cells]

    model = Model("reliable-layout")
    x, y = model.integer("x", tm, high=E - 1), model.integer("y", tm, high=F - 1)
    V = model.binary("joins", [(t, m, c) for m in machines for c in cells])  # (11)
    p1, q1 = model.continuous("left", tc, high=E), model.continuous("bottom", tc, high=F)
    p2, q2 = model.continuous("right", tc, high=E), model.continuous("top", tc, high=F)
    Z = model.binary("takes", range(len(problem.routes)))  # (11)

    square = {m: Rectangle(x[t, m], y[t, m], x[t, m] + 1, y[t, m] + 1) for m in machines}
    rectangle = {c: Rectangle(p1[t, c], q1[t, c], p2[t, c], q2[t, c]) for c in cells}
    taken: dict[int, Expr | float] = {**Z, FROM_TO_CHART: 1.0}  # Every design makes the moves of a from-to chart.

    def distance(m: int, m2: int) -> Expr:
        m, m2 = sorted((m, m2))
        return abs(x[t, m] - x[t, m2]) + abs(y[t, m] - y[t, m2])

    inter_cell = total(  # (2)
        inter * (taken[r] * V[t, m, c] * V[t, m2, c2] * distance(m, m2))
        for _, m, m2, r, _, _, inter in legs
        for c, c2 in permutations(cells, 2)
    )
    intra_cell = total(  # (3)
        intra * (taken[r] * V[t, m, c] * V[t, m2, c] * distance(m, m2))
        for _, m, m2, r, _, intra, _ in legs
        for c in cells
    )
    hazard = total(LIR[r] * Z[r] for r in Z)  # (52)
    model.minimize(intra_cell=intra_cell, inter_cell=inter_cell, reliability=problem.reliability_weight * hazard)  # (1)

    model.add("one route a part (4)", {i: total(Z[r] for r in R) == 1 for i, R in enumerate(problem.routes_of)})
    model.add("one cell a machine (5)", {(t, m): total(V[t, m, c] for c in cells) == 1 for m in machines})
    size = {c: total(V[t, m, c] for m in machines) for c in cells}
    model.add("cell size (6)", {(t, c): [size[c] >= problem.min_cell_size, size[c] <= UC] for c in cells})
    model.add(
        "machines apart (7, 36)", {(t, m, m2): apart(square[m], square[m2]) for m, m2 in combinations(machines, 2)}
    )
    model.add(
        "machines inside cells (8)", {(t, m, c): implies(V[t, m, c], inside(square[m], rectangle[c])) for _, m, c in V}
    )
    model.add("cells on the floor (9)", {(t, c): inside(rectangle[c], Rectangle(0, 0, E, F)) for c in cells})
    model.add("cells apart (10)", {(t, c, c2): apart(rectangle[c], rectangle[c2]) for c, c2 in combinations(cells, 2)})

    floor = FloorVariables(problem, [cells], x, y, V, (p1, q1, p2, q2))
    add_restrictions(model, floor)
    return Variables(floor, Z).formulation(
        model, lambda design: renumbered(problem, design), reduced, handling=intra_cell + inter_cell, hazard=hazard
    )
