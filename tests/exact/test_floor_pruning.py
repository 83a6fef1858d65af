"""The floor's two trees prune nothing under their limit, for any cells, and long rounds are shared and end in time."""

import math

import pytest
from busy_floors import busy_shop, check_pruning, same_cells
from oracles import floors

from cellwright.core.run import Limits, Run
from cellwright.exact.floor.branch_and_bound import iterative_deepening, windows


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
    monkeypatch.setattr(windows, "PacedLimit", Hurried)
    monkeypatch.setattr(windows, "DIVES", 0)
    model, shop, route_price = busy_shop(seed)
    cells = {same_cells(list(cell.values())): cell for cell in floors.groupings(shop, shop.periods[0])}
    least = min(floors.least_with_cells(shop, cell, route_price) for cell in cells.values())
    run = solved(shop, model)
    assert Hurried.rounds > 1
    assert (run.objective, run.bound) == pytest.approx((least, least), rel=1e-9, abs=0)


def test_a_round_that_aims_too_high_lowers_its_limit_and_ends_in_time(monkeypatch):
    now = 0.0
    monkeypatch.setattr(iterative_deepening.time, "monotonic", lambda: now)
    paced = iterative_deepening.PacedLimit(bound=80, limit=100, rate=0.4, subtrees=500, seconds=100)
    for _ in range(500):
        now += math.exp(0.4 * (paced.update() - 100))
        paced.count_subtree()
    assert 80 < now < 100
    assert 94 < paced.value < 100 - math.log(5) / 0.4
