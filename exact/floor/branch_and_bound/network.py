"""The traffic of some periods as arrays, and the bound on the choice of routes that both trees use."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....core.compiled import step
from ....formulations.floor.problem import FloorProblem
from ....formulations.floor.traffic import Pair, Traffic, sole_route_hazard
from ....linearize.arrays import Bools, Floats, Ints


class Network(NamedTuple):
    """A choice has routes, and a route has edges between items. A period's certain moves are a choice of one route."""

    choice_period: Ints
    choice_start: Ints
    route_start: Ints
    route_price: Floats
    ends: Ints
    """By edge, its two items."""
    intra: Floats
    inter: Floats
    price: Floats
    """What the edge costs at least, at the current node."""
    stake: Floats
    """What each further unit, of distance or of being on the dear side, would add to its price."""
    reach: Floats
    """How many such units count, before another route may be cheaper."""
    crossing: Bools
    """Whether the edge is known to join two cells, while neither end has a square."""
    period_cost: Floats


def network(problem: FloorProblem, traffics: Sequence[Traffic]) -> Network:
    weight, count = problem.reliability_weight, len(problem.machines)
    choices = []
    for period, moves in enumerate(traffics):
        choices.append((period, [(weight * sole_route_hazard(problem), moves.certain)]))
        for routes in problem.routes_of:
            if len(routes) > 1:
                choices.append((period, [(weight * problem.hazards[at], moves.optional[at]) for at in routes]))
    ways = [(period, price, rates) for period, options in choices for price, rates in options]
    ends: list[Pair] = [(at * count + one, at * count + other) for at, _, rates in ways for one, other in rates]
    intra, inter = np.array([rate for *_, rates in ways for rate in rates.values()]).reshape(-1, 2).T.copy()
    return Network(
        choice_period=np.array([period for period, _ in choices], dtype=np.int64),
        choice_start=np.cumsum([0] + [len(options) for _, options in choices]),
        route_start=np.cumsum([0] + [len(rates) for *_, rates in ways]),
        route_price=np.array([price for _, price, _ in ways], dtype=np.float64),
        ends=np.array(ends, dtype=np.int64).reshape(-1, 2),
        intra=intra,
        inter=inter,
        price=np.zeros(len(ends)),
        stake=np.zeros(len(ends)),
        reach=np.zeros(len(ends)),
        crossing=np.zeros(len(ends), dtype=np.bool_),
        period_cost=np.zeros(len(traffics)),
    )


@step
def choose_routes(net: Network) -> None:
    """Set `period_cost` from the cheapest routes, and share each one's lead among its edges as their `reach`."""
    for period in range(len(net.period_cost)):
        net.period_cost[period] = 0.0
    for choice in range(len(net.choice_period)):
        leader, least, second, staked = 0, np.inf, np.inf, 0.0
        for route in range(net.choice_start[choice], net.choice_start[choice + 1]):
            price, stake = net.route_price[route], 0.0
            for edge in range(net.route_start[route], net.route_start[route + 1]):
                price += net.price[edge]
                stake += net.stake[edge]
                net.reach[edge] = 0.0
            second = min(second, max(least, price))
            if price < least:
                leader, least, staked = route, price, stake
        net.period_cost[net.choice_period[choice]] += least
        reach = (second - least) / staked if staked > 0 else 0.0
        for edge in range(net.route_start[leader], net.route_start[leader + 1]):
            net.reach[edge] = reach
