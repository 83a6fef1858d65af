"""The choice of routes in the modelling language, for both formulations."""

from dataclasses import replace

import numpy as np

from ...linearize import Condition, Expr, Model, Point, Var, total
from ...linearize.arrays import Ints
from ..floor.design import FloorDesign, completed
from ..floor.problem import FloorProblem


class RouteChoice:
    def __init__(self, model: Model, problem: FloorProblem) -> None:
        self.problem = problem
        self.takes = model.binary("takes", range(len(problem.routes)))

    def one_route_a_part(self) -> dict[int, Condition]:
        return {part: total(self.takes[r] for r in routes) == 1 for part, routes in enumerate(self.problem.routes_of)}

    def hazard(self) -> Expr:
        return total(route.hazard * self.takes[r] for r, route in enumerate(self.problem.routes))

    def start(self, design: FloorDesign) -> dict[Var, float]:
        return dict.fromkeys(self.takes.values(), 0.0) | {self.takes[r]: 1.0 for r in design.route.tolist()}

    def design(self, point: Point, layout: tuple[Ints, Ints, Ints]) -> FloorDesign:
        """With the point's own routes, since a cap on the hazard may rule out the cheapest."""
        taken = [max(routes, key=lambda r: point[self.takes[r]]) for routes in self.problem.routes_of]
        return replace(completed(self.problem, *layout), route=np.array(taken, dtype=np.int64))
