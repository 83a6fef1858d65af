"""The tight floor over periods."""

from ...core.contract import Formulation
from ...linearize import Model, total
from ..floor.design import FloorDesign, completed
from ..floor.problem import FloorProblem
from ..floor.tight import TightFloor
from ..floor.traffic import traffic
from .choices import Choices


def formulation(problem: FloorProblem) -> Formulation[FloorDesign]:
    model = Model("dynamic-layout")
    floor = TightFloor(model, problem)
    choices = Choices(model, floor)
    model.add("one family a part", choices.one_family_a_part())
    model.add("relocation", choices.unmoved_machines_stay())
    model.minimize(
        handling=total(floor.handling(period, traffic(problem, period).certain) for period in floor.periods),
        relocation=choices.relocation(),
        exceptions=total(cost * (family * (1 - joins)) for cost, family, joins in choices.visits()),
    )
    return Formulation(
        model,
        lambda design: choices.start(floor.in_order(design)),
        lambda point: completed(problem, *floor.layout(point)),
    )
