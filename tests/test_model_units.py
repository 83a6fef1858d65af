"""Each model's own checks, searches and bounds, in units far from 1."""

import math
from functools import cache

import numpy as np
import pytest
from test_verification import oracle_of

import cellwright
from cellwright.core.run import Limits, Run
from cellwright.exact.group_layout.fleet_tree import FleetTree
from cellwright.formulations.cell_work.problem import Operation, Place
from cellwright.formulations.reconfigurable.design import Design, Machine
from cellwright.formulations.reconfigurable.lending import with_exact_lending
from cellwright.heuristics.methods import run_method
from cellwright.instances import Shop
from cellwright.registry import model_named
from cellwright.reports.wording import number, short_number
from cellwright.solvers import MasterLp

LOADING = ["reconfigurable", "production-planning", "group-layout"]
LABELS = {
    "dynamic-layout": "three periods",
    "reliable-layout": "alternative machines",
    "reconfigurable": None,
    "production-planning": "two periods",
    "group-layout": None,
    "facility-layout": "copies and lots",
    "site-assignment": "current",
}
UNITS = [{"money": 1e-9}, {"money": 1e9}, {"time": 1e-6}, {"time": 1e6}]


def in_units(shop, money=1.0, time=1.0):
    def factor(name):
        if name.endswith("_cost") or name == "reliability_weight":
            return money / time if name == "operating_cost" else money
        return time if name in ("time", "capacity", "mtbf", "mission_time") else None

    def scaled(row):
        return {name: value * factor(name) if value and factor(name) else value for name, value in row.items()}

    document = shop.to_dict()
    document["settings"] = scaled({"intra_cost": 1, "inter_cost": 10} | document["settings"])
    tables = {name: list(map(scaled, rows)) for name, rows in document.items() if isinstance(rows, list)}
    return Shop.from_dict(document | tables)


@cache
def tiny(name):
    shops = oracle_of(name).tiny_shops()
    shop = shops[LABELS[name] or next(iter(shops))]
    return shop, oracle_of(name).brute_force(shop)


def new_run(name, shop, **limits):
    model = model_named(name)
    return Run(model, model.problem(shop), Limits(seconds=120, **limits), seed=1)


def searched(name, shop, optimum, method="search"):
    run = new_run(name, shop, evaluations=300_000, target=optimum * (1 + 1e-9))
    run_method(method, run.problem, run, {})
    return run.objective


def two_steps(quantity, times, capacity, batch_size=1, **settings):
    """One part goes from A to B, which cost 100 and 1,000."""
    return Shop.from_dict(
        {
            "format": 1,
            "settings": {"cells": 1, "max_cell_size": 4, "modification_cost": 5000, "intra_cost": 0} | settings,
            "machines": [
                {"machine": "A", "capacity": capacity, "purchase_cost": 100},
                {"machine": "B", "capacity": capacity, "purchase_cost": 1000},
            ],
            "parts": [{"part": "P", "batch_size": batch_size}],
            "operations": [
                {"part": "P", "step": at, "machine": machine, "time": time}
                for at, (machine, time) in enumerate(zip("AB", times, strict=True))
            ],
            "demand": [{"part": "P", "quantity": quantity}],
            "locations": [{"location": f"L{x}", "x": x, "y": 0} for x in range(4)],
        }
    )


@pytest.mark.parametrize("units", UNITS, ids=str)
@pytest.mark.parametrize("name", LABELS)
def test_search_and_prover_find_the_optimum_in_any_units(name, units):
    shop, optimum = tiny(name)
    shop, optimum = in_units(shop, **units), optimum * units.get("money", 1)
    assert searched(name, shop, optimum) == pytest.approx(optimum, rel=1e-9, abs=0)
    run = new_run(name, shop)
    run.model.prove(run.problem, run)
    assert (run.objective, run.bound) == pytest.approx((optimum, optimum), rel=1e-6, abs=0)


@pytest.mark.parametrize("name", LABELS)
def test_quick_bounds_and_annealing_follow_the_unit_of_money(name):
    """A power of two changes no digit, so the same seed must take the same path."""
    outcomes = []
    for money in (1.0, 2.0**-30, 2.0**30):
        run = new_run(name, in_units(tiny(name)[0], money), evaluations=2000)
        run_method("sa", run.problem, run, {})
        outcomes.append((run.objective / money, run.model.quick_bound(run.problem).value / money))
    assert outcomes[1:] == [pytest.approx(outcomes[0])] * 2


@pytest.mark.parametrize("method", ["search", "sa"])
@pytest.mark.parametrize(
    ("shop", "optimum"),
    [
        pytest.param(two_steps(1, (1, 1e-12), 1), 1100, id="slight work"),
        pytest.param(two_steps(3, (0.1, 0.1), 0.3), 1100, id="an exact fit"),
        pytest.param(two_steps(10**9, (1, 0.5), 1e9), 1100, id="a large exact fit"),
        pytest.param(two_steps(10**9 + 1, (1, 0.5), 1e9), 1200, id="one unit too many"),
    ],
)
@pytest.mark.parametrize("name", LOADING)
def test_searches_buy_the_machines_that_the_load_needs(name, shop, optimum, method):
    assert searched(name, shop, optimum, method) == optimum
    model = model_named(name)
    assert model.infeasibility_tests(model.problem(shop)) == []
    assert model.quick_bound(model.problem(shop)).value <= optimum * (1 + 1e-12)


@pytest.mark.parametrize("name", LOADING[:2])
def test_slight_work_with_no_machine_breaks_capacity(name):
    work = [{"part": "P", "step": at, "machine": machine, "cell": 1} for at, machine in enumerate("AB")]
    design = {"machines": [{"cell": 1, "machine": "A"}], "work": work}
    (violation,) = cellwright.evaluate(two_steps(50, (1, 1e-12), 1e9), design, model=name).violations
    assert violation.startswith("capacity: B")


@pytest.mark.parametrize(
    ("quantity", "batch_size", "trips"), [(1, 1e9, 1), (10**9 + 1, 1e9, 2), (10**9, 1e9, 1), (21, 0.7, 30)]
)
@pytest.mark.parametrize("name", ["dynamic-layout", *LOADING[:2]])
def test_trips_are_counted_exactly(name, quantity, batch_size, trips):
    settings = {"cells": 2, "max_cell_size": 1, "floor_length": 2, "floor_width": 1}
    shop = two_steps(quantity, (1, 1), 2e9, batch_size, **settings)
    optimum = 10 * trips + 1100 * (name in LOADING)
    assert searched(name, shop, optimum) == searched(name, shop, optimum, "sa") == optimum


def test_the_search_pays_for_handling_that_dwarfs_the_machines():
    document = two_steps(3, (1, 1), 3, cells=2, max_cell_size=2, inter_cost=1e9).to_dict()
    document["parts"].append({"part": "Q"})
    document["operations"] += [{"part": "Q", "step": 0, "machine": "A", "time": 2}]
    document["demand"].append({"part": "Q", "quantity": 1})
    document["operations"][1]["time"] = 2
    # The second step fills a cell of two, so three trips have to cross.
    assert searched("production-planning", Shop.from_dict(document), 3e9 + 2200) == 3e9 + 2200


def test_lent_time_may_be_typed_to_a_few_digits():
    machines = [{"cell": 1, "machine": "A", "state": "B", "lent": 0.3333333}]
    work = [{"part": "P", "step": at, "machine": machine, "cell": 1} for at, machine in enumerate("AB")]
    shop = two_steps(1, (2 / 3, 1 / 3), 1)
    assert not cellwright.evaluate(shop, {"machines": machines, "work": work}, model="reconfigurable").violations
    machines[0]["lent"] = 0.33
    assert cellwright.evaluate(shop, {"machines": machines, "work": work}, model="reconfigurable").violations


@pytest.mark.parametrize("lent", [0.0, 0.25, 0.5])
def test_exact_lending_keeps_times_that_serve_the_load(lent):
    problem = model_named("reconfigurable").problem(two_steps(1, (0.5, 0.5), 1))
    work = {Operation(0, 0, step): Place(0, step) for step in range(2)}
    design = Design((Machine(0, 0, (1,), (lent,)), Machine(0, 1, (1,), (0.0,))), work)
    assert with_exact_lending(problem, design) == design


@pytest.mark.parametrize("price", [1e-5, 1e10])
def test_the_cheapest_fleet_is_bounded_safely_beside_a_far_price(price):
    shop = tiny("group-layout")[0].with_column("parts", "outsourcing_cost", price)
    tree, bound, fleet = FleetTree(model_named("group-layout").problem(shop)), -math.inf, None
    while fleet is None:
        bound, fleet = tree.advance()
    assert 0 < min(bound, tree.bound) <= oracle_of("group-layout").brute_force(shop)
    assert tree.unsolved == math.inf


def test_the_master_lp_answers_in_the_callers_units():
    program = MasterLp([], [], cost_size=1e-12)
    program.add_row(3e-12, math.inf, {}, size=1e-12)
    for cost in (2e-21, 1e-21):
        program.add_column(cost, {0: 1e-21}, high=2e9, size=1e9)
    objective, values, duals = program.solve()
    assert np.allclose([objective, *values, *duals], [4e-12, 1e9, 2e9, 2], atol=0)


def test_small_figures_are_shown():
    assert number(1.945e-10) == "1.945e-10"
    assert [number(short_number(value, 2)) for value in (1.9e-10, 0.004, 1234.567)] == ["1.9e-10", "0.004", "1,234.57"]
