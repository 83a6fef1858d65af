"""Each means of proof on its own: against brute force, and where that is too slow against the tight MILP."""

import random
from functools import cache

import pytest
from oracles.group_layout import brute_force, crooked_distances, drawn, rows, tiny_shops

from cellwright.core.run import Limits, Run
from cellwright.exact.group_layout.enumeration import SOURCE, Enumeration
from cellwright.exact.group_layout.pooled import Pooled
from cellwright.exact.milp import solve_formulation
from cellwright.instances import read
from cellwright.linearize import linearize
from cellwright.registry import model_named
from cellwright.solvers import solve_model

MODEL = model_named("group-layout")
SHOPS = tiny_shops()


@cache
def optimum_of(label):
    optimum = brute_force(SHOPS[label])
    return float("inf") if optimum is None else optimum


def new_run(shop):
    return Run(MODEL, MODEL.problem(shop), Limits(seconds=120))


def enumerated(shop):
    run = new_run(shop)
    Enumeration(run.problem, run).prove()
    return run


def odd_shop(seed):
    """Larger than brute force can take, with a random choice of all that could mislead a bound."""
    rng = random.Random(seed)
    rule = rng.choice(["together", "apart"])
    tables = {
        "distances": crooked_distances(seed, 4),
        "pins": rows("machine period cell location", ("M0", 2, None, "L3"), ("M1", 1, 2, None))[: rng.randint(1, 2)],
        "pairs": rows("machine other rule", ("M0", "M2", rule)),
        "blocked": [{"location": "L1"}],
    }
    costs = {"inter_cost": 0.3, "outsourcing_limit": 1, "relocation_cost": 0, "purchase_cost": 0.5}
    settings = {"fixed_cells": True, "stock": False, "min_cell_size": rng.choice([0, 2]), "max_cell_size": 3}

    def some(options):
        return {name: value for name, value in options.items() if rng.random() < 0.35}

    return drawn(
        seed, types=3, steps=(2, 2), places=4, most=4, costs=some(costs), tables=some(tables), **some(settings)
    )


@pytest.mark.parametrize("label", SHOPS)
def test_pooled_relaxations_stay_below_brute_force(label):
    problem = MODEL.problem(SHOPS[label])
    by_type, by_cell = (solve_model(Pooled(problem, by_cell).model).bound for by_cell in (False, True))
    assert MODEL.quick_bound(problem).value <= by_type + 1e-6 <= by_cell + 2e-6 <= optimum_of(label) + 3e-6


@pytest.mark.parametrize("label", [label for label, shop in SHOPS.items() if shop.setting("lot_splitting")])
def test_enumeration_alone_equals_brute_force(label):
    run = enumerated(SHOPS[label])
    assert (run.objective, run.bounds[SOURCE]) == pytest.approx((optimum_of(label),) * 2, rel=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_enumeration_alone_equals_the_tight_milp(seed):
    run, reference = enumerated(odd_shop(seed)), new_run(odd_shop(seed))
    solve_formulation(reference, "tight")
    assert (run.objective, run.bound) == pytest.approx((reference.objective,) * 2, rel=2e-6)


def test_the_small_example_is_proved():
    run = new_run(read("small-group-layout"))
    MODEL.prove(run.problem, run)
    assert (run.objective, run.bound) == pytest.approx((107183.28,) * 2, rel=1e-6)


@pytest.mark.parametrize("name", ["paper", "tight"])
def test_sizes_are_estimated_within_a_factor_of_three(name):
    problem = MODEL.problem(read("small-group-layout"))
    built = len(linearize(MODEL.formulations[name](problem).model).milp.weights)
    assert built / 3 < MODEL.nonzeros(problem, name) < 3 * built
