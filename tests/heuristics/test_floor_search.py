"""The floor search, held against design.py."""

import csv
import math
from pathlib import Path

import numpy as np
import pytest
from planted_floors import planted_floor

from cellwright.core.rng import new_rng
from cellwright.core.run import Limits, Run
from cellwright.formulations.floor.design import completed
from cellwright.heuristics.floor.construction import RandomLayouts
from cellwright.heuristics.floor.local_search import Scope, full_scope
from cellwright.heuristics.floor.one_cell import OneCellSearch, is_quadratic_assignment
from cellwright.heuristics.floor.penalty_search import PenaltySearch
from cellwright.heuristics.floor.repair import FeasibleStarts
from cellwright.heuristics.floor.search import search
from cellwright.heuristics.floor.state import layout_of
from cellwright.instances import read
from cellwright.registry import model_named

PUBLIC = Path(__file__).parents[3] / "shared" / "public" / "layout"

FLOORS = {
    "periods": {"periods": 4},
    "many periods": {"periods": 12, "machines": 5, "cells": 2},
    "routes": {"routes": 6},
    "full floor": {"periods": 2, "slack": 0, "cells": 5},
    "restricted periods": {"periods": 3, "restricted": 0.3},
    "restricted routes": {"routes": 3, "restricted": 0.3},
    "one cell": {"cells": 1},
    "one cell, restricted periods": {"cells": 1, "periods": 11, "restricted": 0.3},
}


def design_of(problem, layout):
    return completed(problem, *np.moveaxis(layout, -1, 0))


def first_layout(model, problem, seed=0):
    return FeasibleStarts(problem, Run(model, problem), np.random.default_rng(seed)).draw()


def searched(model, problem, evaluations, *, target=None, seed=0, start=None):
    run = Run(model, problem, Limits(seconds=600, evaluations=evaluations, target=target), seed=seed)
    if start is not None:
        run.offer(start, "start")
    search(problem, run)
    return run


def searched_shop(shop, evaluations, **options):
    model = model_named(shop.model)
    return searched(model, model.problem(shop), evaluations, **options)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("floor", FLOORS)
def test_the_sum_of_the_deltas_is_the_cost_of_its_layout(floor, seed):
    model, problem = planted_floor(seed, **FLOORS[floor])
    least_hazard = problem.reliability_weight * sum(problem.hazards[routes].min() for routes in problem.routes_of)
    for kind in [PenaltySearch, OneCellSearch] if is_quadratic_assignment(problem) else [PenaltySearch]:
        local_search, costs = kind(problem, new_rng(seed)), set()
        for temperature in (300.0, 30.0, 5.0):
            local_search.load(first_layout(model, problem, int(temperature)), full_scope(problem))
            for _ in range(12):
                local_search.advance(temperature, 150)
                local_search.take_best()
                current = local_search.take_best()
                design = design_of(problem, current.layout)
                assert local_search.cost + least_hazard == pytest.approx(model.objective(problem, design), abs=1e-7)
                broken = {violation.rule for violation in model.violations(problem, design)}
                assert broken <= {"cells apart", "cell size", "pair"}
                assert current.cost == (math.inf if broken else local_search.cost)
                costs.add(current.cost)
        assert len(costs) > 10


def test_the_local_search_counts_violations_of_every_kind_and_keeps_only_layouts_without():
    model, problem = planted_floor(0, periods=2, restricted=0.3)
    local_search, met = PenaltySearch(problem, new_rng(0)), set()
    local_search.load(first_layout(model, problem), full_scope(problem))
    local_search.penalties = 3.0, 3.0
    for _ in range(400):
        local_search.advance(1e4, 20)
        for found in (local_search.take_best(), local_search.take_best()):
            broken = {violation.rule for violation in model.violations(problem, design_of(problem, found.layout))}
            assert bool(broken) == (found.cost == math.inf)
            met.add(frozenset(broken))
    assert met >= {frozenset(), frozenset({"cells apart"}), frozenset({"cell size"}), frozenset({"pair"})}


def test_the_local_search_leaves_alone_what_is_out_of_its_scope():
    model, problem = planted_floor(0, periods=4)
    layout, local_search = first_layout(model, problem), PenaltySearch(problem, new_rng(0))
    local_search.load(layout, Scope(1, 3, np.arange(5)))
    local_search.advance(1e3, 3000)
    local_search.take_best()
    moved = (local_search.take_best().layout != layout).any(axis=2)
    assert 0 < moved[1:3, :5].sum() == moved.sum()


@pytest.mark.parametrize("slack", [0, 0.1, 0.5])
@pytest.mark.parametrize(("machines", "cells"), [(6, 6), (20, 4), (100, 12)])
def test_a_start_on_a_floor_without_restrictions_needs_no_repair(machines, cells, slack):
    for seed in range(3):
        model, problem = planted_floor(seed, machines=machines, cells=cells, slack=slack)
        layout = RandomLayouts(problem, np.random.default_rng(seed)).draw()
        assert model.violations(problem, design_of(problem, layout)) == []


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("slack", [0, 0.3])
def test_a_design_is_found_under_many_restrictions(seed, slack):
    model, problem = planted_floor(seed, machines=24, cells=5, periods=2, slack=slack, restricted=0.4)
    assert searched(model, problem, 1_000_000, target=1e12).best is not None


@pytest.mark.parametrize(
    ("name", "best"),
    [
        ("small-dynamic-layout", 1595),
        ("small-reliable-layout", 2240.476396),
        ("golmohammadi2014", 4341),
        ("golmohammadi2019", 1945),
    ],
)
def test_the_bundled_shops_reach_their_optima(name, best):
    assert searched_shop(read(name), 10_000_000, target=best + 1e-6).objective == pytest.approx(best)


@pytest.mark.skipif(not PUBLIC.exists(), reason="needs the public layout instances")
@pytest.mark.parametrize("name", ["nug12", "nug30", "tho30", "rosenblatt", "conway"])
def test_public_instances_reach_their_optima(name):
    known = {row["file"]: float(row["best"]) for row in csv.DictReader((PUBLIC / "known.csv").read_text().splitlines())}
    best = known[f"{name}.json"]
    assert searched_shop(read(PUBLIC / f"{name}.json"), 200_000_000, target=best).objective == best


@pytest.mark.parametrize("cells", [1, 3])
def test_a_vast_floor_and_idle_cells_do_no_harm(cells):
    shop = read("golmohammadi2014").with_settings(cells=cells, min_cell_size=0, max_cell_size=5 if cells == 1 else 2)
    snug = searched_shop(shop, 200_000).objective
    vast = shop.with_settings(floor_length=400, floor_width=500, cells=3000)
    assert searched_shop(vast, 400_000, target=snug).objective <= snug


def test_a_start_may_use_any_cell_numbers():
    shop = read("golmohammadi2019").with_settings(cells=50)
    model = model_named(shop.model)
    problem = model.problem(shop)
    known = searched_shop(read("golmohammadi2019"), 10_000_000, target=1945).best
    start = completed(problem, known.x, known.y, known.cell * 20)
    assert searched(model, problem, 150_000, start=start).objective <= 1945
    assert layout_of(start, model.problem(read("golmohammadi2019")))[..., 2].max() == 2


def test_a_floor_that_no_cells_can_tile_ends_with_the_budget_and_no_design():
    """Six squares are left for six machines, but no line parts them three and three."""
    shop = read("small-reliable-layout").with_settings(floor_length=4, floor_width=2, cells=2, max_cell_size=3)
    blocked = {"blocked": [{"x": 0, "y": 0}, {"x": 1, "y": 0}]}
    run = searched_shop(type(shop).from_dict(shop.to_dict() | blocked), 30_000)
    assert (run.best, run.evaluations) == (None, 30_000)


@pytest.mark.parametrize("floor", ["restricted periods", "one cell"])
def test_the_seed_alone_decides_a_run_with_a_budget(floor):
    model, problem = planted_floor(0, **FLOORS[floor] | {"machines": 25})
    first, again, other = (layout_of(searched(model, problem, 120_000, seed=seed).best, problem) for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).any()
