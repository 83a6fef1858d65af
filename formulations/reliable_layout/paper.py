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
    t, MTBF, beta      planned time; mean time between failures; shape      in LIR
    LIR_ir             a route's cumulative hazard, log(1 / reliability)    LIR[r]
    Z_ir               1 if part i takes route r                            Z[r]
    V_mc               1 if machine m is in cell c                          V[h, m, c]
    x_m, y_m           position of a machine: here its lower left corner    x[h, m], y[h, m]
    p1, p2, q1, q2     left, right, bottom and top of a cell                p1[h, c] and so on
    N, A, B            the big-M and binaries of (8), (10) and (36)         none: `linearize` derives its own
    (none)             the only period, 0, for keys like dynamic-layout's   h

Changed from the paper:
- (2) and (3): [P / BS] is read as a ceiling. The moves of a from-to chart are added.
- (4) and (5) follow the equations. The paper's prose describes them as one cell a machine and one family a part.
- (6) also has the setting min_cell_size as a lower limit.
- (7) as printed, |x_m - x_m'| + |y_m - y_m'| >= 1, lets squares overlap when both differences are 0.5. The four-way
  disjunction of (36) stands in its place.
- (8) as printed holds only the machines' centres. Here a cell holds their squares. The sign of N in its lower limits
  is doubtful, so it is stated as an implication.
- (11) is the variables' domains. Positions are whole numbers, which keeps an optimum: see docs/floor.md.
- (12) to (40) are the paper's linearization, which `linearize` replaces but for the disjunction of (36). Its (26) and
  (27) still multiply variables.
- (41) to (50) derive LIR, which is data, worked out in problem.py. Under (52) the paper sums it over a route's steps.
  Here a machine that is visited twice, as on route 2 of the paper's part 2, counts once.
- (51) is (1) again, and (52) a second objective. They are added with the weights 1 and reliability_weight. The factor
  V in the definition of LIR under (52) sums to 1 by (5), and is left out.
"""

from itertools import combinations, permutations

from ...core.contract import Formulation
from ...linearize import Expr, Model, Rectangle, apart, implies, inside, total
from ..floor.design import FloorDesign
from ..floor.problem import FROM_TO_CHART, FloorProblem
from ..floor.restrictions import add_restrictions
from ..floor.symmetry import modelled_cells
from ..floor.variables import FloorVariables
from .variables import Variables


def formulation(problem: FloorProblem, reduced: bool = True) -> Formulation[FloorDesign]:
    h, machines, (cells,) = 0, range(len(problem.machines)), modelled_cells(problem, reduced)
    E, F, UC = problem.length, problem.width, problem.max_cell_size
    LIR = problem.hazards.tolist()  # (50)
    legs = problem.legs.rows()
    hm, hc = [(h, m) for m in machines], [(h, c) for c in cells]

    model = Model("reliable-layout")
    x, y = model.integer("x", hm, high=E - 1), model.integer("y", hm, high=F - 1)
    V = model.binary("joins", [(h, m, c) for m in machines for c in cells])  # (11)
    p1, q1 = model.continuous("left", hc, high=E), model.continuous("bottom", hc, high=F)
    p2, q2 = model.continuous("right", hc, high=E), model.continuous("top", hc, high=F)
    Z = model.binary("takes", range(len(problem.routes)))  # (11)

    square = {m: Rectangle(x[h, m], y[h, m], x[h, m] + 1, y[h, m] + 1) for m in machines}
    rectangle = {c: Rectangle(p1[h, c], q1[h, c], p2[h, c], q2[h, c]) for c in cells}
    taken: dict[int, Expr | float] = {**Z, FROM_TO_CHART: 1.0}  # Every design makes the moves of a from-to chart.

    def distance(m: int, m2: int) -> Expr:
        m, m2 = sorted((m, m2))
        return abs(x[h, m] - x[h, m2]) + abs(y[h, m] - y[h, m2])

    inter_cell = total(  # (2)
        inter * (taken[r] * V[h, m, c] * V[h, m2, c2] * distance(m, m2))
        for _, m, m2, r, _, _, inter in legs
        for c, c2 in permutations(cells, 2)
    )
    intra_cell = total(  # (3)
        intra * (taken[r] * V[h, m, c] * V[h, m2, c] * distance(m, m2))
        for _, m, m2, r, _, intra, _ in legs
        for c in cells
    )
    hazard = total(LIR[r] * Z[r] for r in Z)  # (52)
    model.minimize(intra_cell=intra_cell, inter_cell=inter_cell, reliability=problem.reliability_weight * hazard)  # (1)

    model.add("one route a part (4)", {i: total(Z[r] for r in R) == 1 for i, R in enumerate(problem.routes_of)})
    model.add("one cell a machine (5)", {(h, m): total(V[h, m, c] for c in cells) == 1 for m in machines})
    size = {c: total(V[h, m, c] for m in machines) for c in cells}
    model.add("cell size (6)", {(h, c): [size[c] >= problem.min_cell_size, size[c] <= UC] for c in cells})
    model.add(
        "machines apart (7, 36)", {(h, m, m2): apart(square[m], square[m2]) for m, m2 in combinations(machines, 2)}
    )
    model.add(
        "machines inside cells (8)", {(h, m, c): implies(V[h, m, c], inside(square[m], rectangle[c])) for _, m, c in V}
    )
    model.add("cells on the floor (9)", {(h, c): inside(rectangle[c], Rectangle(0, 0, E, F)) for c in cells})
    model.add("cells apart (10)", {(h, c, c2): apart(rectangle[c], rectangle[c2]) for c, c2 in combinations(cells, 2)})

    floor = FloorVariables(problem, [cells], x, y, V, (p1, q1, p2, q2))
    add_restrictions(model, floor)
    return Variables(floor, Z).formulation(model, reduced, handling=intra_cell + inter_cell, hazard=hazard)
