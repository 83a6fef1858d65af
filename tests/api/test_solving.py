"""The main job, through the Python calls."""

import math

import pandas as pd
import pytest

import cellwright
from cellwright import Shop, ShopError

SMALL_OPTIMUM = 2240.476396


def line_shop(**more):
    """Three machines in a row on a 3 x 1 floor: 15 with B in the middle, and 20 or 25 otherwise."""
    flows = [{"from": "A", "to": "B", "trips": 10}, {"from": "B", "to": "C", "trips": 5}]
    settings = {"cells": 1, "max_cell_size": 3, "floor_length": 3, "floor_width": 1}
    return Shop.from_dict({"format": 1, "model": "dynamic-layout", "settings": settings, "flows": flows, **more})


def layout(order):
    return pd.DataFrame({"machine": list(order), "cell": 1, "x": range(3), "y": 0})


def test_the_industrial_example_reaches_the_best_known_cost():
    result = cellwright.solve("golmohammadi2019", target=1945)
    assert result.objective == pytest.approx(1945)
    assert 0 < result.bound <= 1945
    assert result.gap == pytest.approx(1 - result.bound / 1945)
    assert cellwright.verify(result) == []


def test_a_hybrid_run_proves_the_small_shop(solved):
    assert (solved.status, solved.notes) == ("optimal", [])
    assert solved.objective == pytest.approx(SMALL_OPTIMUM)
    assert sum(solved.costs.values()) == pytest.approx(SMALL_OPTIMUM)
    assert solved.bound == pytest.approx(solved.bounds[solved.bound_source])
    assert len(solved.tables["machines"]) == 6


def test_the_history_only_improves(solved):
    history = solved.tables["history"]
    assert history["seconds"].is_monotonic_increasing
    assert history["best"].dropna().is_monotonic_decreasing
    assert history["bound"].dropna().is_monotonic_increasing
    assert history["best"].iloc[-1] == solved.objective


@pytest.mark.parametrize(
    "options",
    [{"method": "exact", "formulation": "paper", "solver": solver} for solver in ("highs", "scip", "cbc")]
    + [{"threads": 1}],
    ids=str,
)
def test_every_way_of_solving_proves_the_same_optimum(options):
    result = cellwright.solve(line_shop(pins=[{"machine": "B", "x": 0, "y": 0}]), **options)
    assert (result.status, result.objective) == ("optimal", 20)


def test_a_budget_makes_the_design_depend_on_the_seed_alone():
    first, again, other = (
        cellwright.solve("large-reliable-layout", method="search", evaluations=3000, seed=seed, threads=threads)
        for seed, threads in ((1, 1), (1, 2), (2, 1))
    )
    assert first.design == again.design != other.design
    assert first.evaluations == again.evaluations >= 3000


def test_a_run_stops_at_the_gap_asked_for():
    result = cellwright.solve("large-reliable-layout", method="search", gap=0.99, time_limit=3600)
    assert result.status == "feasible"
    assert result.gap <= 0.99


def test_a_search_stops_when_it_stalls():
    assert cellwright.solve("large-reliable-layout", method="search", stagnation=0.2, time_limit=3600).objective > 0


def test_a_typed_layout_is_costed():
    assert [cellwright.evaluate(line_shop(), layout(order)).objective for order in ("ABC", "BAC", "ACB")] == [
        15,
        20,
        25,
    ]


def test_a_typed_layout_that_breaks_rules_is_costed_and_told_why():
    result = cellwright.evaluate(line_shop(), layout("ABC").assign(x=[0, 0, 1]))
    assert (result.status, result.objective) == ("infeasible", 5)
    assert any("A" in violation and "B" in violation for violation in result.violations)


def test_a_start_gives_the_saving_by_term():
    result = cellwright.solve(line_shop(), start=layout("ACB"))
    total = result.tables["costs"].set_index("term").loc["total"]
    assert (total["start"], total["value"], total["saving"]) == (25, 15, 10)
    assert 25 in list(result.tables["history"]["best"])


def test_a_start_that_breaks_a_rule_is_never_the_answer():
    result = cellwright.solve(line_shop(), start=layout("ABC").assign(x=[0, 0, 1]))
    assert result.objective == 15
    assert "breaks a rule" in " ".join(result.notes)


def test_an_impossible_shop_is_told_why():
    shop = cellwright.generate("reliable-layout", machines=13)
    result = cellwright.solve(shop, settings={"floor_length": 3, "floor_width": 4})
    assert (result.status, result.objective, result.bound) == ("infeasible", None, None)
    assert "13 machines do not fit a 3 x 4 floor" in " ".join(result.notes)


def test_routings_alone_are_grouped_and_the_choice_is_stated():
    routings = pd.DataFrame({"part": ["p", "q", "r"], "route": ["A > B", "C > D", "B > A"], "quantity": 5})
    result = cellwright.solve(routings)
    assert (result.model, result.status, result.objective) == ("grouping", "optimal", 1)
    assert "grouping" in result.notes[0]
    assert "demand" in result.notes[1]


def test_a_chart_alone_gets_a_floor_and_the_assumptions_are_stated():
    result = cellwright.solve(Shop.from_dict({"format": 1, "flows": line_shop().to_dict()["flows"]}))
    assert (result.model, result.objective) == ("dynamic-layout", 15)
    assert "floor_length=2" in result.notes[0]


@pytest.mark.parametrize("scale", [1e-3, 1e6])
def test_scaled_costs_give_the_same_optimum(scale):
    shop = cellwright.read("small-reliable-layout").with_settings(reliability_weight=400 * scale)
    for column in ("intra_cost", "inter_cost"):
        shop = shop.with_column("parts", column, factor=scale)
    result = cellwright.solve(shop)
    assert (result.status, result.objective) == ("optimal", pytest.approx(SMALL_OPTIMUM * scale))


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"method": "tabu"}, "hybrid, exact, search"),
        ({"solver": "gurobi"}, "highs, scip, cbc"),
        ({"time_limit": math.nan}, "time_limit"),
        ({"time_limit": "5"}, "time_limit"),
        ({"gap": 5}, "0.01 for 1%"),
        ({"seed": -1}, "seed"),
        ({"threads": 1.5}, "threads"),
        ({"model": "layout"}, "reliable-layout"),
        ({"model": "group-layout"}, "locations"),
        ({"settings": {"cels": 2}}, "cells"),
        ({"parameters": {"population": 5}}, "no parameters"),
        ({"method": "ga", "parameters": {"size": 5}}, "population"),
        ({"start": {"machines": []}}, "empty"),
    ],
)
def test_bad_options_are_named_with_their_fix(options, named):
    with pytest.raises(ShopError, match=named):
        cellwright.solve("small-reliable-layout", **options)


def test_check_says_what_each_model_lacks():
    lacking = cellwright.check("small-reconfigurable")
    assert lacking["reconfigurable"] == lacking["grouping"] == []
    assert any("floor_length" in message for message in lacking["dynamic-layout"])


def test_every_public_name_can_be_had():
    assert all(callable(getattr(cellwright, name)) for name in cellwright.__all__)
