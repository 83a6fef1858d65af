"""What a real floor's designs need a solver for: exact shapes, and the best use of copies."""

from dataclasses import replace

import numpy as np

from ...core.contract import Formulation, Tables
from ...formulations.facility_layout import paper
from ...formulations.facility_layout import tables as solver_free
from ...formulations.facility_layout.design import FacilityDesign, costs
from ...formulations.facility_layout.problem import FacilityProblem
from ...formulations.facility_layout.rules import violations
from ...linearize import Point
from ...solvers import Options, solve_model
from .polish import polish

_ROUTING_SECONDS = 5.0
_MOST_NONZEROS = 100_000


def from_tables(problem: FacilityProblem, tables: Tables) -> FacilityDesign:
    design = solver_free.from_tables(problem, tables)
    limited = problem.has_choice.any() and np.isfinite(problem.capacity).any()
    if tables.get("work") or not limited or paper.routing_nonzeros(problem) > _MOST_NONZEROS:
        return design
    routing = paper.routing_formulation(problem, design)
    point = solve_model(routing.model, Options(seconds=_ROUTING_SECONDS, passes=())).point
    if point is None:
        return design
    routed = routing.design(point)
    return min((design, routed), key=lambda one: (len(violations(problem, one)), sum(costs(problem, one).values())))


def _polished(problem: FacilityProblem) -> Formulation[FacilityDesign]:
    """Tangents let a shape lack a little area, and a solver's tolerance lets machines overlap a little."""
    formulation = paper.formulation(problem)

    def design(point: Point) -> FacilityDesign:
        found = formulation.design(point)
        return (violations(problem, found) and polish(problem, found)) or found

    return replace(formulation, design=design)


FORMULATIONS = {"paper": _polished, "tight": _polished}
