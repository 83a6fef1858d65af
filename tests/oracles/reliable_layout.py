"""The reliable-layout model by enumeration."""

import math
from functools import partial
from itertools import product

from oracles import floors
from oracles.arithmetic import non_dominated

feasible_designs = floors.feasible_designs
broken_designs = partial(floors.broken_designs, "reliable-layout")


def tiny_shops():
    steps = [(1, "M1"), (2, "M2"), (2, "M3"), (3, "M1"), (3, "M4")]
    alternatives = {
        "operations": [{"part": "P1", "step": step, "machine": machine} for step, machine in steps],
        "demand": [{"part": "P1", "quantity": 9}],
    }
    return floors.shops_of_both_models(routes=2) | {
        "no weight on hazard": floors.drawn(20, 4, (2, 2), routes=3, reliability_weight=0),
        "alternative machines": floors.drawn(21, 4, (2, 2), routes=2, tables=alternatives, max_cell_size=2),
    }


def hazards(shop):
    return {
        row["machine"]: (shop.setting("mission_time") * math.gamma(1 + 1 / shape) / row["mtbf"]) ** shape
        for row in shop.rows("machines")
        for shape in [row["weibull_shape"]]
    }


def brute_force(shop):
    hazard, weight = hazards(shop), shop.setting("reliability_weight")
    costs = floors.layout_costs(
        shop, shop.periods[0], lambda part, route, cell: weight * sum(map(hazard.get, set(route)))
    )
    return min(costs.values(), default=None)


def front(shop):
    """Handling against hazard."""
    least, hazard = {}, hazards(shop)
    for _, _, charted, by_route in floors.handling_costs(shop, shop.periods[0]):
        for chosen in product(*(options.items() for options in by_route.values())):
            routes = tuple(route for route, _ in chosen)
            least[routes] = min(charted + sum(cost for _, cost in chosen), least.get(routes, math.inf))
    return non_dominated(
        (cost, math.fsum(hazard[machine] for route in routes for machine in set(route)))
        for routes, cost in least.items()
    )
