"""A period of a floor as a hypergraph."""

from collections import defaultdict

from ....formulations.floor.problem import FROM_TO_CHART, FloorProblem
from .hypergraph import Hypergraph, Leg, Option, Sizes
from .relaxation import Relaxation, worth_bounding
from .spacing import Spacing


def period_relaxation(problem: FloorProblem, period: int) -> Relaxation | None:
    """None if it is not worth bounding. Relocation, pins and pairs are left out.

    A part has at least one exception for each cell after the first that its route visits.
    """
    legs: dict[int, list[Leg]] = defaultdict(list)
    for _, origin, target, route, _, intra, inter in problem.legs.where(problem.legs.period == period).rows():
        legs[route].append(Leg(origin, target, intra, inter))
    hazard = problem.reliability_weight * problem.hazards
    parts = [
        [Option(hazard[at], legs[at], problem.routes[at].machines, problem.exception_cost[part]) for at in routes]
        for part, routes in enumerate(problem.routes_of)
    ]
    sizes = Sizes(len(problem.machines), problem.cells, problem.min_cell_size, problem.max_cell_size)
    graph = Hypergraph(sizes, [*parts, [Option(0.0, legs[FROM_TO_CHART])]])
    return Relaxation(graph, Spacing(graph, problem)) if worth_bounding(graph) else None
