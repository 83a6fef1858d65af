"""The model as in Golmohammadi, Tavakkoli-Moghaddam, Jolai and Golmohammadi (2014), with its equation numbers."""

from itertools import permutations

from ...core.contract import Formulation
from ...linearize import Model, total
from ..floor.design import FloorDesign, completed
from ..floor.problem import FloorProblem
from ..floor.symmetry import renumbered
from ..floor.variables import Floor
from .choices import Choices


def formulation(problem: FloorProblem) -> Formulation[FloorDesign]:
    model = Model("dynamic-layout")
    floor = Floor(model, problem)
    choices, X, d, cells = Choices(model, floor), floor.joins, floor.distance, floor.cells
    legs = problem.legs.rows()  # (1)

    model.minimize(  # (4)
        intra_cell=total(
            intra * (X[h, i, k] * X[h, j, k] * d(h, i, j)) for h, i, j, _, _, intra, _ in legs for k in cells[h]
        ),
        inter_cell=total(
            inter * (X[h, i, k] * X[h, j, other] * d(h, i, j))
            for h, i, j, _, _, _, inter in legs
            for k, other in permutations(cells[h], 2)
        ),
        relocation=choices.relocation(),
        exceptions=total(alpha * (Y * (1 - x) + x * (1 - Y)) / 2 for alpha, Y, x in choices.visits()),
    )

    model.add("one cell a machine (5)", floor.one_cell_a_machine())
    model.add("one family a part (6)", choices.one_family_a_part())
    model.add("cell size (7)", floor.cell_sizes())
    model.add("relocation (8)", choices.unmoved_machines_stay())
    model.add("machines apart (9)", floor.machines_apart())
    model.add("machines inside cells (10)", floor.machines_inside_cells())
    model.add("cells on the floor (11)", floor.cells_on_floor())
    model.add("cells apart (12)", floor.cells_apart())
    floor.add_restrictions(model)

    return Formulation(
        model,
        lambda design: choices.start(renumbered(problem, design)),
        lambda point: completed(problem, *floor.layout(point)),
    )
