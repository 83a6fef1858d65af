"""The site-assignment model by enumeration in each period, and dynamic programming across them."""

from itertools import pairwise, permutations, product
from random import Random

import numpy as np
from oracles.arithmetic import trips

from cellwright.formulations.site_assignment.design import SiteDesign
from cellwright.instances import Shop


def drawn(seed, machines, locations, periods=1, *, symmetric=False, diagonal=False, least=1, **tables):
    """A from-to chart and a table of distances from `least` to 9. `tables` add to them, or replace them."""
    random = Random(seed)
    names, places = [f"M{at + 1}" for at in range(machines)], [f"L{at + 1}" for at in range(locations)]
    document = {
        "model": "site-assignment",
        "machines": [{"machine": name, "relocation_cost": random.randint(2, 25)} for name in names],
        "locations": [{"location": place} for place in places],
        "flows": [
            {"period": period + 1, "from": one, "to": other, "trips": random.choice([0, 0, 1, 2, 5, 9])}
            for period, one, other in product(range(periods), names, names)
            if diagonal or one != other
        ],
        "distances": [
            {"from": one, "to": other, "distance": random.randint(least, 9)}
            for (at, one), (other_at, other) in product(enumerate(places), repeat=2)
            if (diagonal if at == other_at else at < other_at or not symmetric)
        ],
    }
    return Shop.from_dict(document | tables)


def placed(**locations):
    return [{"machine": machine, "location": location} for machine, location in locations.items()]


def tiny_shops():
    corners = [(0, 0), (2.5, 0), (0, -1), (4, 3), (1, 1)]
    points = [{"location": f"L{at + 1}", "x": x, "y": y} for at, (x, y) in enumerate(corners)]
    routes = {"A": "M1 M2 M2 M3 M1", "B": "M4 M2", "C": "M3 M4"}
    parts = {
        "parts": [{"part": "A", "batch_size": 4, "intra_cost": 1.5}, {"part": "B"}, {"part": "C"}, {"part": "D"}],
        "operations": [
            {"part": part, "step": 10 * step, "machine": machine}
            for part, route in routes.items()
            for step, machine in enumerate(route.split())
        ],
        "demand": [{"part": part, "quantity": quantity} for part, quantity in zip("ABCD", (9, 5, 0, 0), strict=True)],
        "settings": {"intra_cost": 2, "batch_size": 1},
    }
    pins = [*placed(M1="L2"), {"machine": "M2", "location": "L1", "period": 2}]
    blocked = [{"location": "L3"}]
    return {
        "symmetric": drawn(1, 4, 4, symmetric=True),
        "asymmetric": drawn(2, 4, 4),
        "self-trips": drawn(3, 4, 4, diagonal=True),
        "zero distances": drawn(4, 3, 4, least=0, diagonal=True),
        "spare locations": drawn(5, 3, 5),
        "coordinates": _with(drawn(6, 3, 5), points, []),
        "a detour": _with(drawn(7, 3, 5), points, [{"from": "L1", "to": "L3", "distance": 8}]),
        "parts and a chart": drawn(8, 4, 4, diagonal=True, **parts),
        "three periods": drawn(9, 3, 3, periods=3),
        "pins and blocks": drawn(10, 3, 5, periods=2, pins=pins, blocked=blocked),
        "current": drawn(11, 3, 4, periods=2, current=placed(M1="L4", M2="L1", M3="L2")),
        "current in part": drawn(12, 3, 4, current=placed(M1="L3", M2="L1"), blocked=blocked),
        "one machine": drawn(13, 1, 3, periods=2, diagonal=True),
        "no trips": drawn(14, 2, 2, flows=[{"from": "M1", "to": "M2", "trips": 0}]),
        "no room": drawn(15, 3, 3, blocked=blocked),
        "infeasible": drawn(16, 3, 4, pins=placed(M1="L2", M3="L2")),
    }


def _with(shop, locations, distances):
    return Shop.from_dict(shop.to_dict() | {"locations": locations, "distances": distances})


def distance_table(shop):
    given = {(row["from"], row["to"]): row["distance"] for row in shop.rows("distances")}
    table = {}
    for one, other in product(shop.rows("locations"), repeat=2):
        pair = one["location"], other["location"]
        straight = abs(one["x"] - other["x"]) + abs(one["y"] - other["y"]) if None not in (one["x"], other["x"]) else 0
        table[pair] = given.get(pair, given.get(pair[::-1], straight))
    return table


def moves(shop, period):
    """Each with its cost for a unit of distance."""
    for row in shop.rows("flows"):
        if row["period"] == period:
            yield row["from"], row["to"], row["trips"] * shop.setting("intra_cost")
    wanted = {row["part"]: row["quantity"] for row in shop.rows("demand") if row["period"] == period}
    for part in shop.rows("parts"):
        route = sorted((row["step"], row["machine"]) for row in shop.rows("operations") if row["part"] == part["part"])
        for (_, one), (_, other) in pairwise(route):
            yield one, other, trips(wanted.get(part["part"], 0), part["batch_size"]) * part["intra_cost"]


def layout_costs(shop, period):
    """The handling cost of every layout that keeps the rules. A layout is each machine's location."""
    distance, legs = distance_table(shop), list(moves(shop, period))
    free = [name for name in shop.locations if name not in {row["location"] for row in shop.rows("blocked")}]
    pins = [row for row in shop.rows("pins") if row["period"] in (None, period)]
    costs = {}
    for layout in permutations(free, len(shop.machines)):
        at = dict(zip(shop.machines, layout, strict=True))
        if all(at[pin["machine"]] == pin["location"] for pin in pins):
            costs[layout] = sum(rate * distance[at[one], at[other]] for one, other, rate in legs)
    return costs


def brute_force(shop):
    prices = [row["relocation_cost"] for row in shop.rows("machines")]

    def moving(before, after):
        return sum(price for price, old, new in zip(prices, before, after, strict=True) if old not in (None, new))

    today = {row["machine"]: row["location"] for row in shop.rows("current")}
    spent = {tuple(today.get(machine) for machine in shop.machines): 0}
    for period in shop.periods:
        spent = {
            layout: cost + min(so_far + moving(before, layout) for before, so_far in spent.items())
            for layout, cost in layout_costs(shop, period).items()
        }
        if not spent:
            return None
    return float(min(spent.values()))


def feasible_designs(problem, rng):
    periods, machines = problem.shape
    layouts = [
        [
            layout
            for layout in permutations(np.flatnonzero(~problem.blocked).tolist(), machines)
            if all(layout[pin.machine] == pin.location for pin in problem.pins if pin.period == period)
        ]
        for period in range(periods)
    ]
    for _ in range(4 if all(layouts) else 0):
        yield SiteDesign(np.array([own[rng.integers(len(own))] for own in layouts]))


def broken_designs():
    shop = drawn(1, 2, 4, pins=placed(M1="L1"), blocked=[{"location": "L4"}])
    layouts = {"one machine a location": [0, 0], "blocked": [0, 3], "pin": [1, 0]}
    return [(rule, shop, SiteDesign(np.array([layout]))) for rule, layout in layouts.items()]
