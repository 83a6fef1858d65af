"""The bounds of reconfigurable, each called directly, against enumeration and against the MILP."""

import math
import random
from dataclasses import replace
from functools import cache

import pytest
from oracles.reconfigurable import brute_force, drawn, tiny_shops

from cellwright.core.run import Limits, Run
from cellwright.exact.milp import solve_formulation
from cellwright.exact.reconfigurable.partitioning import period
from cellwright.exact.reconfigurable.partitioning.bound import SOURCE, partition_bound
from cellwright.instances import generate, read
from cellwright.registry import model_named

MODEL = model_named("reconfigurable")
COST_SHOPS = {label: shop for label, shop in tiny_shops().items() if shop.setting("objective") != "idle"}


@cache
def optimum_of(label):
    optimum = brute_force(COST_SHOPS[label])
    return math.inf if optimum is None else optimum


def new_run(problem):
    return Run(MODEL, problem, Limits(seconds=600))


def partitioned(problem, without_handling=0.0):
    partition_bound(problem, run := new_run(problem), without_handling)
    return run


def with_costs_times(problem, factor):
    names = ("purchase_cost", "inter_cost", "modification_cost", "restoration_cost")
    return replace(problem, **{name: factor * getattr(problem, name) for name in names})


def shop_with_shifting_demand(seed):
    rng = random.Random(seed)
    periods = rng.choice([3, 4, 5])
    return drawn(
        seed,
        [rng.choice([1, 2]) for _ in range(3)],
        [[rng.choice([0, 0, 2, 3, 4]) for _ in range(periods)] for _ in range(3)],
        types=4,
        inter_cost=rng.choice([3, 20]),
        modification_cost=rng.choice([0, 3, 6]),
        restoration_cost=rng.choice([0, 4, 15]),
        pins=[{"machine": "M2", "cell": 2}] * (seed % 3 == 0),
    )


@pytest.mark.parametrize("factor", [1, 1e-9, 1e9])
@pytest.mark.parametrize("label", COST_SHOPS)
def test_partitioning_finds_and_proves_the_enumerated_optimum(label, factor):
    run = partitioned(with_costs_times(MODEL.problem(COST_SHOPS[label]), factor))
    assert run.bounds[SOURCE] == pytest.approx(factor * optimum_of(label), rel=1e-9, abs=0)
    assert run.objective == pytest.approx(factor * optimum_of(label), rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", range(12))
def test_partitioning_agrees_with_the_milp_where_machines_change_state(seed):
    problem = MODEL.problem(shop_with_shifting_demand(seed))
    solve_formulation(solved := new_run(problem), "tight")
    run = partitioned(problem)
    assert solved.settled()
    assert run.objective == pytest.approx(solved.objective)
    assert run.bound == pytest.approx(solved.objective) or solved.infeasible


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
