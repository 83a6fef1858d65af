"""Both floor models by enumeration, straight from the shop's tables."""

import random
from collections import Counter, defaultdict
from dataclasses import replace
from functools import cache
from itertools import combinations, pairwise, permutations, product

import numpy as np
from oracles.arithmetic import trips

from cellwright.formulations.floor.design import completed
from cellwright.formulations.floor.rules import violations
from cellwright.instances import Shop
from cellwright.registry import model_named


def drawn(seed, machines, floor, periods=1, routes=1, tables=None, prices=None, **settings):
    """Three parts of one to four steps, which revisit machines at times."""
    rng, names = random.Random(seed), [f"M{number}" for number in range(1, machines + 1)]
    prices = {"intra_cost": [1, 2], "inter_cost": [5, 9], "exception_cost": [0, 7], "relocation_cost": [3, 12]} | (
        prices or {}
    )
    steps = {"P1": 4, "P2": 3, "P3": rng.choice([1, 2])}
    data = {
        "format": 1,
        "settings": {"cells": 2, "max_cell_size": machines - 1, "floor_length": floor[0], "floor_width": floor[1]}
        | {"mission_time": 100, "reliability_weight": 40.5 * (routes > 1)}
        | settings,
        "machines": [
            {"machine": name, "relocation_cost": rng.choice(prices["relocation_cost"])}
            | {"mtbf": rng.randint(120, 500), "weibull_shape": rng.choice([1, 1.5, 2.2])}
            for name in names
        ],
        "parts": [
            {"part": part, "batch_size": 2}
            | {column: rng.choice(prices[column]) for column in ("intra_cost", "inter_cost", "exception_cost")}
            for part in steps
        ],
        "operations": [
            {"part": part, "route": f"R{route}", "step": step + 1, "machine": rng.choice(names)}
            for part, count in steps.items()
            for route in range(routes if part != "P3" else 1)
            for step in range(count)
        ],
        "demand": [
            {"part": part, "period": period + 1, "quantity": rng.choice([0, 3, 4, 7, 10])}
            for part in steps
            for period in range(periods)
        ],
    }
    return Shop.from_dict(data | (tables or {}))


def shops_of_both_models(**shape):
    """`shape` gives the periods or the routes."""
    flows = [{"from": name, "to": "M3", "period": 1, "trips": trips} for name, trips in (("M1", 2.5), ("M2", 4))]
    pins = [{"machine": "M1", "x": 1, "y": 0}, {"machine": "M3", "cell": 2, "period": 1}]
    pairs = [{"machine": "M1", "other": "M2", "rule": "apart"}, {"machine": "M3", "other": "M4", "rule": "together"}]
    crossed = [
        {"machine": f"M{at + 1}", "x": at % 2, "y": at // 2, "cell": cell} for at, cell in enumerate([1, 2, 2, 1])
    ]
    fractions = {"intra_cost": [0.15, 0.7], "inter_cost": [1.35], "exception_cost": [0.45], "relocation_cost": [0.8]}
    one_period = shape | {"periods": 1}
    return {
        "plain": drawn(1, 3, (3, 2), **shape),
        "one cell": drawn(2, 4, (2, 2), cells=1, max_cell_size=4, **shape),
        "one row": drawn(3, 3, (4, 1), cells=3, min_cell_size=1, **one_period),
        "more cells than machines": drawn(4, 3, (2, 2), cells=5, **one_period),
        "zero demand": drawn(5, 3, (2, 2), **shape).with_column("demand", "quantity", 0),
        "fractional costs": drawn(6, 3, (3, 2), prices=fractions, **shape),
        "zero costs": drawn(7, 3, (2, 2), prices={"intra_cost": [0], "relocation_cost": [0, 4]}, **shape),
        "inter below intra": drawn(8, 4, (2, 2), prices={"intra_cost": [6, 1], "inter_cost": [2]}, **one_period),
        "a chart": drawn(9, 3, (2, 2), tables={"flows": flows}, **shape),
        "pins and blocked": drawn(10, 3, (3, 2), tables={"pins": pins, "blocked": [{"x": 1, "y": 1}]}, **shape),
        "pairs": drawn(11, 4, (2, 2), cells=3, tables={"pairs": pairs}, **one_period),
        "no room": drawn(12, 3, (2, 1), **shape),
        "too few machines": drawn(13, 2, (2, 2), cells=3, min_cell_size=1, **shape),
        "crossed cells": drawn(14, 4, (2, 2), tables={"pins": crossed}, **shape),
    }


def routes_by_part(shop):
    steps = defaultdict(lambda: defaultdict(lambda: defaultdict(list)))
    for row in sorted(shop.rows("operations"), key=lambda row: row["step"]):
        steps[row["part"]][row["route"]][row["step"]].append(row["machine"])
    return {
        part: [way for route in named.values() for way in product(*route.values())] for part, named in steps.items()
    }


def groupings(shop, period):
    for cells in product(range(1, shop.setting("cells") + 1), repeat=len(shop.machines)):
        cell, sizes = dict(zip(shop.machines, cells, strict=True)), Counter(cells)
        least, most = shop.setting("min_cell_size"), shop.setting("max_cell_size")
        if (
            all(least <= sizes[number + 1] <= most for number in range(shop.setting("cells")))
            and all(pin["cell"] in (None, cell[pin["machine"]]) for pin in pins_in(shop, period))
            and all((cell[p["machine"]] == cell[p["other"]]) == (p["rule"] == "together") for p in shop.rows("pairs"))
        ):
            yield cell


def pins_in(shop, period):
    return [pin for pin in shop.rows("pins") if pin["period"] in (None, period)]


def placings(shop, period):
    squares = set(product(range(shop.setting("floor_length")), range(shop.setting("floor_width"))))
    squares -= {(row["x"], row["y"]) for row in shop.rows("blocked")}
    pins = pins_in(shop, period)
    for chosen in permutations(sorted(squares), len(shop.machines)):
        place = dict(zip(shop.machines, chosen, strict=True))
        if all(pin[name] in (None, place[pin["machine"]][axis]) for pin in pins for axis, name in enumerate("xy")):
            yield place


def cells_are_apart(place, cell):
    covered = []
    for number in set(cell.values()):
        xs, ys = zip(*(place[machine] for machine in cell if cell[machine] == number), strict=True)
        covered += product(range(min(xs), max(xs) + 1), range(min(ys), max(ys) + 1))
    return len(covered) == len(set(covered))


def handling_costs(shop, period):
    """For each layout: its places and cells, the cost of the from-to chart, and by part that of each route."""
    parts, routes = {row["part"]: row for row in shop.rows("parts")}, routes_by_part(shop)
    demand = {row["part"]: row["quantity"] for row in shop.rows("demand") if row["period"] == period}
    carried = {part: trips(demand.get(part, 0), parts[part]["batch_size"]) for part in routes}
    chart = [row for row in shop.rows("flows") if row["period"] == period]
    chart_prices = {name: shop.setting(name) for name in ("intra_cost", "inter_cost")}

    def handling(machines, prices, place, cell):
        return sum(
            (abs(place[one][0] - place[other][0]) + abs(place[one][1] - place[other][1]))
            * prices["intra_cost" if cell[one] == cell[other] else "inter_cost"]
            for one, other in pairwise(machines)
        )

    for layout in product(placings(shop, period), groupings(shop, period)):
        if cells_are_apart(*layout):
            charted = sum(row["trips"] * handling((row["from"], row["to"]), chart_prices, *layout) for row in chart)
            by_route = {
                part: {route: carried[part] * handling(route, parts[part], *layout) for route in options}
                for part, options in routes.items()
            }
            yield *layout, charted, by_route


def layout_costs(shop, period, route_price):
    """For each way to place the machines, its least cost. `route_price` adds the model's own cost of a route."""
    parts, least = {row["part"]: row for row in shop.rows("parts")}, {}
    for place, cell, charted, by_route in handling_costs(shop, period):
        cost = charted + sum(
            min(handling + route_price(parts[part], route, cell) for route, handling in options.items())
            for part, options in by_route.items()
        )
        squares = tuple(place.values())
        least[squares] = min(cost, least.get(squares, cost))
    return least


def feasible_designs(problem, rng):
    found, rules = [], problem.restrictions
    for _ in range(1500):
        squares = [rng.permutation(problem.length * problem.width) for _ in problem.periods]
        y, x = np.divmod([np.resize(row, len(problem.machines)) for row in squares], problem.length)
        cell = np.tile(rng.integers(problem.cells, size=len(problem.machines)), (len(problem.periods), 1))
        pinned = (np.where(pin < 0, free, pin) for pin, free in ((rules.x, x), (rules.y, y), (rules.cell, cell)))
        design = completed(problem, *pinned)
        if not violations(problem, design):
            routes = np.array([rng.choice(options) for options in problem.routes_of])
            families = rng.choice(design.cell[0], size=design.part_cell.shape)
            found.append(replace(design, route=routes, part_cell=families))
        if len(found) == 4:
            break
    return found


def broken_designs(name):
    tables = {
        "pins": [{"machine": "M1", "x": 0, "y": 0}],
        "blocked": [{"x": 3, "y": 1}],
        "pairs": [{"machine": "M1", "other": "M4", "rule": "apart"}],
    }
    shop = drawn(0, 4, (4, 2), tables=tables, cells=3, max_cell_size=2)
    problem = model_named(name).problem(shop)
    good = {"x": [0, 1, 2, 3], "y": [0, 0, 0, 0], "cell": [0, 0, 1, 1]}
    changes = {
        "on the floor": {"x": [0, 1, 2, 4]},
        "machines apart": {"x": [0, 1, 2, 2]},
        "known cell": {"cell": [0, 0, 1, 3]},
        "cell size": {"cell": [0, 0, 0, 1]},
        "cells apart": {"cell": [0, 1, 0, 1]},
        "blocked": {"y": [0, 0, 0, 1]},
        "pin": {"y": [1, 0, 0, 0]},
        "pair": {"x": [0, 2, 3, 1], "cell": [0, 1, 1, 0]},
    }
    assert not violations(problem, completed(problem, **good))
    return [(rule, shop, completed(problem, **good | change)) for rule, change in changes.items()]


def least_with_cells(shop, cell, route_price):
    """The least cost of a one-period shop with these cells, over all placings at once. Infinite if none fits."""
    squares = set(product(range(shop.setting("floor_length")), range(shop.setting("floor_width"))))
    squares = np.array(sorted(squares - {(row["x"], row["y"]) for row in shop.rows("blocked")}), dtype=np.int8)
    place = dict(zip(shop.machines, squares.T[:, _orders(len(squares), len(cell))].swapaxes(0, 1), strict=True))
    members = [np.array([place[name] for name in cell if cell[name] == number]) for number in set(cell.values())]
    allowed = np.ones(members[0].shape[-1], dtype=bool)
    for one, other in combinations(members, 2):
        allowed &= ((one.max(axis=0) < other.min(axis=0)) | (other.max(axis=0) < one.min(axis=0))).any(axis=0)
    for pin, axis in product(shop.rows("pins"), range(2)):
        if pin["xy"[axis]] is not None:
            allowed &= place[pin["machine"]][axis] == pin["xy"[axis]]
    place, cost = {name: at[:, allowed] for name, at in place.items()}, np.zeros(allowed.sum())
    demand, routes = {row["part"]: row["quantity"] for row in shop.rows("demand")}, routes_by_part(shop)
    for part in shop.rows("parts"):
        carried, least = trips(demand[part["part"]], part["batch_size"]), np.inf
        for route in routes[part["part"]]:
            moves = (
                abs(place[one] - place[other]).sum(axis=0)
                * part["intra_cost" if cell[one] == cell[other] else "inter_cost"]
                for one, other in pairwise(route)
            )
            least = np.minimum(least, carried * sum(moves) + route_price(part, route, cell))
        cost += least
    return cost.min(initial=np.inf)


@cache
def _orders(squares, machines):
    return np.array(list(permutations(range(squares), machines))).T.copy()
