"""The model as in Golmohammadi, Honarvar, Tian and Hosseini-Nasab (2019), with its letters and equation numbers."""

from itertools import permutations

from ...core.contract import Formulation
from ...linearize import Expr, Model, total
from ..floor.design import FloorDesign
from ..floor.problem import CHART, FloorProblem
from ..floor.symmetry import renumbered
from ..floor.variables import Floor
from .choices import RouteChoice


def formulation(problem: FloorProblem) -> Formulation[FloorDesign]:
    model = Model("reliable-layout")
    floor, routes = Floor(model, problem), RouteChoice(model, problem)
    V, d, cells = floor.joins, floor.distance, floor.cells[0]
    Z: dict[int, Expr | float] = {**routes.takes, CHART: 1.0}
    legs = problem.legs.rows()

    inter_cell = total(  # (2)
        inter * (Z[r] * V[t, m, c] * V[t, n, k] * d(t, m, n))
        for t, m, n, r, _, _, inter in legs
        for c, k in permutations(cells, 2)
    )
    intra_cell = total(  # (3)
        intra * (Z[r] * V[t, m, c] * V[t, n, c] * d(t, m, n)) for t, m, n, r, _, intra, _ in legs for c in cells
    )
    hazard = routes.hazard()  # (50, 52)
    model.minimize(intra_cell=intra_cell, inter_cell=inter_cell, reliability=problem.reliability_weight * hazard)  # (1)

    model.add("one route a part (4)", routes.one_route_a_part())
    model.add("one cell a machine (5)", floor.one_cell_a_machine())
    model.add("cell size (6)", floor.cell_sizes())
    model.add("machines apart (7, 36)", floor.machines_apart())
    model.add("machines inside cells (8)", floor.machines_inside_cells())
    model.add("cells on the floor (9)", floor.cells_on_floor())
    model.add("cells apart (10)", floor.cells_apart())
    floor.add_restrictions(model)

    return Formulation(
        model,
        lambda design: floor.start(renumbered(problem, design)) | routes.start(design),
        lambda point: routes.design(point, floor.layout(point)),
        {"handling": intra_cell + inter_cell, "hazard": hazard},
    )
