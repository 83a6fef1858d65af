"""The flows of some periods as arrays, and the bound on the choice of routes that both trees use."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....core.compiled import step
from ....formulations.floor.flows import Flows, Pair
from ....formulations.floor.problem import FloorProblem
from ....linearize.arrays import Bools, Floats, Ints

CERTAIN = -1


class Network(NamedTuple):
    """A choice has routes, and a route has edges between items. A period's certain moves are a choice of one route."""

    choice_period: Ints
    choice_start: Ints
    route_start: Ints
    route: Ints
    """Its position in the problem's routes, or CERTAIN."""
    route_cost: Floats
    """What taking it costs besides its edges. Infinite rules it out."""
    ends: Ints
    """By edge, its two items."""
    pair: Ints
    """A number that the edges between the same two items share."""
    intra: Floats
    inter: Floats
    cost: Floats
    """What the edge costs at least, at the current node."""
    slope: Floats
    """What each further unit, of distance or of paying the higher rate, would add to its cost."""
    crossing: Bools
    """Whether the edge is known to join two cells, and is costed at length 1 though it may be longer."""
    half_placed: Bools
    """Whether one end has a square and the other none."""
    route_bound: Floats
    """By route, its own cost and its edges'."""
    best: Ints
    """By choice, its cheapest route; then the sum of that route's slopes."""
    best_slope: Floats
    max_units: Floats
    """By choice, how many further units count on each edge of its cheapest route, before another may be cheaper."""
    period_cost: Floats


def network(problem: FloorProblem, flows: Sequence[Flows]) -> Network:
    count = len(problem.machines)
    choices = []
    for period, moves in enumerate(flows):
        choices.append((period, [(CERTAIN, moves.certain)]))
        for routes in problem.routes_of:
            if len(routes) > 1:
                choices.append((period, [(at, moves.optional[at]) for at in routes]))
    ways = [(period, route, rates) for period, options in choices for route, rates in options]
    ends: list[Pair] = [(at * count + one, at * count + other) for at, _, rates in ways for one, other in rates]
    intra, inter = np.array([rate for *_, rates in ways for rate in rates.values()]).reshape(-1, 2).T.copy()
    first_edge: dict[Pair, int] = {}
    return Network(
        choice_period=np.array([period for period, _ in choices], dtype=np.int64),
        choice_start=np.cumsum([0] + [len(options) for _, options in choices]),
        route_start=np.cumsum([0] + [len(rates) for *_, rates in ways]),
        route=np.array([route for _, route, _ in ways], dtype=np.int64),
        route_cost=np.zeros(len(ways)),
        ends=np.array(ends, dtype=np.int64).reshape(-1, 2),
        pair=np.array([first_edge.setdefault(pair, edge) for edge, pair in enumerate(ends)], dtype=np.int64),
        intra=intra,
        inter=inter,
        cost=np.zeros(len(ends)),
        slope=np.zeros(len(ends)),
        crossing=np.zeros(len(ends), dtype=np.bool_),
        half_placed=np.zeros(len(ends), dtype=np.bool_),
        route_bound=np.zeros(len(ways)),
        best=np.zeros(len(choices), dtype=np.int64),
        best_slope=np.zeros(len(choices)),
        max_units=np.zeros(len(choices)),
        period_cost=np.zeros(len(flows)),
    )


def price_routes(net: Network, route_cost: Floats) -> None:
    """Set the cost of each of the problem's routes. Those that are no choice are paid with the certain moves."""
    sole = np.ones(len(route_cost), dtype=np.bool_)
    sole[net.route[net.route != CERTAIN]] = False
    net.route_cost[:] = np.append(route_cost, route_cost[sole].sum())[net.route]


@step
def choose_routes(net: Network) -> float:
    """Find each choice's cheapest route and its `max_units`, add them up in `period_cost`, and give the total.

    If the cheapest route is ahead of the second by g, and its edges turn out u_e units worse, the choice rises by at
    least min(g, sum of slope_e u_e). That is at least the sum of slope_e min(u_e, g / sum of slopes), in which each
    edge can be bounded alone. The other routes' edges count for nothing.
    """
    cheapest = 0.0
    for period in range(len(net.period_cost)):
        net.period_cost[period] = 0.0
    for choice in range(len(net.best)):
        best, least, second, best_slope = 0, np.inf, np.inf, 0.0
        for route in range(net.choice_start[choice], net.choice_start[choice + 1]):
            cost, slope = net.route_cost[route], 0.0
            for edge in range(net.route_start[route], net.route_start[route + 1]):
                cost += net.cost[edge]
                slope += net.slope[edge]
            net.route_bound[route] = cost
            second = min(second, max(least, cost))
            if cost < least:
                best, least, best_slope = route, cost, slope
        cheapest += least
        net.period_cost[net.choice_period[choice]] += least
        net.best[choice], net.best_slope[choice] = best, best_slope
        net.max_units[choice] = (second - least) / best_slope if best_slope > 0 else 0.0
    return cheapest
