"""The bounds of reconfigurable, each called directly, against enumeration and against the MILP."""

import math
from functools import cache

import pytest
from oracles.reconfigurable import brute_force, tiny_shops
from reconfigurable_checks import MODEL, check_cost_bounds, check_idle_bound, partitioned, with_costs_times

from cellwright.exact.reconfigurable.partitioning import period
from cellwright.exact.reconfigurable.partitioning.bound import SOURCE
from cellwright.instances import Shop, generate, read

COST_SHOPS = {label: shop for label, shop in tiny_shops().items() if shop.setting("objective") != "idle"}


@cache
def optimum_of(label):
    optimum = brute_force(COST_SHOPS[label])
    return math.inf if optimum is None else optimum


@pytest.mark.parametrize("factor", [1, 1e-9, 1e9])
@pytest.mark.parametrize("label", COST_SHOPS)
def test_partitioning_finds_and_proves_the_enumerated_optimum(label, factor):
    run = partitioned(with_costs_times(MODEL.problem(COST_SHOPS[label]), factor))
    assert run.bounds[SOURCE] == pytest.approx(factor * optimum_of(label), rel=1e-9, abs=0)
    assert run.objective == pytest.approx(factor * optimum_of(label), rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", range(12))
def test_the_bounds_on_cost_agree_with_the_milp(seed):
    check_cost_bounds(seed)


def test_the_idle_bound_is_never_above_enumeration_and_can_meet_it():
    pairs = [check_idle_bound(seed) for seed in range(30)]
    assert any(0 < bound == pytest.approx(optimum) for bound, optimum in pairs)


@pytest.mark.parametrize("factor", [1, 1e-9, 1e9])
def test_the_idle_bound_shares_out_what_the_slack_period_cannot_fill(factor):
    """The busy period needs 8 * 2, and the slack one can fill 1 * 3."""
    shop = Shop.from_dict(
        {
            "format": 1,
            "settings": {"cells": 2, "max_cell_size": 2, "capacity": 8 * factor, "objective": "idle"},
            "machines": [{"machine": "A"}, {"machine": "B"}],
            "operations": [
                {"part": "P", "step": 1, "machine": machine, "time": time * factor}
                for machine, time in (("A", 2), ("B", 3))
            ],
            "demand": [{"part": "P", "period": 1, "quantity": 8}, {"part": "P", "period": 2, "quantity": 1}],
        }
    )
    assert MODEL.quick_bound(MODEL.problem(shop)).value == pytest.approx(6.5 * factor, rel=1e-9, abs=0)


@pytest.mark.parametrize("limit", ["BOUNDING_EFFORT", "LISTING_EFFORT", "ROWS_A_CALL", "MOST_CACHED_ENTRIES"])
@pytest.mark.parametrize("label", ["two periods", "one period", "one cell, three periods", "pins"])
def test_work_that_is_cut_short_leaves_a_valid_bound(label, limit, monkeypatch):
    monkeypatch.setattr(period, limit, 3)
    run = partitioned(MODEL.problem(COST_SHOPS[label]))
    assert run.bound <= optimum_of(label) <= run.objective
    assert run.settled() or limit in ("LISTING_EFFORT", "ROWS_A_CALL")


def test_partitioning_proves_the_large_shop_given_the_one_cell_bound():
    run = partitioned(MODEL.problem(read("large-reconfigurable")), without_handling=2390)
    assert run.bound == run.objective == 2487


def test_a_shop_with_too_many_lots_is_left_to_the_other_bounds():
    run = partitioned(MODEL.problem(generate("reconfigurable", machines=4, parts=17, cells=8, seed=1)), 5.0)
    assert (run.bound, run.best) == (5.0, None)
