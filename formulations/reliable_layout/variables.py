"""Between the variables of either formulation and a design."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...core.contract import Decisions, Formulation
from ...linearize import Expr, Model, Point, Var
from ..floor.design import FloorDesign, completed
from ..floor.symmetry import renumbered
from ..floor.variables import FloorVariables


@dataclass(frozen=True, eq=False)
class Variables:
    floor: FloorVariables
    takes: Mapping[int, Var]

    def formulation(self, model: Model, reduced: bool, **objectives: Expr) -> Formulation[FloorDesign]:
        """A reduced one relabels its starts."""
        return Formulation(
            model,
            lambda design: self._start(renumbered(self.floor.problem, design) if reduced else design),
            self._design,
            objectives,
            self._decisions,
        )

    def _start(self, design: FloorDesign) -> dict[Var, float]:
        taken = set(design.route.tolist())
        return self.floor.start(design) | {takes: float(r in taken) for r, takes in self.takes.items()}

    def _design(self, point: Point) -> FloorDesign:
        """With the point's own routes, since a cap on the hazard or a user's rule may rule out the cheapest."""
        problem = self.floor.problem
        taken = [max(routes, key=lambda r: point[self.takes[r]]) for routes in problem.routes_of]
        return replace(completed(problem, *self.floor.layout(point)), route=np.array(taken, dtype=np.int64))

    def _decisions(self) -> Decisions:
        problem = self.floor.problem
        labels = [(problem.periods[0], problem.parts[route.part], route.name) for route in problem.routes]
        return {**self.floor.decisions(), "takes": dict(zip(labels, self.takes.values(), strict=True))}
