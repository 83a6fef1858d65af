"""The tight floor, where a route pays only for the moves that its part's other routes do not share."""

from ...core.contract import Formulation
from ...linearize import Model, total
from ..floor.design import FloorDesign
from ..floor.flows import period_flows
from ..floor.problem import FloorProblem
from ..floor.tight import TightFloor
from .variables import Variables


def formulation(problem: FloorProblem, reduced: bool = True) -> Formulation[FloorDesign]:
    model = Model("reliable-layout")
    floor, flows = TightFloor(model, problem, reduced), period_flows(problem, 0)
    takes = model.binary("takes", range(len(problem.routes)))
    model.add("one route a part", {i: total(takes[r] for r in own) == 1 for i, own in enumerate(problem.routes_of)})
    optional = (floor.handling(0, rates, takes[r]) for r, rates in flows.optional.items())
    handling = floor.handling(0, flows.certain) + total(optional)
    hazard = total(route.hazard * takes[r] for r, route in enumerate(problem.routes))
    model.minimize(handling=handling, reliability=problem.reliability_weight * hazard)
    return Variables(floor, takes).formulation(model, reduced, handling=handling, hazard=hazard)
