"""Checks of the bounds of reconfigurable on seeded tiny shops, for the tests and for the longer sweep."""

import math
import random
from dataclasses import replace

import pytest
from oracles.reconfigurable import brute_force, drawn

from cellwright.core.run import Limits, Run
from cellwright.exact.milp import solve_formulation
from cellwright.exact.reconfigurable.partitioning.bound import partition_bound
from cellwright.exact.reconfigurable.prover import busiest_period_bound
from cellwright.registry import model_named

MODEL = model_named("reconfigurable")


def new_run(problem):
    return Run(MODEL, problem, Limits(seconds=600))


def partitioned(problem, without_handling=0.0):
    partition_bound(problem, run := new_run(problem), without_handling)
    return run


def with_costs_times(problem, factor):
    names = ("purchase_cost", "inter_cost", "modification_cost", "restoration_cost")
    return replace(problem, **{name: factor * getattr(problem, name) for name in names})


def check_cost_bounds(seed):
    """Against the MILP, on a shop whose demand shifts so that machines change state. Returns the optimum."""
    rng = random.Random(seed)
    periods, cells = rng.choice([2, 3, 4, 5]), rng.choice([1, 2, 2, 3])
    shop = drawn(
        seed,
        [rng.choice([1, 2]) for _ in range(3)],
        [[rng.choice([0, 0, 1.5, 2, 3, 4]) for _ in range(periods)] for _ in range(3)],
        types=rng.choice([3, 4]),
        prices=rng.choice([(40, 55, 90), (0, 4.5, 30)]),
        inter_cost=rng.choice([0, 3, 20]),
        modification_cost=rng.choice([0, 3, 6, 50]),
        restoration_cost=rng.choice([0, 4, 15]),
        cells=cells,
        max_cell_size=4 - cells + (cells == 3) * rng.choice([0, 1]),
        pins=[{"machine": "M2", "cell": cells}] * (seed % 3 == 0),
    )
    problem = MODEL.problem(shop)
    problem = replace(problem, capacity=problem.capacity * rng.choice([1, 1, 0.85, 1.3]))
    solve_formulation(solved := new_run(problem), "tight")
    assert solved.settled()
    factor = rng.choice([1, 1e-9, 1e9])
    problem, optimum = with_costs_times(problem, factor), factor * solved.objective
    busiest_period_bound(problem.as_one_cell(), relaxed := new_run(problem))
    assert relaxed.bound <= optimum * (1 + 1e-6)
    run = partitioned(problem)
    assert run.bound <= optimum * (1 + 1e-9)
    if run.settled():
        assert run.objective == pytest.approx(optimum, rel=1e-6, abs=0)
    else:  # Only the number of sets of moves may stop it, where moves cost something.
        assert problem.inter_cost.any()
    return optimum


def check_idle_bound(seed):
    """Against enumeration. Returns the bound and the optimum."""
    rng = random.Random(seed)
    shop = drawn(
        seed,
        [1, 1],
        [[rng.choice([2, 4, 5.5]), rng.choice([0, 0, 1])] for _ in range(2)],
        objective="idle",
        cells=rng.choice([1, 2]),
        max_cell_size=rng.choice([1, 2, 2]),
        pins=[{"machine": "M1", "cell": 1}] * (seed % 3 == 0),
    )
    bound, optimum = MODEL.quick_bound(MODEL.problem(shop)).value, brute_force(shop)
    optimum = math.inf if optimum is None else optimum
    assert bound <= optimum
    return bound, optimum
