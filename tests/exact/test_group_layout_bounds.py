"""Each means of proof on its own: against brute force, and where that is too slow against the tight MILP."""

import random
from dataclasses import replace
from functools import cache
from itertools import permutations

import numpy as np
import pytest
from oracles.group_layout import brute_force, crooked_distances, drawn, rows, tiny_shops

import cellwright
from cellwright.core.run import Limits, Run
from cellwright.exact.group_layout import cell_relaxation, enumeration
from cellwright.exact.group_layout.compositions import can_list
from cellwright.exact.group_layout.enumeration import SOURCE, Enumeration
from cellwright.exact.group_layout.pooled import Pooled
from cellwright.exact.group_layout.shapes import least_tables
from cellwright.exact.milp import solve_formulation
from cellwright.instances import read
from cellwright.linearize import linearize
from cellwright.registry import model_named
from cellwright.solvers import solve_model

MODEL = model_named("group-layout")
SHOPS = tiny_shops()
# Between them: asymmetric distances, cheaper moves between cells, pins, blocks, a pair, and cells of 2 to 4.
ODD_SEEDS = (4, 5, 7, 11)
COSTS = ("purchase", "overhead", "operating", "relocation", "intra", "inter", "holding", "outsourcing", "cell")


@cache
def optimum_of(label):
    optimum = brute_force(SHOPS[label])
    return float("inf") if optimum is None else optimum


def new_run(shop, scale=1, threads=1):
    problem = MODEL.problem(shop)
    scaled = replace(problem, **{f"{name}_cost": scale * getattr(problem, f"{name}_cost") for name in COSTS})
    return Run(MODEL, scaled, Limits(seconds=600), threads=threads)


def enumerated(shop, **options):
    run = new_run(shop, **options)
    Enumeration(run.problem, run).prove()
    return run


def decomposed(shop, scale=1, rounds=4):
    run = new_run(shop, scale)
    cell_relaxation.bound_by_cells(run.problem, run, 600, rounds)
    return run.bound / scale


@cache
def enumerated_odd(seed):
    return enumerated(odd_shop(seed))


@cache
def milp_optimum(seed):
    """The enumeration's design only saves the solver time: it proves its own bound, or finds a better one."""
    run = new_run(odd_shop(seed))
    run.offer(enumerated_odd(seed).best, "start")
    solve_formulation(run, "tight")
    assert run.settled()
    return run.objective


def odd_shop(seed):
    """Larger than brute force can take, with a random choice of all that could mislead a bound.

    Steps take whole shares of a machine. Otherwise rounding leaves hundreds of layouts for the solver to route.
    """
    rng = random.Random(seed)
    rule = rng.choice(["together", "apart"])
    tables = {
        "distances": crooked_distances(seed, 4),
        "pins": rows("machine period cell location", ("M0", 2, None, "L3"), ("M1", 1, 2, None))[: rng.randint(1, 2)],
        "pairs": rows("machine other rule", ("M0", "M2", rule)),
        "blocked": [{"location": "L1"}],
    }
    costs = {"inter_cost": 0.3, "outsourcing_limit": 1, "relocation_cost": 0, "purchase_cost": 0.5}
    settings = {"fixed_cells": True, "stock": False, "min_cell_size": rng.choice([0, 2])}

    def some(options):
        return {name: value for name, value in options.items() if rng.random() < 0.35}

    steps = [("P0", 1), ("P0", 2), ("P0", 3), ("P1", 1), ("P1", 2)]
    work = [(*step, f"M{machine}", 1) for step in steps for machine in rng.sample(range(3), rng.choice([1, 1, 2]))]
    tables = some(tables) | {"operations": rows("part step machine time", *work)}
    costs, settings = some(costs) | {"capacity": 6}, {"max_cell_size": rng.choice([2, 3, 3, 4])} | some(settings)
    return drawn(seed, types=3, steps=(3, 2), places=4, most=4, costs=costs, tables=tables, **settings)


@pytest.mark.parametrize("label", SHOPS)
def test_pooled_relaxations_stay_below_brute_force(label):
    problem = MODEL.problem(SHOPS[label])
    by_type, by_cell = (solve_model(Pooled(problem, by_cell).model).bound for by_cell in (False, True))
    assert MODEL.quick_bound(problem).value <= by_type + 1e-6 <= by_cell + 2e-6 <= optimum_of(label) + 3e-6


@pytest.mark.parametrize("label", [label for label, shop in SHOPS.items() if shop.setting("lot_splitting")])
def test_enumeration_alone_equals_brute_force(label):
    run = enumerated(SHOPS[label])
    assert (run.objective, run.bounds[SOURCE]) == pytest.approx((optimum_of(label),) * 2, rel=1e-6)


@pytest.mark.parametrize("seed", ODD_SEEDS)
def test_enumeration_alone_equals_the_tight_milp(seed):
    run = enumerated_odd(seed)
    assert (run.objective, run.bound) == pytest.approx((milp_optimum(seed),) * 2, rel=2e-6)


@pytest.mark.parametrize(("seed", "scale"), [(4, 1e-9), (11, 1e9)])
def test_subtrees_split_among_threads_lose_nothing_at_any_scale(seed, scale, monkeypatch):
    optimum = milp_optimum(seed)
    monkeypatch.setattr(enumeration, "WORK_A_CALL", 200)
    monkeypatch.setattr(enumeration, "MOST_CALLS", 1)
    run = enumerated(odd_shop(seed), scale=scale, threads=2)
    assert (run.objective / scale, run.bound / scale) == pytest.approx((optimum,) * 2, rel=2e-6)


@pytest.mark.parametrize("size", [3, 4])
def test_any_places_are_at_least_as_far_apart_as_some_shape(size):
    distance = np.random.default_rng(size).integers(1, 4, (6, 6)) * (1.0 - np.eye(6))
    shapes = np.array(least_tables(distance, size, 1_000))
    tables = [distance[np.ix_(places, places)] for places in permutations(range(6), size)]
    assert all((shapes <= table).all(axis=(1, 2)).any() for table in tables)
    assert {shape.tobytes() for shape in shapes} < {table.tobytes() for table in tables}


@pytest.mark.parametrize("label", SHOPS)
def test_decomposition_by_cell_stays_below_brute_force(label):
    bound = decomposed(SHOPS[label])
    assert bound <= optimum_of(label)
    assert [decomposed(SHOPS[label], scale, 1) <= optimum_of(label) for scale in (1e-9, 1e9)] == [True, True]


@pytest.mark.parametrize("seed", ODD_SEEDS)
def test_decomposition_by_cell_stays_below_the_tight_milp(seed):
    assert decomposed(odd_shop(seed)) <= milp_optimum(seed)


def test_decomposition_sees_the_moves_between_cells_that_pooling_misses():
    chain = rows("part step machine time", *(("P0", step + 1, f"M{step}", 0.1) for step in range(4)))
    costs = {"inter_cost": 20, "outsourcing_cost": None}
    shop = drawn(1, types=4, steps=(4,), periods=1, places=4, costs=costs, tables={"operations": chain})
    assert solve_model(Pooled(MODEL.problem(shop)).model).bound + 10 < decomposed(shop, rounds=30) <= brute_force(shop)


def test_cells_are_listed_only_where_they_are_few_enough():
    shops = (cellwright.generate("group-layout", machines=60, parts=20, locations=40, cells=cells) for cells in (10, 4))
    assert [can_list(MODEL.problem(shop)) for shop in shops] == [True, False]


def test_the_small_example_is_proved():
    run = new_run(read("small-group-layout"))
    MODEL.prove(run.problem, run)
    assert (run.objective, run.bound) == pytest.approx((107183.28,) * 2, rel=1e-6)


@pytest.mark.parametrize("name", ["paper", "tight"])
def test_sizes_are_estimated_within_a_factor_of_three(name):
    problem = MODEL.problem(read("small-group-layout"))
    built = len(linearize(MODEL.formulations[name](problem).model).milp.weights)
    assert built / 3 < MODEL.nonzeros(problem, name) < 3 * built
