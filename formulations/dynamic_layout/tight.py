"""The tight floor over periods. Each exceptional element is counted once, from the part's side."""

from ...core.contract import Formulation
from ...linearize import Model, implies, total
from ..floor.design import FloorDesign
from ..floor.flows import period_flows
from ..floor.problem import FloorProblem
from ..floor.tight import TightFloor
from .variables import Variables, modelled_parts, shift


def formulation(problem: FloorProblem, reduced: bool = True) -> Formulation[FloorDesign]:
    model = Model("dynamic-layout")
    floor = TightFloor(model, problem, reduced)
    x, y, joins, cells, periods = floor.x, floor.y, floor.joins, floor.cells, floor.periods
    relocation_cost, exception_cost = problem.relocation_cost.tolist(), problem.exception_cost.tolist()
    parts = [(t, j) for t in periods for j in modelled_parts(problem, reduced)]
    family = model.binary("family", [(t, j, c) for t, j in parts for c in cells[t]])
    moves = model.binary("moves", [(t, m) for t, m in x if relocation_cost[m] and (t or problem.first_move_cost[m])])
    model.add("one family a part", {(t, j): total(family[t, j, c] for c in cells[t]) == 1 for t, j in parts})
    for (t, m), moved in moves.items():
        model.add("relocation", {(t, m): implies(1 - moved, [step == 0 for step in shift(problem, x, y, t, m)])})
    model.minimize(
        handling=total(floor.handling(t, period_flows(problem, t).certain) for t in periods),
        relocation=total(relocation_cost[m] * moves[t, m] for t, m in moves),
        exceptions=total(
            exception_cost[j] * (family[t, j, c] * (1 - joins[t, m, c]))
            for t, j, c in family
            if exception_cost[j]
            for m in sorted(set(problem.routes[j].machines))
        ),
    )
    return Variables(floor, family, moves).formulation(model, reduced)
