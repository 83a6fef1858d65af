"""One period's moves by pair of machines: those that every design makes, and those that depend on a route."""

from collections import defaultdict
from typing import NamedTuple

from .problem import FROM_TO_CHART, FloorProblem

Pair = tuple[int, int]


class Rate(NamedTuple):
    """The cost of a unit of distance between two machines."""

    intra: float = 0.0
    inter: float = 0.0


class Flows(NamedTuple):
    certain: dict[Pair, Rate]
    optional: dict[int, dict[Pair, Rate]]
    """By route, for the parts that have several: what the route adds to the moves that all of them make."""


def period_flows(problem: FloorProblem, period: int) -> Flows:
    legs = problem.legs.where(problem.legs.period == period)
    by_route: dict[int, dict[Pair, Rate]] = defaultdict(dict)
    for _, origin, target, route, _, intra, inter in legs.rows():
        _add(by_route[route], (min(origin, target), max(origin, target)), intra, inter)
    certain, optional = by_route[FROM_TO_CHART], {}
    for routes in problem.routes_of:
        for pair in list(by_route[routes[0]]):
            shared = min(by_route[route].get(pair, Rate()) for route in routes)
            _add(certain, pair, *shared)
            for route in routes:
                _add(by_route[route], pair, -shared.intra, -shared.inter)
        if len(routes) > 1:
            optional.update({route: _costly(by_route[route]) for route in routes})
    return Flows(_costly(certain), optional)


def _add(rates: dict[Pair, Rate], pair: Pair, intra: float, inter: float) -> None:
    before = rates.get(pair, Rate())
    rates[pair] = Rate(before.intra + intra, before.inter + inter)


def _costly(rates: dict[Pair, Rate]) -> dict[Pair, Rate]:
    return {pair: rate for pair, rate in rates.items() if any(rate)}
