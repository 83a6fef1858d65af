"""The front of handling against hazard. Hazard depends on the routes alone, so they are taken in its order: a point is
the least handling with any routes so far, where that has fallen."""

from dataclasses import replace
from itertools import groupby

from ....core.front import Front
from ....core.run import Limits, Run
from ....formulations.facility_layout.design import FacilityDesign
from ....formulations.facility_layout.problem import FacilityProblem
from ....linearize.tolerances import OPTIMAL_GAP, at_most
from .driver import Search, all_cases


def trace_by_routes(problem: FacilityProblem, run: Run[FacilityDesign], front: Front[FacilityDesign]) -> None:
    if (cases := all_cases(replace(problem, reliability_weight=1.0))) is None:
        return
    cells, routes = cases
    handling = replace(problem, reliability_weight=0.0)
    subrun = run.subrun(run.model, handling, Limits(run.seconds_left()), run.seed)
    subrun.on_change = lambda kind, design, _: front.offer(front.point_of(design)) if kind == "design" else None
    routes = sorted(routes, key=lambda one: one.hazard_cost) if cells else []
    for hazard, level in groupby(routes, key=lambda one: one.hazard_cost):
        for point in front.points:
            if at_most(point.second, hazard):
                subrun.offer(point.design, "front")
        bound = Search(handling, subrun, cells, [one._replace(hazard_cost=0.0) for one in level]).solve()
        if bound < subrun.objective * (1 - OPTIMAL_GAP / 2):
            return
        if subrun.best is not None:
            front.offer(replace(front.point_of(subrun.best), proved=True))
    front.close()
