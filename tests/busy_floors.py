"""Seeded tiny floors with much flow, and a check of the two trees' pruning on them against enumeration."""

import math
import random

import numpy as np
import pytest
from oracles import dynamic_layout, floors, reliable_layout

from cellwright.exact.floor.branch_and_bound.driver import BranchAndBound, Leaf
from cellwright.formulations.floor.symmetry import usable_cells
from cellwright.registry import model_named

FLOORS = [(5, (5, 2)), (6, (3, 3)), (6, (4, 2)), (5, (3, 3)), (4, (5, 3)), (6, (3, 2)), (5, (7, 1))]


def busy_shop(seed):
    """Flows between most pairs of machines, so that the adjacency bound has much to charge."""
    rng = random.Random(seed)
    (machines, floor), scale, routes = FLOORS[seed % len(FLOORS)], rng.choice([1e-9, 1, 1e9]), rng.choice([1, 3, 3])
    names, parts = [f"M{at + 1}" for at in range(machines)], [f"P{at}" for at in range(rng.randint(4, 9))]
    one, other = rng.sample(names, 2)
    restrictions = {
        "pins": [{"machine": one, **rng.choice([{"x": 1, "y": 0}, {"cell": 2}])}],
        "blocked": [{"x": 2, "y": floor[1] - 1}] * (machines < math.prod(floor)),
        "pairs": [{"machine": one, "other": other, "rule": rng.choice(["together", "apart"])}],
    }
    rates = {"intra_cost": rng.choice([[1], [1], [0, 1, 12]]), "inter_cost": [10, 7], "exception_cost": [0, 7]}
    tables = {name: rows for name, rows in restrictions.items() if rng.random() < 0.25} | {
        "parts": [{"part": part} | {name: scale * rng.choice(rates[name]) for name in rates} for part in parts],
        "operations": [
            {"part": part, "route": f"R{route}", "step": step, "machine": machine}
            for part in parts
            for route in range(rng.randint(1, routes))
            for step, machine in enumerate(rng.sample(names, rng.randint(3, 4)))
        ],
        "demand": [{"part": part, "quantity": rng.randint(4, 20)} for part in parts],
    }
    settings = {"cells": rng.randint(2, 4), "max_cell_size": 3, "reliability_weight": 40 * scale * (routes > 1)}
    shop = floors.drawn(seed, machines, floor, tables=tables, **settings)
    if routes == 1:
        return model_named("dynamic-layout"), shop, dynamic_layout.exceptions
    hazard = reliable_layout.hazards(shop)
    return model_named("reliable-layout"), shop, lambda _, route, __: 40 * scale * sum(map(hazard.get, set(route)))


def same_cells(labels):
    return np.equal.outer(labels, labels).tobytes()


def check_pruning(seed):
    model, shop, route_price = busy_shop(seed)
    problem = model.problem(shop)
    tree, labels = BranchAndBound(problem, lambda: False), usable_cells(problem, 0)
    listed = {same_cells(cells.cell): cells for cells in tree.cells(0, lambda: math.inf)}
    assert listed.keys() == {same_cells(list(cell.values())) for cell in floors.groupings(shop, shop.periods[0])}
    for key in random.Random(seed).sample(sorted(listed), min(6, len(listed))):
        cell = dict(zip(shop.machines, labels[listed[key].cell], strict=True))
        least = floors.least_with_cells(shop, cell, route_price)
        limit = least * (1 + 1e-9)
        layout = tree.layout(0, [listed[key]], limit)
        assert (layout.cost if layout else math.inf) == pytest.approx(least, rel=1e-9, abs=0)
        leaf = Leaf(tuple(listed[key].cell.tolist()), listed[key].exceptions)
        paths = tree.layout_paths(0, leaf, lambda limit=limit: limit, 1 + seed % 5)
        split = [one for path in paths for one in tree.layouts_of(0, leaf.as_leaves(), lambda limit=limit: limit, path)]
        assert min((one.cost for one in split), default=math.inf) == pytest.approx(least, rel=1e-9, abs=0)
        assert key in {same_cells(cells.cell) for cells in tree.cells(0, lambda limit=limit: limit)}
