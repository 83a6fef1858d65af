"""The reconfigurable model by enumeration."""

import math
import random
from collections import Counter
from dataclasses import replace
from functools import cache, partial
from itertools import combinations, permutations, product

from oracles.arithmetic import at_most, non_dominated
from oracles.cell_shops import assignments, by_name, cell_contents, demand_of, demand_rows, timed_operations

from cellwright.formulations.cell_work.problem import Operation, Place
from cellwright.formulations.reconfigurable.design import Design, Machine
from cellwright.instances import Shop


def drawn(seed, steps, demand, types=2, prices=(40, 55, 90), pins=(), inter_cost=7, **settings):
    rng = random.Random(seed)
    names = [f"M{number}" for number in range(1, types + 1)]
    return Shop.from_dict(
        {
            "format": 1,
            "settings": {"cells": 2, "max_cell_size": 2, "modification_cost": 6, "restoration_cost": 4} | settings,
            "machines": [
                {"machine": name, "capacity": rng.choice([8, 11, 14]), "purchase_cost": rng.choice(prices)}
                for name in names
            ],
            "parts": [{"part": f"P{at + 1}", "batch_size": 2, "inter_cost": inter_cost} for at in range(len(steps))],
            "operations": timed_operations(rng, steps, names, [1, 2, 3, 3.5]),
            "demand": demand_rows(demand),
            **({"pins": list(pins)} if pins else {}),
        }
    )


def tiny_shops():
    return {
        "two periods": drawn(1, [2, 1], [[3, 1], [2, 4]]),
        "one period": drawn(2, [2, 2], [[3], [2]], types=3),
        "one cell, three periods": drawn(3, [1, 1, 1], [[4, 0, 1], [0, 4, 0], [1, 0, 4]], types=3, cells=1),
        "one machine a cell": drawn(4, [3], [[2, 1]], max_cell_size=1, cells=3),
        "zero demand": drawn(5, [2], [[0, 0]]),
        "fractional costs": drawn(
            6, [2, 1], [[2.5, 1], [0, 3]], prices=(0.35, 1.7), modification_cost=0.15, inter_cost=0.3
        ),
        "zero costs": drawn(7, [2, 1], [[3, 3], [1, 2]], prices=(0, 30), modification_cost=0, inter_cost=0),
        "one type revisited": drawn(8, [3], [[3]], types=1),
        "pins": drawn(9, [2], [[3, 4]], cells=3, pins=[{"machine": "M2", "cell": 2, "period": 2}]),
        "idle": drawn(10, [2, 1], [[3], [2]], objective="idle"),
        "idle over periods": drawn(11, [2], [[3, 1]], objective="idle", cells=1, pins=[{"machine": "M1", "cell": 1}]),
        "a step too long": drawn(12, [1], [[40]]),
        "no packing": drawn(13, [1, 1, 1], [[2], [2], [2]], types=1, max_cell_size=1)
        .with_column("operations", "time", 3)
        .with_column("machines", "capacity", 10),
    }


def fits(load, machines, states, capacity):
    """Hall's condition: no set of types has more work than the machines that can serve it have time."""
    return all(
        at_most(
            sum(load[kind] for kind in group),
            sum(capacity[own] for own, state in zip(machines, states, strict=True) if {own, state} & set(group)),
        )
        for size in range(1, len(load) + 1)
        for group in combinations(load, size)
    )


def change_cost(shop, owns, before, after):
    modification, restoration = shop.setting("modification_cost"), shop.setting("restoration_cost")
    changed = [(own, old, new) for own, old, new in zip(owns, before, after, strict=True) if old != new]
    return sum(modification * (new != own) + restoration * (old != own) for own, old, new in changed)


def least_cost(shop, layout, options, capacity):
    owns = [own for machines in layout for own in machines]
    reached = {tuple(owns): sum(by_name(shop, "machines")[own]["purchase_cost"] for own in owns)}
    change = partial(change_cost, shop, owns)

    for period_options in options:
        handling = {}
        for loads, cost in period_options:
            workable = [
                workable_states(tuple(load.items()), machines, tuple(capacity.items()))
                for load, machines in zip(loads, layout, strict=True)
            ]
            for states in product(*workable):
                flat = sum(states, ())
                handling[flat] = min(cost, handling.get(flat, math.inf))
        reached = {
            after: cost + min((spent + change(before, after) for before, spent in reached.items()), default=math.inf)
            for after, cost in handling.items()
        }
    return min(reached.values(), default=math.inf)


@cache
def workable_states(load, machines, capacity):
    every = product(dict(load), repeat=len(machines))
    return [states for states in every if fits(dict(load), machines, states, dict(capacity))]


def least_idle(shop, layout, options, capacity):
    """For two types. With every machine modified, a cell's work can be shared between them in any way that fits."""
    (first, second), best = shop.machines, math.inf
    for plan in product(*options):
        cells = [
            (sum(load.values()), machines.count(first) * capacity[first], machines.count(second) * capacity[second])
            for loads, _ in plan
            for load, machines in zip(loads, layout, strict=True)
        ]
        if all(at_most(work, one + other) for work, one, other in cells):
            idle = sum(one + other - work for work, one, other in cells)
            first_at_least = sum(max(0, one - work) for work, one, _ in cells)
            second_at_least = sum(max(0, other - work) for work, _, other in cells)
            best = min(best, max(idle / 2, first_at_least, second_at_least))
    return best


def brute_force(shop):
    demand = demand_of(shop)
    capacity = {name: row["capacity"] for name, row in by_name(shop, "machines").items()}
    options = [list(assignments(shop, {part: demand[part, period] for part in shop.parts})) for period in shop.periods]
    least = least_idle if shop.setting("objective") == "idle" else least_cost
    layouts = product(*(cell_contents(shop, cell, shop.periods) for cell in range(shop.setting("cells"))))
    best = min((least(shop, layout, options, capacity) for layout in layouts), default=math.inf)
    return None if best == math.inf else best


def idle_range(load, machines, states, capacity):
    """For two types in a cell that can do its work: the least and most idle time of the first, and that of both."""
    spare = [machines.count(kind) * capacity[kind] - load[kind] for kind in capacity]
    modified = [own for own, state in zip(machines, states, strict=True) if own != state]
    lent = [min(modified.count(kind) * capacity[kind], load[other]) for kind, other in permutations(capacity)]
    return max(0, spare[0] - lent[0]), min(sum(spare), spare[0] + lent[1]), sum(spare)


def outcomes(shop, layout, options, capacity):
    """The cost and the least idle time of the plans for these machines."""
    owns = tuple(own for machines in layout for own in machines)
    reached = {(owns, (0, 0, 0)): sum(by_name(shop, "machines")[own]["purchase_cost"] for own in owns)}
    change = cache(partial(change_cost, shop, owns))
    for period_options in options:
        steps, following = {}, {}
        for loads, cost in period_options:
            by_cell = [
                [
                    (states, idle_range(load, machines, states, capacity))
                    for states in workable_states(tuple(load.items()), machines, tuple(capacity.items()))
                ]
                for load, machines in zip(loads, layout, strict=True)
            ]
            for chosen in product(*by_cell):
                states, ranges = zip(*chosen, strict=True)
                step = sum(states, ()), tuple(map(sum, zip(*ranges, strict=True)))
                steps[step] = min(cost, steps.get(step, math.inf))
        for ((before, so_far), spent), ((after, idle), cost) in product(reached.items(), steps.items()):
            state = after, tuple(map(sum, zip(so_far, idle, strict=True)))
            following[state] = min(spent + change(before, after) + cost, following.get(state, math.inf))
        reached = following
    return [(cost, max(both / 2, least, both - most)) for (_, (least, most, both)), cost in reached.items()]


def front(shop):
    """Cost against idle time, for two types."""
    demand = demand_of(shop)
    capacity = {name: row["capacity"] for name, row in by_name(shop, "machines").items()}
    options = [list(assignments(shop, {part: demand[part, period] for part in shop.parts})) for period in shop.periods]
    layouts = product(*(cell_contents(shop, cell, shop.periods) for cell in range(shop.setting("cells"))))
    return non_dominated(point for layout in layouts for point in outcomes(shop, layout, options, capacity))


def random_design(problem, rng):
    """None if the work drawn does not fit the machines drawn."""
    periods, cells, types = problem.shape
    work = {
        op: Place(int(rng.integers(cells)), int(rng.choice(list(problem.times(op)))))
        for op in problem.operations(problem.demand)
    }
    left = Counter()
    for op, place in work.items():
        left[op.period, *place] += problem.demand[op.part, op.period] * problem.times(op)[place.machine]
    machines = []
    for cell in range(cells):
        kinds = [kind for kind in range(types) if problem.pinned[:, cell, kind].any()]
        kinds += rng.integers(types, size=rng.integers(problem.max_cell_size - len(kinds) + 1)).tolist()
        for kind in kinds:
            states, lent = rng.integers(types, size=periods).tolist(), []
            for period, state in enumerate(states):
                lent.append(float(min(problem.capacity[kind], left[period, cell, state])) * (state != kind))
                left[period, cell, state] -= lent[-1]
                left[period, cell, kind] -= min(problem.capacity[kind] - lent[-1], left[period, cell, kind])
            machines.append(Machine(cell, kind, tuple(states), tuple(lent)))
    return None if any(left.values()) else Design(tuple(machines), work)


def feasible_designs(problem, rng):
    drawn_designs = (random_design(problem, rng) for _ in range(5000))
    return [design for design, _ in zip(filter(None, drawn_designs), range(4), strict=False)]


def broken_designs():
    data = {
        "format": 1,
        "settings": {"cells": 2, "max_cell_size": 2, "capacity": 10},
        "machines": [{"machine": "A"}, {"machine": "B"}],
        "operations": [{"part": "P", "step": 1, "machine": "A", "time": 2}],
        "demand": [{"part": "P", "quantity": 4}],
    }
    shop, op, plain = Shop.from_dict(data), Operation(0, 0, 0), Machine(0, 0, (0,), (0.0,))
    good = Design((plain,), {op: Place(0, 0)})
    return [
        ("one place a step", shop, replace(good, work={})),
        ("capable machine", shop, replace(good, work={op: Place(0, 1)})),
        ("cell size", shop, replace(good, machines=(plain,) * 3)),
        ("pin", Shop.from_dict(data | {"pins": [{"machine": "B", "cell": 2}]}), good),
        ("capacity", shop, replace(good, machines=(Machine(0, 1, (0,), (7.0,)),))),
        ("lending", shop, replace(good, machines=(Machine(0, 1, (0,), (9.0,)),))),
        ("lending", shop, replace(good, machines=(Machine(0, 0, (0,), (1.0,)),))),
    ]
