"""The floor's two trees prune nothing under their limit, for any cells, and long rounds are shared and end in time."""

import math

import pytest
from busy_floors import busy_shop, check_pruning, same_cells
from oracles import floors

import cellwright
from cellwright.core.run import Limits, Run
from cellwright.exact.floor.branch_and_bound import driver, iterative_deepening, shared_rounds, windows
from cellwright.registry import model_named


@pytest.mark.parametrize("seed", range(42))
def test_a_limit_just_above_the_best_layout_of_some_cells_prunes_neither_them_nor_it(seed):
    check_pruning(seed)


def solved(shop, model):
    run = Run(model, model.problem(shop), Limits(600), threads=2)
    windows.TimeWindows(run.problem, run, [0.0] * len(shop.periods)).solve()
    return run


@pytest.mark.parametrize("seed", [0, 3, 4])
def test_subtrees_on_two_threads_reach_the_optimum_though_limits_fall(seed, monkeypatch):
    class Hurried(iterative_deepening.PacedLimit):
        """Every other round has no time at all."""

        rounds = 0

        def __init__(self, *arguments):
            Hurried.rounds += 1
            super().__init__(*arguments[:-1], arguments[-1] * (Hurried.rounds % 2))

    monkeypatch.setattr(windows, "WORK_BEFORE_SHARING", 0)
    monkeypatch.setattr(iterative_deepening, "PacedLimit", Hurried)
    monkeypatch.setattr(windows, "DIVES", 0)
    model, shop, route_price = busy_shop(seed)
    cells = {same_cells(list(cell.values())): cell for cell in floors.groupings(shop, shop.periods[0])}
    least = min(floors.least_with_cells(shop, cell, route_price) for cell in cells.values())
    run = solved(shop, model)
    assert Hurried.rounds > 1
    assert (run.objective, run.bound) == pytest.approx((least, least), rel=1e-9, abs=0)


@pytest.mark.parametrize(("cells", "paths"), [(1, "layout_paths"), (3, "cell_paths")])
@pytest.mark.parametrize("seed", range(3))
def test_hard_subtrees_and_leaves_that_are_split_reach_the_optimum(seed, cells, paths, monkeypatch):
    def split(tree, period, *arguments):
        splits.append(paths == "layout_paths" or arguments[1].size > 0)
        return unwatched(tree, period, *arguments)

    model, shop = model_named("reliable-layout"), cellwright.generate("reliable-layout", seed, machines=9, cells=cells)
    whole, splits, unwatched = solved(shop, model), [], getattr(driver.BranchAndBound, paths)
    monkeypatch.setattr(driver.BranchAndBound, paths, split)
    monkeypatch.setattr(driver, "STEPS_A_CALL", 2000)
    monkeypatch.setattr(shared_rounds, "HARD_NODES", 0)
    monkeypatch.setattr(iterative_deepening, "SOME_WORK", 0)
    monkeypatch.setattr(shared_rounds, "SUBTREES", 50)
    for name, value in (("WORK_BEFORE_SHARING", 0), ("DIVES", 0), ("SUBTREES", 1), ("PARTS_OF_A_SPLIT", 1)):
        monkeypatch.setattr(windows, name, value)
    run = solved(shop, model)
    assert any(splits)
    assert (run.objective, run.bound) == pytest.approx((whole.objective, whole.bound), rel=1e-9, abs=0)


def test_a_floor_without_costs_has_a_first_limit():
    assert iterative_deepening.IterativeDeepening(0.0).next_limit(0.0, math.inf, 10) == 0


def test_limits_stay_near_the_bound_after_a_round_whose_limit_fell():
    schedule = iterative_deepening.IterativeDeepening(1000)
    bound = 1000.0
    for turn in range(12):
        limit = schedule.next_limit(bound, math.inf, 1000, paced=True)
        assert bound < limit <= 1.09 * bound
        searched = bound if turn % 3 == 2 else limit
        schedule.record(limit, searched, int(5000 * math.exp((searched - 1000) / 100)), 0.01)
        bound = searched
    assert bound > 1300


def test_a_round_that_aims_too_high_lowers_its_limit_and_ends_in_time(monkeypatch):
    now = 0.0
    monkeypatch.setattr(iterative_deepening.time, "monotonic", lambda: now)
    paced = iterative_deepening.PacedLimit(bound=80, limit=100, rate=0.4, seconds=100)
    for _ in range(500):
        now += math.exp(0.4 * (paced.update() - 100))
        paced.count_done(1 / 500)
    assert 80 < now < 100
    assert 94 < paced.value < 100 - math.log(5) / 0.4
