"""The tight floor, where a route pays only for the moves that its part's other routes do not share."""

from ...core.contract import Formulation
from ...linearize import Model, total
from ..floor.design import FloorDesign
from ..floor.problem import FloorProblem
from ..floor.tight import TightFloor
from ..floor.traffic import traffic
from .choices import RouteChoice


def formulation(problem: FloorProblem) -> Formulation[FloorDesign]:
    model = Model("reliable-layout")
    floor, routes, moves = TightFloor(model, problem), RouteChoice(model, problem), traffic(problem, 0)
    model.add("one route a part", routes.one_route_a_part())
    optional = (floor.handling(0, rates, routes.takes[route]) for route, rates in moves.optional.items())
    handling, hazard = floor.handling(0, moves.certain) + total(optional), routes.hazard()
    model.minimize(handling=handling, reliability=problem.reliability_weight * hazard)
    return Formulation(
        model,
        lambda design: floor.start(floor.in_order(design)) | routes.start(design),
        lambda point: routes.design(point, floor.layout(point)),
        {"handling": handling, "hazard": hazard},
    )
