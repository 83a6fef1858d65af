"""The dynamic-layout model by enumeration in each period, and dynamic programming across them."""

from collections import Counter
from functools import partial

import numpy as np
from oracles import floors

feasible_designs = floors.feasible_designs
broken_designs = partial(floors.broken_designs, "dynamic-layout")


def tiny_shops():
    squares = {"M1": (0, 1), "M2": (0, 0), "M3": (1, 1)}
    today = {"current": [{"machine": name, "x": x, "y": y} for name, (x, y) in squares.items()]}
    a_new_machine = {"current": today["current"][:2], "blocked": [{"x": 0, "y": 0}]}
    return floors.shops_of_both_models(periods=2) | {
        "current": floors.drawn(22, 3, (2, 2), periods=2, tables=today, cells=1, max_cell_size=3),
        "current in part": floors.drawn(23, 3, (3, 2), tables=a_new_machine, cells=1, max_cell_size=3),
        "one period": floors.drawn(20, 4, (3, 2), max_cell_size=2),
        "three periods": floors.drawn(
            21, 3, (3, 1), periods=3, cells=1, max_cell_size=3, prices={"relocation_cost": [1, 2]}
        ),
    }


def exceptions(part, route, cell):
    homes = Counter(cell[machine] for machine in set(route))
    return part["exception_cost"] * (homes.total() - max(homes.values()))


def brute_force(shop):
    relocation = np.array([row["relocation_cost"] for row in shop.rows("machines")])
    before, spent = None, None
    for period in shop.periods:
        costs = floors.layout_costs(shop, period, exceptions)
        if not costs:
            return None
        places, arrival = np.array(list(costs)), 0.0
        if before is None:
            for row in shop.rows("current"):
                at = shop.machines.index(row["machine"])
                arrival += relocation[at] * (places[:, at] != (row["x"], row["y"])).any(axis=1)
        else:
            arrival = np.array([(spent + (before != place).any(axis=2) @ relocation).min() for place in places])
        before, spent = places, arrival + np.array(list(costs.values()))
    return float(spent.min())
