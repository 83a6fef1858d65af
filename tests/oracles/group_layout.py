"""Tiny group layouts, solved by listing every layout and every unit's route."""

import math
import random
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import combinations_with_replacement, pairwise, permutations, product

import numpy as np
from oracles.arithmetic import at_most

from cellwright.formulations.group_layout import MODEL
from cellwright.formulations.group_layout.design import Design, Layout
from cellwright.instances import Shop


def drawn(seed, *, types=2, steps=(2, 1), periods=2, places=3, most=2, costs=None, tables=None, **settings):
    """`steps` has the length of each part's route; `costs` replaces columns of machines or parts."""
    rng = random.Random(seed)
    names = [f"M{number}" for number in range(types)]

    def priced(row):
        return row | {name: value for name, value in (costs or {}).items() if name in row}

    def money(low, high):
        return round(rng.uniform(low, high), 2)

    machines = [
        {"machine": name, "capacity": rng.choice([3, 4, 5]), "purchase_cost": money(3, 9), "overhead_cost": money(0, 3)}
        | {"operating_cost": money(0, 2), "relocation_cost": money(1, 6)}
        for name in names
    ]
    parts = [
        {"part": f"P{part}", "intra_cost": money(0.5, 2), "inter_cost": money(2, 5), "holding_cost": money(0.2, 2)}
        | {"outsourcing_cost": money(15, 40), "outsourcing_limit": None}
        for part in range(len(steps))
    ]
    return Shop.from_dict(
        {
            "format": 1,
            "settings": {"cells": 2, "min_cell_size": 1, "max_cell_size": 2, "cell_cost": money(0, 4)} | settings,
            "machines": [priced(row) for row in machines],
            "parts": [priced(row) for row in parts],
            "operations": [
                {"part": f"P{part}", "step": 10 * step + 10, "machine": name, "time": rng.choice([0.7, 1, 1.5, 2.25])}
                for part, count in enumerate(steps)
                for step in range(count)
                for name in rng.sample(names, rng.choice([1, 1, min(2, types)]))
            ],
            "demand": [
                {"part": f"P{part}", "period": period + 1, "quantity": rng.randint(1, most)}
                for part, period in product(range(len(steps)), range(periods))
            ],
            "locations": [{"location": f"L{at}", "x": at % 3 * 1.5, "y": at // 3} for at in range(places)],
        }
        | (tables or {})
    )


def rows(columns, *values):
    return [dict(zip(columns.split(), row, strict=True)) for row in values]


def crooked_distances(seed, places=3):
    rng = random.Random(seed)
    pairs = permutations([f"L{at}" for at in range(places)], 2)
    return rows("from to distance", *((*pair, rng.choice([0, 0.5, 1, 2, 7])) for pair in pairs))


def tiny_shops():
    revisits = rows("part step machine time", ("P0", 1, "M0", 1), ("P0", 2, "M1", 0), ("P0", 3, "M0", 1.5))
    peak = rows("part period quantity", ("P0", 1, 1), ("P0", 2, 0), ("P0", 3, 4))
    pins = rows("machine period cell location", ("M1", None, None, "L2"), ("M0", 2, 2, None))
    apart, together = (rows("machine other rule", ("M0", "M1", rule)) for rule in ("apart", "together"))
    free = dict.fromkeys(("purchase_cost", "overhead_cost", "relocation_cost", "intra_cost", "holding_cost"), 0)
    return {
        "plain": drawn(1),
        "one period and cell": drawn(2, periods=1, cells=1, max_cell_size=3, most=3),
        "zero demand": drawn(3, steps=(2,), tables={"demand": rows("part quantity", ("P0", 0))}),
        "stock for a peak": drawn(4, steps=(2,), places=2, costs={"outsourcing_limit": 1}, tables={"demand": peak}),
        "revisits and untimed work": drawn(5, steps=(3,), periods=1, most=4, tables={"operations": revisits}),
        "cheaper between cells": drawn(6, periods=1, costs={"intra_cost": 4, "inter_cost": 0.5}, cell_cost=0.25),
        "crooked distances": drawn(7, steps=(3,), periods=1, most=3, tables={"distances": crooked_distances(7)}),
        "whole lots": drawn(8, periods=1, most=4, lot_splitting=False),
        "fixed cells and no stock": drawn(9, steps=(2,), fixed_cells=True, stock=False, outsourcing=False),
        "zero costs": drawn(10, periods=1, costs=free, min_cell_size=0, fixed_cells=True),
        "cell cost by period": drawn(15, steps=(2,), tables={"periods": rows("period cell_cost", (1, 0), (2, 30))}),
        "pins": drawn(11, steps=(2,), tables={"pins": pins, "blocked": [{"location": "L1"}]}),
        "apart": drawn(12, periods=1, tables={"pairs": apart, "pins": pins[:1]}),
        "together": drawn(13, steps=(1,), periods=1, tables={"pairs": together}),
        "infeasible": drawn(
            14, steps=(3,), periods=1, cells=1, max_cell_size=1, outsourcing=False, tables={"operations": revisits}
        ),
    }


def distance_between(shop):
    given = {(row["from"], row["to"]): row["distance"] for row in shop.rows("distances")}
    return {
        (a["location"], b["location"]): given.get(
            (a["location"], b["location"]),
            given.get((b["location"], a["location"]), abs(a["x"] - b["x"]) + abs(a["y"] - b["y"])),
        )
        for a, b in product(shop.rows("locations"), repeat=2)
    }


def layouts(shop, period):
    """Each maps locations to a type and a cell."""
    cells = range(1, shop.setting("cells") + 1)
    open_places = [name for name in shop.locations if name not in {row["location"] for row in shop.rows("blocked")}]
    pins = [pin for pin in shop.rows("pins") if pin["period"] in (None, period)]
    for choices in product([None, *product(shop.machines, cells)], repeat=len(open_places)):
        layout = {place: choice for place, choice in zip(open_places, choices, strict=True) if choice}
        formed = [[machine for machine, number in layout.values() if number == cell] for cell in cells]
        formed = [types for types in formed if types or shop.setting("fixed_cells")]
        sized = all(shop.setting("min_cell_size") <= len(types) <= shop.setting("max_cell_size") for types in formed)
        paired = all(
            (row["machine"] in types) + (row["other"] in types) != (1 if row["rule"] == "together" else 2)
            for row in shop.rows("pairs")
            for types in formed
        )
        pinned = all(
            any(
                machine == pin["machine"] and pin["location"] in (None, place) and pin["cell"] in (None, cell)
                for place, (machine, cell) in layout.items()
            )
            for pin in pins
        )
        if sized and paired and pinned:
            yield layout, len(formed)


def ways_to_make(shop, layout, part, most):
    """Every choice of routes for up to `most` units, as the routes, their cost and the load by location."""
    machines, distance = {row["machine"]: row for row in shop.rows("machines")}, distance_between(shop)
    times = {
        (row["step"], row["machine"]): row["time"] for row in shop.rows("operations") if row["part"] == part["part"]
    }
    steps = sorted({step for step, _ in times})
    routes = list(product(*([place for place in layout if (step, layout[place][0]) in times] for step in steps)))
    splitting, fitting = shop.setting("lot_splitting"), set()
    for units in range(most + 1):
        for taken in combinations_with_replacement(routes, units):
            if (len(set(taken)) > 1 and not splitting) or (taken and taken[:-1] not in fitting):
                continue
            cost, load = 0.0, Counter()
            for route in taken:
                for step, place in zip(steps, route, strict=True):
                    load[place] += times[step, layout[place][0]]
                    cost += times[step, layout[place][0]] * machines[layout[place][0]]["operating_cost"]
                for a, b in pairwise(route):
                    cost += distance[a, b] * part["intra_cost" if layout[a][1] == layout[b][1] else "inter_cost"]
            if fits(machines, layout, load):
                fitting.add(taken)
                yield taken, cost, load


def fits(machines, layout, load):
    return all(at_most(time, machines[layout[place][0]]["capacity"]) for place, time in load.items())


def productions(shop, layout, most):
    """Every feasible production of a period, as each part's routes and their cost."""
    ways = [list(ways_to_make(shop, layout, *limit)) for limit in zip(shop.rows("parts"), most, strict=True)]
    machines = {row["machine"]: row for row in shop.rows("machines")}
    for choice in product(*ways):
        if fits(machines, layout, sum((load for _, _, load in choice), Counter())):
            yield [routes for routes, _, _ in choice], sum(cost for _, cost, _ in choice)


def demands(shop):
    wanted = {(row["part"], row["period"]): int(row["quantity"]) for row in shop.rows("demand")}
    return [[wanted.get((part, period), 0) for period in shop.periods] for part in shop.parts]


def plans(shop, part, demand, made):
    """Every way to buy the rest, as purchases, stocks and their cost."""
    limit = 0 if part["outsourcing_cost"] is None or not shop.setting("outsourcing") else part["outsourcing_limit"]
    for bought in product(range(int(sum(demand) if limit is None else limit) + 1), repeat=len(demand)):
        stock = np.cumsum(np.add(made, bought) - demand)
        if stock.min() >= 0 and stock[-1] == 0 and (shop.setting("stock") or not stock.any()):
            yield bought, stock, sum(bought) * (part["outsourcing_cost"] or 0) + stock.sum() * part["holding_cost"]


def cell_cost(shop, period):
    own = [row["cell_cost"] for row in shop.rows("periods") if row["period"] == period]
    return shop.setting("cell_cost") if own in ([], [None]) else own[0]


def brute_force(shop):
    machines, parts, demand = {row["machine"]: row for row in shop.rows("machines")}, shop.rows("parts"), demands(shop)

    @cache
    def plan_cost(part, made):
        return min((cost for _, _, cost in plans(shop, parts[part], demand[part], made)), default=math.inf)

    # A state is the machines in place, all that were bought, and what each period made.
    states = {(frozenset(), (0,) * len(machines), ()): 0.0}
    for at, period in enumerate(shop.periods):
        options = {}
        for layout, formed in layouts(shop, period):
            standing = frozenset((place, machine) for place, (machine, _) in layout.items())
            fixed = formed * cell_cost(shop, period) + sum(machines[name]["overhead_cost"] for _, name in standing)
            for routes, cost in productions(shop, layout, [sum(units[at:]) for units in demand]):
                by_made = options.setdefault(standing, {})
                made = tuple(map(len, routes))
                by_made[made] = min(by_made.get(made, math.inf), fixed + cost)
        following = {}
        for ((before, owned, history), so_far), (standing, by_made) in product(states.items(), options.items()):
            counts = Counter(name for _, name in standing)
            peak = tuple(max(count, counts[name]) for name, count in zip(machines, owned, strict=True))
            moved = so_far + sum(machines[name]["relocation_cost"] / 2 for _, name in before ^ standing)
            for made, cost in by_made.items():
                state = standing, peak, (*history, made)
                following[state] = min(following.get(state, math.inf), moved + cost)
        states = following
    best = min(
        (
            cost
            + sum(count * row["purchase_cost"] for count, row in zip(owned, machines.values(), strict=True))
            + sum(plan_cost(part, made) for part, made in enumerate(zip(*history, strict=True)))
            for (_, owned, history), cost in states.items()
        ),
        default=math.inf,
    )
    return None if best == math.inf else best


def feasible_designs(problem, rng, wanted=4):
    """Random layouts with random routes, of which the model's own rules pick those that are feasible."""
    shape, found = (len(problem.periods), len(problem.locations)), 0
    for _ in range(400):
        machine = rng.integers(-1, len(problem.machines), shape)
        machine[:, list(problem.blocked)] = -1
        cell = rng.integers(0, problem.cells, shape)
        for pin in problem.pins:
            if pin.location is not None:
                machine[pin.period, pin.location] = pin.machine
        design = random_routing(problem, Layout(machine, np.where(machine < 0, -1, cell)), rng)
        if not MODEL.violations(problem, design):
            yield design
            if (found := found + 1) == wanted:
                return


def random_routing(problem, layout, rng):
    work, moves, bought, stock = Counter(), Counter(), np.zeros_like(problem.demand), np.zeros_like(problem.demand)
    spare = problem.capacity[layout.machine]
    for (part, due), units in np.ndenumerate(problem.demand):
        for _ in range(units):
            period = int(rng.integers(0, due + 1)) if problem.stock else due
            standing, steps = layout.machine[period], problem.steps[part]
            capable = [np.flatnonzero(np.isin(standing, list(step.times))) for step in steps]
            route = [int(rng.choice(places)) for places in capable if len(places)]
            left = spare[period].copy()
            for step, place in zip(steps, route, strict=False):
                left[place] -= step.times.get(standing[place], 0)
            if len(route) < len(steps) or left.min() < 0:
                bought[part, due] += 1
                continue
            spare[period] = left
            stock[part, period:due] += 1
            work.update((period, part, step, place) for step, place in enumerate(route))
            moves.update((period, part, step, *lane) for step, lane in enumerate(pairwise(route)))
    return Design(layout, dict(work), dict(moves), bought, stock)


def broken_designs():
    operations = rows("part step machine time", ("P0", 1, "M0", 1), ("P0", 2, "M1", 1))
    tables = {"operations": operations, "demand": rows("part period quantity", ("P0", 1, 2), ("P0", 2, 1))}

    def shop(costs=None, more=None, **settings):
        return drawn(0, steps=(2,), costs=costs, tables=tables | (more or {}), **settings)

    def layout(machines, cells):
        return Layout(np.array([machines] * 2), np.array([cells] * 2))

    work, moves = {(0, 0, 0, 0): 2, (0, 0, 1, 1): 2}, {(0, 0, 0, 0, 1): 2}
    good = Design(layout([0, 1, 1], [0, 0, 1]), work, moves, np.array([[0, 1]]), np.array([[0, 0]]))
    assert not MODEL.violations(MODEL.problem(shop()), good)
    split = replace(
        good, work=work | {(0, 0, 1, 1): 1, (0, 0, 1, 2): 1}, moves={(0, 0, 0, 0, 1): 1, (0, 0, 0, 0, 2): 1}
    )
    return [
        ("cell count", shop(cells=1), good),
        ("cell count", shop(cells=3, fixed_cells=True), good),
        ("cell size", shop(max_cell_size=1), good),
        ("cell size", shop(min_cell_size=2), good),
        ("pair", shop(more={"pairs": rows("machine other rule", ("M0", "M1", "apart"))}), good),
        ("pair", shop(more={"pairs": rows("machine other rule", ("M0", "M1", "together"))}), good),
        ("blocked", shop(more={"blocked": [{"location": "L2"}]}), good),
        ("pin", shop(more={"pins": rows("machine location", ("M0", "L2"))}), good),
        ("pin", shop(more={"pins": rows("machine cell", ("M0", 2))}), good),
        ("capability", shop(), replace(good, layout=layout([1, 1, 0], [0, 0, 1]))),
        ("capacity", shop({"capacity": 1.99}), good),
        ("lot splitting", shop(lot_splitting=False), split),
        ("flow", shop(), replace(good, moves=split.moves)),
        ("demand", shop(), replace(good, bought=np.array([[0, 0]]))),
        ("outsourcing", shop(outsourcing=False), good),
        ("stock", shop(stock=False), replace(good, bought=np.array([[1, 0]]), stock=np.array([[1, 0]]))),
    ]
