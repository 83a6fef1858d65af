"""Part families and relocations in the modelling language, for both formulations."""

from itertools import product

from ...linearize import Expr, Model, Var, implies, total
from ..floor.design import FloorDesign
from ..floor.variables import Conditions, Floor


class Choices:
    """Only the parts and machines for which the choice costs anything have variables."""

    def __init__(self, model: Model, floor: Floor) -> None:
        self.floor, self.problem = floor, floor.problem
        self.lots = list(product(floor.periods, self.problem.exception_cost.nonzero()[0].tolist()))
        self.family = model.binary("family", [(t, j, c) for t, j in self.lots for c in floor.cells[t]])
        self.moves = model.binary(
            "moves", product(floor.periods[1:], self.problem.relocation_cost.nonzero()[0].tolist())
        )

    def one_family_a_part(self) -> Conditions:
        return {(t, j): total(self.family[t, j, c] for c in self.floor.cells[t]) == 1 for t, j in self.lots}

    def unmoved_machines_stay(self) -> Conditions:
        x, y = self.floor.x, self.floor.y
        return {
            (t, m): implies(1 - moves, [x[t, m] == x[t - 1, m], y[t, m] == y[t - 1, m]])
            for (t, m), moves in self.moves.items()
        }

    def relocation(self) -> Expr:
        return total(self.problem.relocation_cost[m] * moves for (_, m), moves in self.moves.items())

    def visits(self) -> list[tuple[float, Var, Var]]:
        """For each part, machine on its route, period and cell: the exception cost, and whether each joins the cell."""
        return [
            (float(self.problem.exception_cost[j]), family, self.floor.joins[t, m, c])
            for (t, j, c), family in self.family.items()
            for m in sorted(set(self.problem.routes[j].machines))
        ]

    def start(self, design: FloorDesign) -> dict[Var, float]:
        x, y = design.x, design.y
        return (
            self.floor.start(design)
            | {family: float(design.part_cell[t, j] == c) for (t, j, c), family in self.family.items()}
            | {moves: float((x[t, m], y[t, m]) != (x[t - 1, m], y[t - 1, m])) for (t, m), moves in self.moves.items()}
        )
