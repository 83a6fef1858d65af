"""The production-planning model by enumeration."""

import math
import random
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
from oracles.arithmetic import at_most, typed
from oracles.cell_shops import assignments, by_name, cell_contents, demand_of, demand_rows, timed_operations

from cellwright.formulations.cell_work.problem import Operation, Place
from cellwright.formulations.production_planning.design import Design
from cellwright.instances import Shop


def drawn(seed, steps, demand, types=2, scale=1, pins=(), **settings):
    rng = random.Random(seed)
    names = [f"M{number}" for number in range(1, types + 1)]
    defaults = {"cells": 2, "max_cell_size": 2, "imbalance_cost": 9 * scale, "batch_size": 2, "inter_cost": 3 * scale}
    return Shop.from_dict(
        {
            "format": 1,
            "settings": defaults | settings,
            "machines": [
                {
                    "machine": name,
                    "capacity": rng.choice([4, 5]),
                    "purchase_cost": scale * rng.randint(8, 20),
                    "overhead_cost": scale * rng.randint(0, 3),
                    "operating_cost": scale * rng.randint(0, 2),
                }
                for name in names
            ],
            "parts": [
                {
                    "part": f"P{at + 1}",
                    "setup_cost": scale * rng.randint(0, 9),
                    "holding_cost": scale * rng.randint(0, 3),
                }
                for at in range(len(steps))
            ],
            "operations": timed_operations(rng, steps, names, [1.5, 2, 3]),
            "demand": demand_rows(demand),
            **({"pins": list(pins)} if pins else {}),
        }
    )


def tiny_shops():
    pins = [{"machine": "M1", "cell": 1}, {"machine": "M2", "cell": 1}]
    return {
        "two periods": drawn(1, [2, 1], [[1, 3], [2, 1]], outsourcing_cost=35, backorder_cost=4),
        "one period": drawn(2, [2, 1], [[3], [2]], types=3, min_cell_size=1),
        "one cell, three periods": drawn(3, [2], [[1, 0, 4]], cells=1, max_cell_size=3, backorder_cost=2),
        "one machine a cell": drawn(4, [3], [[1, 1]], max_cell_size=1, cells=3),
        "zero demand": drawn(5, [1], [[0, 0]], min_cell_size=1),
        "fractional costs": drawn(
            6, [2], [[3, 2]], scale=0.13, outsourcing_cost=2.9, outsourcing_limit=1, batch_size=1.5
        ),
        "zero costs": drawn(7, [2], [[2, 1]], scale=0, outsourcing_cost=1),
        "one type revisited": drawn(8, [3], [[2]], types=1),
        "pins": drawn(9, [2], [[1, 2]], pins=[{"machine": "M2", "cell": 2, "period": 2}]),
        "surplus pays": drawn(14, [1, 1], [[1], [0]], cells=1, imbalance_cost=200, pins=pins),
        "switches off": drawn(11, [1, 1], [[2, 1], [1, 1]], outsourcing_cost=1, outsourcing=False, stock=False),
        "a part with no steps": drawn(12, [2, 0], [[2], [3]], outsourcing_cost=50),
        "a lot too large": drawn(13, [1], [[30, 0]]),
        "no packing": drawn(10, [1, 1, 1], [[1], [1], [1]], types=1, max_cell_size=1).with_column(
            "operations", "time", 2.6
        ),
    }


def cell_cost(shop, load, machines):
    rows = by_name(shop, "machines")
    busy = {name: load[name] / rows[name]["capacity"] for name in load}
    if not all(at_most(busy[name], machines.count(name)) for name in busy):
        return math.inf
    mean = sum(busy.values()) / len(machines) if machines else 0
    return (
        sum(rows[name]["purchase_cost"] + rows[name]["overhead_cost"] for name in machines)
        + sum(rows[name]["operating_cost"] * load[name] for name in load)
        + shop.setting("imbalance_cost") * sum(abs(busy[name] - machines.count(name) * mean) for name in busy)
    )


def supply_cost(shop, part, made, demand):
    """The cheapest way to buy around these lots."""
    row, best = by_name(shop, "parts")[part], math.inf
    most = sum(demand) if row["outsourcing_cost"] is not None and shop.setting("outsourcing") else 0
    most = most if row["outsourcing_limit"] is None else min(most, row["outsourcing_limit"])
    for bought in product(range(int(most) + 1), repeat=len(made)):
        balance = np.cumsum(np.add(made, bought) - demand)
        late, early = -balance[balance < 0].sum(), balance[balance > 0].sum()
        if balance[-1] >= 0 and not (late and row["backorder_cost"] is None) and (shop.setting("stock") or not early):
            carrying = early * row["holding_cost"] + late * (row["backorder_cost"] or 0)
            best = min(best, carrying + sum(bought) * (row["outsourcing_cost"] or 0))
    return best + row["setup_cost"] * np.count_nonzero(made)


def largest_lot(shop, part):
    """Each step goes whole to one cell, so the slowest step limits the lot."""
    machines, by_step = by_name(shop, "machines"), {}
    for row in shop.rows("operations"):
        if row["part"] == part:
            units = shop.setting("max_cell_size") * typed(machines[row["machine"]]["capacity"]) // typed(row["time"])
            by_step[row["step"]] = max(units, by_step.get(row["step"], 0))
    return min(by_step.values(), default=0)


def brute_force(shop):
    demand = demand_of(shop)

    @cache
    def cheapest_cell(period, cell, load):
        contents = cell_contents(shop, cell, [period], shop.setting("min_cell_size"))
        return min((cell_cost(shop, dict(load), machines) for machines in contents), default=math.inf)

    @cache
    def making(period, made):
        costs = (
            handling + sum(cheapest_cell(period, cell, tuple(load.items())) for cell, load in enumerate(loads))
            for loads, handling in assignments(shop, dict(zip(shop.parts, made, strict=True)))
        )
        return min(costs, default=math.inf)

    def supplies(part):
        wanted, lots = [demand[part, period] for period in shop.periods], range(largest_lot(shop, part) + 1)
        costs = {made: supply_cost(shop, part, made, wanted) for made in product(lots, repeat=len(wanted))}
        return [(made, cost) for made, cost in costs.items() if cost < math.inf]

    best = math.inf
    for plan in product(*map(supplies, shop.parts)):
        by_period = zip(*(made for made, _ in plan), strict=True)
        best = min(best, sum(cost for _, cost in plan) + sum(map(making, shop.periods, by_period)))
    return None if best == math.inf else float(best)


def random_design(problem, rng):
    """None if what is drawn breaks a rule."""
    _, cells, types = problem.shape
    made, bought = problem.demand.copy(), np.zeros_like(problem.demand)
    for part, steps in enumerate(problem.steps):
        for period in range(made.shape[1]):
            most = int(min(problem.outsourcing_limit[part], made[part, period]))
            bought[part, period] = rng.integers(most + 1) if steps else most
        made[part] -= bought[part]
        if steps and problem.may_stock:
            moved = rng.integers(made[part, -1] + 1)
            made[part, -1] -= moved
            made[part, 0] += moved + (rng.random() < 0.3)
        if problem.may_backlog[part] and made[part, 0] and rng.random() < 0.5:
            made[part, 0] -= 1
            made[part, -1] += 1
    work, load = {}, np.zeros(problem.shape)
    for op in problem.operations(made):
        work[op] = place = Place(int(rng.integers(cells)), int(rng.choice(list(problem.times(op)))))
        load[op.period, *place] += made[op.part, op.period] * problem.times(op)[place.machine]
    counts = np.ceil(load / problem.capacity).astype(int) + (rng.random(problem.shape) < 0.3 / types)
    counts = np.maximum(counts, problem.pinned)
    sizes = counts.sum(axis=2)
    fits = problem.min_cell_size <= sizes.min() and sizes.max() <= problem.max_cell_size
    return Design(made, bought, work, counts) if fits else None


def feasible_designs(problem, rng):
    drawn_designs = (random_design(problem, rng) for _ in range(300))
    return [design for design, _ in zip(filter(None, drawn_designs), range(4), strict=False)]


def broken_designs():
    data = {
        "format": 1,
        "settings": {"cells": 1, "max_cell_size": 2, "capacity": 10},
        "machines": [{"machine": "A"}, {"machine": "B"}],
        "operations": [{"part": "P", "step": 1, "machine": "A", "time": 2}],
        "demand": [{"part": "P", "quantity": 4}],
    }
    shop, op = Shop.from_dict(data), Operation(0, 0, 0)
    good = Design(np.array([[4]]), np.array([[0]]), {op: Place(0, 0)}, np.array([[[1, 0]]]))
    return [
        ("one place a step", shop, replace(good, work={})),
        ("capable machine", shop, replace(good, work={op: Place(0, 1)})),
        ("cell size", shop, replace(good, counts=np.array([[[2, 1]]]))),
        ("cell size", shop.with_settings(min_cell_size=2), good),
        ("pin", Shop.from_dict(data | {"pins": [{"machine": "B", "cell": 1}]}), good),
        ("capacity", shop, replace(good, made=np.array([[6]]))),
        ("quantity", shop, replace(good, made=np.array([[5]]), bought=np.array([[-1]]))),
        ("outsourcing", shop, replace(good, made=np.array([[3]]), bought=np.array([[1]]))),
        ("stock", shop.with_settings(stock=False), replace(good, made=np.array([[5]]))),
        ("demand", shop.with_settings(backorder_cost=1), replace(good, made=np.array([[3]]))),
    ]
