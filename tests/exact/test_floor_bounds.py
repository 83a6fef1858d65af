"""The floor's branch and bound, against enumeration and against the search."""

import random

import pytest
from oracles import dynamic_layout, floors, reliable_layout
from planted_floors import planted_floor

from cellwright.core.run import Limits, Run
from cellwright.heuristics.floor.search import search
from cellwright.instances import Shop, read
from cellwright.registry import model_named


def random_shop(seed):
    rng = random.Random(seed)
    machines, floor = rng.choice([(3, (4, 2)), (3, (3, 3)), (4, (3, 2)), (4, (2, 3)), (4, (5, 1)), (5, (3, 2))])
    names = [f"M{number + 1}" for number in range(machines)]
    cells = rng.randint(1, 3 if machines < 5 else 2)
    shape = rng.choice([{"periods": rng.randint(1, 4 if machines < 5 else 2)}, {"routes": rng.randint(2, 3)}])
    square = {"x": rng.randrange(floor[0]), "y": rng.randrange(floor[1])}
    one, other = rng.sample(names, 2)
    tables = {
        "pins": [{"machine": one, **rng.choice([square, {"cell": cells}, square | {"period": 1}])}],
        "blocked": [{"x": rng.randrange(floor[0]), "y": rng.randrange(floor[1])}],
        "pairs": [{"machine": one, "other": other, "rule": rng.choice(["together", "apart"])}],
    }
    prices = {"intra_cost": [0, 1, 2.5, 4], "inter_cost": [0.5, 3, 9, 14], "relocation_cost": [0, 1, 4, 30]}
    sizes = {"cells": cells, "min_cell_size": rng.randint(0, 1), "max_cell_size": rng.randint(-(-machines // cells), 5)}
    kept = {name: rows for name, rows in tables.items() if rng.random() < 0.2}
    shop = floors.drawn(seed, machines, floor, tables=kept, prices=prices, **shape, **sizes)
    return ("reliable-layout", reliable_layout, shop) if "routes" in shape else ("dynamic-layout", dynamic_layout, shop)


def proved(model, problem, start=None, seconds=120):
    run = Run(model, problem, Limits(seconds))
    if start is not None:
        run.offer(start, "start")
    model.prove(problem, run)
    return run


@pytest.mark.parametrize("seed", range(40))
def test_branch_and_bound_equals_enumeration_on_random_shops(seed):
    name, oracle, shop = random_shop(seed)
    model = model_named(name)
    run, optimum = proved(model, model.problem(shop)), oracle.brute_force(shop)
    assert not any("MILP" in source for source in run.bounds)
    if optimum is None:
        assert run.infeasible
    else:
        assert (run.objective, run.bound) == pytest.approx((optimum, optimum))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "shape", [{"routes": 3}, {"periods": 2, "machines": 6}, {"cells": 1}, {"restricted": 0.3}], ids=str
)
def test_the_search_never_beats_a_proved_optimum(shape, seed):
    model, problem = planted_floor(seed, **{"machines": 8} | shape)
    run, searched = proved(model, problem), Run(model, problem, Limits(120, evaluations=200_000))
    search(problem, searched)
    assert run.gap <= 1e-6
    assert run.bound <= searched.objective * (1 + 1e-9)


@pytest.mark.parametrize(("name", "best"), [("golmohammadi2014", 4341), ("golmohammadi2019", 1945)])
def test_the_papers_shops_are_proved_with_no_start(name, best):
    shop = read(name)
    model = model_named(shop.model)
    run = proved(model, model.problem(shop))
    assert (run.objective, run.bound) == pytest.approx((best, best))


def test_a_vast_floor_with_a_blocked_square_is_bounded_without_it():
    shop = read("golmohammadi2019").with_settings(floor_length=450, floor_width=450)
    model = model_named(shop.model)
    free = proved(model, model.problem(shop))
    blocked = proved(model, model.problem(Shop.from_dict(shop.to_dict() | {"blocked": [{"x": 400, "y": 400}]})))
    assert blocked.objective == blocked.bounds["branch and bound"] == pytest.approx(free.objective)
