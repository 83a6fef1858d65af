"""Between designs and the variables of paper.py, and the decisions of either formulation by the shop's labels."""

from typing import NamedTuple

from ...core.contract import Decisions, Formulation
from ...linearize import Model, Point, Var
from . import paper
from .design import Design, efficacy, numbered
from .problem import Problem


class Assignment(NamedTuple):
    """Binaries by machine and cell, and by part and cell."""

    problem: Problem
    machines: dict[tuple[int, int], Var]
    parts: dict[tuple[int, int], Var]

    def start(self, design: Design) -> dict[Var, float]:
        sides = (self.machines, design.machine_cells), (self.parts, design.part_cells)
        return {joins: float(cells[at] == cell) for side, cells in sides for (at, cell), joins in side.items()}

    def design(self, point: Point) -> Design:
        sides = self.machines, self.parts
        return Design(*(tuple(cell for (_, cell), joins in side.items() if point.whole(joins)) for side in sides))

    def decisions(self) -> Decisions:
        machines, parts = self.problem.machines, self.problem.parts
        return {
            "joins": {(machines[machine], cell): joins for (machine, cell), joins in self.machines.items()},
            "part_joins": {(parts[part], cell): joins for (part, cell), joins in self.parts.items()},
        }

    def require_pins(self, model: Model) -> None:
        model.add("pins", {pin: self.machines[pin] == 1 for pin in self.problem.pins.items()})


def _paper_start(variables: paper.Paper, assignment: Assignment, design: Design) -> dict[Var, float]:
    cells = design.cells
    formed = {variable: float(cell in cells) for cell, variable in variables.formed.items()}
    return assignment.start(design) | formed | {variables.E: float(100 * efficacy(assignment.problem, design))}


def paper_formulation(problem: Problem) -> Formulation[Design]:
    """It has only as many cells as an optimum needs, and their numbers are not the design's."""
    slots = max(problem.most_cells, 1)
    variables = paper.build(problem, range(1, slots + 1))
    assignment = Assignment(problem, variables.X, variables.Y)

    def start(design: Design) -> dict[Var, float]:
        slot = design.slots(slots)
        sides = (tuple(slot[cell] + 1 for cell in side) for side in (design.machine_cells, design.part_cells))
        return _paper_start(variables, assignment, Design(*sides))

    def design(point: Point) -> Design:
        labels = assignment.design(point)
        return numbered(problem, labels.machine_cells, labels.part_cells)

    return Formulation(variables.model, start, design)


def unreduced_paper(problem: Problem) -> Formulation[Design]:
    variables = paper.build(problem, problem.cell_numbers)
    assignment = Assignment(problem, variables.X, variables.Y)
    assignment.require_pins(variables.model)
    return Formulation(
        variables.model,
        lambda design: _paper_start(variables, assignment, design),
        assignment.design,
        decisions=assignment.decisions,
    )
