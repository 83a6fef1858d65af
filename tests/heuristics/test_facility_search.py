"""The search on real floors, held against design.py, rules.py and enumeration."""

import math
from itertools import combinations, permutations

import numpy as np
import pytest

from cellwright.core.run import Limits, Run
from cellwright.heuristics.facility_layout.annealing import Annealer
from cellwright.heuristics.facility_layout.budget import Budget
from cellwright.heuristics.facility_layout.delta_evaluation import evaluate
from cellwright.heuristics.facility_layout.encoding import encoding
from cellwright.heuristics.facility_layout.search import search
from cellwright.heuristics.facility_layout.starts import Starts
from cellwright.heuristics.facility_layout.state import COST, Arrays, new_state
from cellwright.instances import Shop, read
from cellwright.registry import model_named

MODEL = model_named("facility-layout")
NAMES = [f"M{at}" for at in range(8)]

FEATURES = {
    "sides": "",
    "areas and sides": "areas",
    "open floor": "open areas",
    "cells": "cells",
    "copies and routes": "copies",
    "pins and columns": "fixed areas",
    "periods": "periods",
    "few moves": "periods today",
    "everything": "areas cells copies fixed periods today",
}


def problem_of(**tables):
    return MODEL.problem(Shop.from_dict({"format": 1, "model": "facility-layout", **tables}))


def chart(rng, names):
    return [{"from": one, "to": other, "trips": int(rng.integers(1, 20))} for one, other in combinations(names, 2)]


def shop_with(features, unit=1.0):
    """Today the machines stand in two rows of bays, which keeps every rule but one clearance."""
    rng, features = np.random.default_rng(1), features.split()
    sides = rng.uniform(1, 3, (len(NAMES), 2)) * unit
    machines = [
        {"machine": name, "length": length, "width": width, "clearance": at % 3 * unit / 2, "rotatable": at != 3}
        | {"relocation_cost": 20 * unit, "mtbf": 100 + 50 * at, "weibull_shape": 1.5}
        for at, (name, (length, width)) in enumerate(zip(NAMES, sides.tolist(), strict=True))
    ]
    settings = {} if "open" in features else {"floor_length": 22 * unit, "floor_width": 13 * unit}
    today = [
        {"machine": name, "x": at % 4 * 5 * unit, "y": at // 4 * 5 * unit, "cell": None}
        for at, name in enumerate(NAMES)
    ]
    today[2]["x"] = today[1]["x"] + machines[1]["length"]
    visits = [rng.choice(NAMES, 4).tolist() for _ in range(12)]
    routes, periods = 1 + ("copies" in features), range(1, 4 if "periods" in features else 2)
    tables = {
        "operations": [
            {"part": f"P{part}", "route": f"R{route}", "step": step, "machine": name, "time": 1}
            for part in range(6)
            for route in range(routes)
            for step, name in enumerate(["Door", *visits[2 * part + route]], 1)
        ],
        "demand": [
            {"part": f"P{part}", "period": period, "quantity": int(rng.integers(1, 30))}
            for part in range(6)
            for period in periods
        ],
        "docks": [{"dock": "Door", "x": 0, "y": 4 * unit}],
    }
    for at in (5, 6) if "areas" in features else ():
        today[at] |= {"length": 2 * unit, "width": 2 * unit}
        machines[at] |= {"length": None, "width": None, "rotatable": None, "area": 4 * unit**2, "max_aspect": 3}
    if "cells" in features:
        settings |= {"cells": 2, "min_cell_size": 3, "max_cell_size": 6, "aisle": unit}
    if "copies" in features:
        settings |= {"lots": 2, "reliability_weight": 30 * unit, "mission_time": 100}
        machines[4] |= {"count": 2, "capacity": 45}
    if "fixed" in features:
        tables["pins"] = [{"machine": "M0", "x": 0, "y": 0}]
        tables["blocked"] = [{"x": 3.5 * unit, "y": 9.5 * unit, "length": unit, "width": 2 * unit}]
    if "today" in features:
        settings["max_moves"], tables["current"] = 2, today
    return problem_of(settings=settings, machines=machines, **tables)


def searched(problem, evaluations, seed=0, start=None, target=None):
    run = Run(MODEL, problem, Limits(seconds=600, evaluations=evaluations, target=target), seed=seed)
    if start is not None:
        run.offer(start, "start")
    search(problem, run)
    return run


@pytest.mark.parametrize("features", FEATURES.values(), ids=FEATURES)
def test_annealing_keeps_the_cost_and_the_rules_of_the_model(features):
    problem = shop_with(features)
    arrays, budget = Arrays(problem), Budget(Run(MODEL, problem, Limits(seconds=600)))
    annealer, starts = Annealer(arrays.floor, arrays.work, arrays.blank, budget), Starts(arrays, budget)
    start = starts.today() if "today" in features else starts.drawn()
    best, last = annealer.anneal(start, 150_000, 1.0, 0.05)
    assert MODEL.violations(problem, arrays.design(best)) == []
    assert annealer.running_cost == pytest.approx(MODEL.objective(problem, arrays.design(last)), rel=1e-9)
    for layout in (start, arrays.layout(arrays.design(best)), starts.sliced(2000)):
        state = new_state(arrays.floor, layout)
        evaluate(arrays.floor, arrays.work, state)
        assert state.totals[COST] == pytest.approx(MODEL.objective(problem, arrays.design(layout)), rel=1e-9)


def test_a_seed_and_a_budget_give_one_design():
    problem = shop_with(FEATURES["everything"])
    first, again, other = (searched(problem, 40_000, seed) for seed in (3, 3, 4))
    assert first.evaluations == 40_000
    assert MODEL.to_tables(problem, first.best) == MODEL.to_tables(problem, again.best)
    assert first.objective != other.objective


@pytest.mark.parametrize("unit", [2.0**-20, 2.0**20])
def test_the_unit_of_length_changes_nothing(unit):
    usual, scaled = (searched(shop_with("areas cells fixed", unit), 20_000) for unit in (1.0, unit))
    assert scaled.objective == pytest.approx(usual.objective * unit, rel=1e-6)


def test_a_start_is_improved_on():
    problem = shop_with("cells copies")
    start = searched(problem, 50)
    assert searched(problem, 30_000, start=start.best).objective < 0.9 * start.objective


@pytest.mark.parametrize("upright", [False, True])
def test_a_single_row_is_ordered_as_enumeration_orders_it(upright):
    rng, names = np.random.default_rng(2), NAMES[:7]
    lengths, flows = dict(zip(names, rng.integers(2, 9, 7).tolist(), strict=True)), chart(rng, names)

    def cost(order):
        ends = np.cumsum([lengths[name] for name in order])
        centre = {name: end - lengths[name] / 2 for name, end in zip(order, ends.tolist(), strict=True)}
        return sum(flow["trips"] * abs(centre[flow["from"]] - centre[flow["to"]]) for flow in flows)

    machines = [{"machine": name, "length": length, "width": 1} for name, length in lengths.items()]
    problem = problem_of(settings={"floor_length" if upright else "floor_width": 1}, machines=machines, flows=flows)
    assert searched(problem, 10_000).objective == pytest.approx(min(map(cost, permutations(names))))


def test_unit_squares_on_a_full_floor_are_placed_as_enumeration_places_them():
    names = NAMES[:6]
    flows = chart(np.random.default_rng(3), names)

    def cost(squares):
        at = {name: np.array(divmod(square, 3)) for name, square in zip(names, squares, strict=True)}
        return sum(flow["trips"] * abs(at[flow["from"]] - at[flow["to"]]).sum() for flow in flows)

    least = min(map(cost, permutations(range(6))))
    problem = problem_of(settings={"floor_length": 3, "floor_width": 2}, flows=flows)
    assert searched(problem, 200_000, target=least).objective == pytest.approx(least)


@pytest.mark.parametrize("cells", [{}, {"cells": 3, "max_cell_size": 3}], ids=["no cells", "cells"])
def test_areas_that_fill_the_floor_are_placed(cells):
    rng = np.random.default_rng(4)
    areas = rng.integers(4, 15, len(NAMES)).tolist()
    machines = [{"machine": name, "area": area, "max_aspect": 3} for name, area in zip(NAMES, areas, strict=True)]
    settings = {"floor_length": 10, "floor_width": sum(areas) / 10} | cells
    run = searched(problem_of(settings=settings, machines=machines, flows=chart(rng, NAMES)), 60_000)
    assert math.isfinite(run.objective)
    assert (run.best.length * run.best.width).ravel() == pytest.approx(areas)


@pytest.mark.parametrize(("name", "optimum"), [("cells", 4171.3403), ("moves", 1014), ("copies", 581)])
def test_the_small_shops_reach_their_proved_optima(name, optimum):
    run = searched(MODEL.problem(read(f"small-facility-{name}")), 3_000_000, target=optimum * (1 + 1e-7))
    assert run.objective == pytest.approx(optimum)


@pytest.mark.parametrize("features", ["cells copies", "fixed periods today"])
def test_the_genes_of_a_design_give_it_back(features):
    problem = shop_with(features)
    run, encoded = searched(problem, 10_000), encoding(problem)
    genes = encoded.genes(run.best)
    assert encoded.cost(encoded.data, genes) == pytest.approx((run.objective, 0))
    assert encoded.design(genes).boxes == pytest.approx(run.best.boxes)
