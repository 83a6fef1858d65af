"""The facility-layout model by enumeration on a lattice, straight from the shop's tables.

In the tiny shops every side is even and every other length whole. Once each pair has its side, the centres solve a
system of differences with whole right sides, so some optimum has whole corners. A machine with an area is given only
its shapes with even sides, so for such a shop the enumeration is exact only where one of those is best.
"""

import math
import random
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import combinations, pairwise, product

import numpy as np
from oracles.arithmetic import at_most, non_dominated, trips
from oracles.floors import pins_in

from cellwright.formulations.facility_layout.routes import completed
from cellwright.formulations.facility_layout.rules import violations
from cellwright.instances import Shop
from cellwright.registry import model_named

RATES = ("intra_cost", "inter_cost")


def rows(columns, *values):
    return [dict(zip(columns.split(), row, strict=True)) for row in values]


def drawn(seed, machines, floor, periods=1, routes=1, tables=None, **settings):
    """`machines` gives each one's own columns. Two parts of three steps visit them, and any docks."""
    rng, tables = random.Random(seed), tables or {}
    names = [*machines, *(row["dock"] for row in tables.get("docks", ()))]
    data = {
        "settings": {"floor_length": floor[0], "floor_width": floor[1], "mission_time": 100} | settings,
        "machines": [
            {"machine": name, "relocation_cost": rng.choice([3, 11]), "mtbf": rng.randint(120, 500)}
            | {"weibull_shape": 1.5, **({} if "area" in own else {"length": 2, "width": 2}), **own}
            for name, own in machines.items()
        ],
        "parts": rows("part batch_size intra_cost inter_cost", ("P1", 2, 1, 3), ("P2", 3, 1.5, rng.choice([1, 4]))),
        "operations": [
            {"part": part, "route": f"R{route}", "step": step, "machine": name, "time": 1}
            for part in ("P1", "P2")
            for route in range(routes)
            for step, name in enumerate(rng.sample(names, 2) + rng.sample(names, 1))
        ],
        "demand": [
            {"part": part, "period": period + 1, "quantity": rng.choice([4, 7, 10])}
            for part in ("P1", "P2")
            for period in range(periods)
        ],
    }
    return Shop.from_dict(data | tables)


def tiny_shops():
    three = {"A": {"length": 4}, "B": {}, "C": {}}
    spaced = {"A": {"length": 4, "rotatable": False}, "B": {"clearance": 1}, "C": {}}
    docks = {"docks": rows("dock x y", ("In", 0, 1), ("Out", 5, 4))}
    today = {"current": rows("machine x y rotated", ("A", 0, 0, True), ("B", 4, 2, False), ("C", 2, 0, False))}
    crowded = {"current": rows("machine x y", ("A", 0, 0), ("B", 4, 0), ("C", 0, 2))}
    work = {
        "operations": rows("part step machine time", ("P1", 1, "A", 1), ("P1", 2, "B", 1), ("P1", 3, "A", 0.5)),
        "demand": rows("part quantity", ("P1", 8)),
        "flows": rows("from to from_copy trips", ("A", "B", 2, 1.5)),
    }
    copies = {"A": {"count": 2, "capacity": 7}, "B": {"length": 4}}
    chart = {"flows": rows("from to trips", ("A", "B", 3), ("B", "C", 1)), "operations": [], "demand": []}
    rules = {"pins": rows("machine cell", ("B", 2)), "pairs": rows("machine other rule", ("A", "B", "apart"))}
    fixed = {"pins": rows("machine x y", ("A", 1, 0)), "blocked": rows("x y length width", (3, 2, 1, 1))}
    return {
        "turns": drawn(1, three, (4, 5)),
        "clearances and docks": drawn(2, spaced, (6, 5), tables=docks),
        "pins and blocked": drawn(3, three, (6, 4), tables=fixed),
        "cells and routes": drawn(
            4, three, (5, 4), routes=2, tables=docks, cells=2, max_cell_size=2, aisle=1, reliability_weight=9
        ),
        "rules on cells": drawn(5, three, (6, 4), tables=rules, cells=3, aisle=2),
        "copies and lots": drawn(6, copies, (6, 4), tables=work, lots=2, reliability_weight=5),
        "moves": drawn(7, three, (6, 4), periods=2, tables=today, max_moves=1),
        "a broken clearance": drawn(8, spaced, (7, 4), tables=crowded, max_moves=1),
        "an area": drawn(9, {"A": {}, "B": {"area": 8, "max_aspect": 2}, "C": {}}, (6, 4), tables=chart),
        "a row": drawn(10, three, (9, 2), clearance=0),
        "too few moves": drawn(8, spaced, (7, 4), tables=crowded, max_moves=0),
        "no room": drawn(11, spaced, (4, 4)),
    }


def gap(one, other):
    return max(max(a[k] - b[k] - b[k + 2] for k in (0, 1)) for a, b in ((one, other), (other, one)))


def copies_of(shop):
    return {(row["machine"], copy + 1): row for row in shop.rows("machines") for copy in range(row["count"])}


def shapes(row):
    if row["area"]:
        sides = product(range(2, row["area"], 2), repeat=2)
        return [(a, b) for a, b in sides if a * b == row["area"] and max(a, b) <= row["max_aspect"] * min(a, b)]
    sides = row["length"], row["width"]
    return sorted({sides, sides[::-1]}) if row["rotatable"] else [sides]


def placings(shop, period):
    """Each gives a box to every copy."""
    found, machines = [{}], copies_of(shop)
    blocked = [(row["x"], row["y"], row["length"], row["width"]) for row in shop.rows("blocked")]
    for key, row in machines.items():
        pins = [
            (p["x"], p["y"]) for p in pins_in(shop, period) if (p["machine"], p["copy"]) == key and p["x"] is not None
        ]
        boxes = [
            (x, y, length, width)
            for length, width in shapes(row)
            for x in range(shop.setting("floor_length") - length + 1)
            for y in range(shop.setting("floor_width") - width + 1)
            if all(pin == (x, y) for pin in pins)
            and all(gap((x, y, length, width), area) >= row["clearance"] for area in blocked)
        ]
        found = [
            place | {key: box}
            for place, box in product(found, boxes)
            if all(gap(box, place[other]) >= max(row["clearance"], machines[other]["clearance"]) for other in place)
        ]
    return found


def groupings(shop, period, place):
    if not (cells := shop.setting("cells")):
        yield None
        return
    for numbers in product(range(1, cells + 1), repeat=len(place)):
        cell, around = dict(zip(place, numbers, strict=True)), []
        for number in set(numbers):
            own = [box for key, box in place.items() if cell[key] == number]
            low = [min(box[k] for box in own) for k in (0, 1)]
            around.append((*low, *(max(box[k] + box[k + 2] for box in own) - low[k] for k in (0, 1))))
        least, most = shop.setting("min_cell_size"), shop.setting("max_cell_size") or len(place)
        if (
            all(least <= numbers.count(number + 1) <= most for number in range(cells))
            and all(gap(*two) >= shop.setting("aisle") for two in combinations(around, 2))
            and all(pin["cell"] in (None, cell[pin["machine"], pin["copy"]]) for pin in pins_in(shop, period))
            and all(
                (cell[p["machine"], 1] == cell[p["other"], 1]) == (p["rule"] == "together") for p in shop.rows("pairs")
            )
        ):
            yield cell


def plans(shop, period):
    """For each way to do the work within the capacities: its moves, with their two rates, and its hazard."""
    machines, lots, parts = copies_of(shop), shop.setting("lots"), {row["part"]: row for row in shop.rows("parts")}
    steps = defaultdict(lambda: defaultdict(lambda: defaultdict(list)))
    for row in sorted(shop.rows("operations"), key=lambda row: row["step"]):
        able = [key for key in machines if key[0] == row["machine"]] or [(row["machine"], 1)]
        steps[row["part"]][row["route"]][row["step"]] += [(key, row["time"] or 0) for key in able]
    wanted = [row for row in shop.rows("demand") if row["period"] == period and row["quantity"]] * lots
    ways = [[way for route in steps[row["part"]].values() for way in product(*route.values())] for row in wanted]
    for chosen in product(*ways):
        load, hazard = Counter(), 0.0
        moves = [
            (
                (row["from"], row["from_copy"]),
                (row["to"], row["to_copy"]),
                *(row["trips"] * shop.setting(rate) for rate in RATES),
            )
            for row in shop.rows("flows")
            if row["period"] == period
        ]
        for row, way in zip(wanted, chosen, strict=True):
            part = parts[row["part"]]
            share = trips(row["quantity"], part["batch_size"]) / lots
            moves += [(one, other, *(share * part[rate] for rate in RATES)) for (one, _), (other, _) in pairwise(way)]
            for key, time in way:
                load[key] += row["quantity"] / lots * time
            for own in (machines[key] for key in dict(way) if key in machines):
                life = own["mtbf"] / math.gamma(1 + 1 / own["weibull_shape"])
                hazard += (shop.setting("mission_time") / life) ** own["weibull_shape"] / lots
        if all(at_most(load[key], row["capacity"] or math.inf) for key, row in machines.items()):
            yield moves, hazard


def outcomes(shop, period):
    """Every layout's boxes, handling and hazard."""
    work, docks = list(plans(shop, period)), {(row["dock"], 1): (row["x"], row["y"]) for row in shop.rows("docks")}
    for place in placings(shop, period):
        at = docks | {key: (x + length / 2, y + width / 2) for key, (x, y, length, width) in place.items()}
        for cell, (moves, hazard) in product(groupings(shop, period, place), work):
            handling = sum(
                (abs(at[one][0] - at[other][0]) + abs(at[one][1] - at[other][1]))
                * (intra if cell is None or cell.get(one, one) == cell.get(other, other) else inter)
                for one, other, intra, inter in moves
            )
            yield tuple(place.values()), handling, hazard


def brute_force(shop):
    machines, weight = copies_of(shop), shop.setting("reliability_weight")
    relocation = np.array([row["relocation_cost"] for row in machines.values()])
    most = math.inf if shop.setting("max_moves") is None else shop.setting("max_moves")
    today = dict.fromkeys(machines, (math.nan,) * 4)
    for row in shop.rows("current"):
        own = machines[row["machine"], row["copy"]]
        sides = (row["length"] or own["length"], row["width"] or own["width"])[:: -1 if row["rotated"] else 1]
        today[row["machine"], row["copy"]] = (row["x"], row["y"], *sides)
    before, spent = np.array([list(today.values())]), np.zeros(1)
    for period in shop.periods:
        least = defaultdict(lambda: math.inf)
        for boxes, handling, hazard in outcomes(shop, period):
            least[boxes] = min(least[boxes], handling + weight * hazard)
        arrivals = {}
        for boxes, cost in least.items():
            moved = (abs(before - boxes) > 0).any(axis=2)
            if (allowed := moved.sum(axis=1) <= most).any():
                arrivals[boxes] = cost + (spent + moved @ relocation)[allowed].min()
        if not arrivals:
            return None
        before, spent = np.array(list(arrivals)), np.array(list(arrivals.values()))
    return float(spent.min())


def front(shop):
    """Handling against hazard, for one period and no `current`."""
    return non_dominated((handling, round(hazard, 12)) for _, handling, hazard in outcomes(shop, shop.periods[0]))


def feasible_designs(problem, rng):
    """Random corners, and at times today's; the same in every period."""
    found, count, periods = [], len(problem.machines), len(problem.periods)
    floor = np.array([[problem.floor_length], [problem.floor_width]])
    own = np.where(problem.area > 0, [np.full(count, 2), problem.area / 2], [problem.length, problem.width])
    for _ in range(600):
        sides = np.where(problem.rotatable & (rng.random(count) < 0.5), own[::-1], own)
        boxes = np.vstack([np.clip(np.floor(rng.random((2, count)) * floor), 0, floor - sides), sides])
        boxes = np.where(problem.stands & (rng.random(count) < 0.7), problem.current[:4], boxes)
        boxes[:2] = np.where(np.isnan(problem.pin_x[0]), boxes[:2], [problem.pin_x[0], problem.pin_y[0]])
        moved = (abs(boxes - problem.current[:4]) > 0).any(axis=0).sum()
        spaced = combinations(zip(boxes.T.tolist(), problem.clearance.tolist(), strict=True), 2)
        if moved <= problem.max_moves and all(gap(a, b) >= max(c, d) for (a, c), (b, d) in spaced):
            cell = np.where(problem.pin_cell[0] < 0, rng.integers(problem.cells or 1, size=count), problem.pin_cell[0])
            design = completed(problem, *(np.tile(values, periods) for values in (*boxes, cell)))
            if not violations(problem, design):
                found.append(design)
        if len(found) == 3:
            break
    return found


def broken_designs():
    tables = {
        "pins": rows("machine x y", ("A", 0, 0)),
        "blocked": rows("x y", (11, 3)),
        "pairs": rows("machine other rule", ("A", "C", "apart")),
        "current": rows("machine x y", ("B", 3, 0), ("C", 7, 0)),
        "operations": rows("part step machine time", ("P1", 1, "A", 1), ("P1", 1, "B", 1)),
        "demand": rows("part quantity", ("P1", 8)),
    }
    machines = {"A": {"clearance": 1}, "B": {"capacity": 7}, "C": {}}
    shop = drawn(0, machines, (12, 4), tables=tables, cells=2, max_cell_size=2, aisle=2, max_moves=1)
    problem = model_named("facility-layout").problem(shop)
    good = completed(problem, [0, 3, 7], [0, 0, 0], [2, 2, 2], [2, 2, 2], [0, 0, 1])
    changes = {
        "on the floor": {"x": [0, 3, 10.5]},
        "shape": {"length": [2, 2, 1.9]},
        "machines apart": {"x": [0, 1, 7]},
        "clearance": {"x": [0, 2.5, 7]},
        "blocked": {"x": [0, 3, 10], "y": [0, 0, 2]},
        "pin": {"y": [1, 0, 0]},
        "known cell": {"cell": [0, 0, 2]},
        "cell size": {"cell": [0, 0, 0]},
        "cells apart": {"x": [0, 3, 6]},
        "pair": {"cell": [0, 1, 0]},
        "max moves": {"y": [0, 1, 1]},
        "capable machine": {"station": [2]},
        "capacity": {"station": [1]},
    }
    assert not violations(problem, good)
    return [
        (rule, shop, replace(good, **{name: np.array([values]) for name, values in change.items()}))
        for rule, change in changes.items()
    ]
