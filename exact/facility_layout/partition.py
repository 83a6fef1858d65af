"""Shops with cells: what the borders of the cells add to the cost, bounded as a partition of the machines.

Let `base` be the lower of a move's two rates. A design costs what it would with all machines in one cell at the base
rates, which the quick bound bounds, plus (rate - base) x distance for each move between machines. That distance is at
least the least one, with the aisle if the move crosses a border. The sum of these terms depends only on cells and
routes, and column generation bounds it, a period at a time.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise, product

import numpy as np

from ...core.run import Run
from ...formulations.facility_layout.design import FacilityDesign
from ...formulations.facility_layout.problem import FacilityProblem
from ..floor.partition.ascent import SOURCE, Ascent
from ..floor.partition.hypergraph import Hypergraph, Leg, Option, Sizes
from ..floor.partition.relaxation import Relaxation, worth_bounding
from .quick_bound import least_distances, quick_bound

MOST_WAYS = 16


def partition_bound(problem: FacilityProblem, run: Run[FacilityDesign]) -> None:
    bounds = [quick_bound(_in_one_cell(problem)).value] + [0.0] * len(problem.periods)
    for period, graph in enumerate(_hypergraphs(problem)):
        if run.over():
            return
        if worth_bounding(graph):
            with run.time_slice(run.seconds_left() / (len(problem.periods) - period)):
                for bound in Ascent(Relaxation(graph, None)).bounds(run):
                    bounds[1 + period] = max(bound, 0.0)
                    run.certify(sum(bounds), SOURCE)


def _in_one_cell(problem: FacilityProblem) -> FacilityProblem:
    chart, lots = problem.chart, problem.lots
    return replace(
        problem,
        max_cell_size=len(problem.machines),
        chart=chart._replace(intra=np.minimum(chart.intra, chart.inter)),
        lots=lots._replace(intra=np.minimum(lots.intra, lots.inter)),
    )


def _hypergraphs(problem: FacilityProblem) -> Iterator[Hypergraph]:
    """By period. With capacities left out, the lots of a part do best to go the same way."""
    count, chart, lots = len(problem.machines), problem.chart, problem.lots
    within, across = least_distances(problem), least_distances(problem, problem.aisle)

    def legs(moves: Iterable[tuple[int, int]], surcharge: float) -> list[Leg]:
        return [
            Leg(one, other, max(-surcharge, 0) * within[one, other], max(surcharge, 0) * across[one, other])
            for one, other in moves
            if one != other and max(one, other) < count
        ]

    for period in range(len(problem.periods)):
        now = chart.period == period
        rows = zip(
            chart.origin[now].tolist(), chart.target[now].tolist(), (chart.inter - chart.intra)[now], strict=True
        )
        parts = [[Option(0.0, [leg for one, other, surcharge in rows for leg in legs([(one, other)], surcharge)])]]
        own = np.flatnonzero(lots.period == period)
        _, first, part = np.unique(lots.part[own], return_index=True, return_inverse=True)
        for lot, surcharge in zip(own[first], np.bincount(part, (lots.inter - lots.intra)[own]), strict=True):
            ways = (way for route in problem.routes_of(lot) for way in _ways(problem, route))
            parts.append([Option(0.0, legs(way, surcharge)) for way in ways])
        yield Hypergraph(Sizes(count, problem.cells, problem.min_cell_size, problem.max_cell_size), parts)


def _ways(problem: FacilityProblem, route: int) -> list[list[tuple[int, int]]]:
    """The moves of each way through the route's steps. If the ways are many, only the moves that all of them make."""
    steps = [list(problem.options_of(step)) for step in problem.steps_of(route)]
    if math.prod(map(len, steps)) <= MOST_WAYS:
        return [list(pairwise(way)) for way in product(*steps)]
    return [[(one[0], other[0]) for one, other in pairwise(steps) if len(one) == len(other) == 1]]
