"""The annealers of reconfigurable."""

import math

import numpy as np
import pytest

from cellwright.formulations.cell_work.work import loads
from cellwright.formulations.reconfigurable.design import available, serving_capacity, violations
from cellwright.heuristics.reconfigurable.annealers import Annealer, TotalIdleAnnealer
from cellwright.heuristics.reconfigurable.search import first_fit
from cellwright.instances import generate
from cellwright.registry import model_named


def problem_of(seed):
    shop = generate("reconfigurable", machines=5, parts=6, periods=3, seed=seed)
    return model_named("reconfigurable").problem(shop)


@pytest.mark.parametrize("seed", range(3))
def test_coverage_keeps_up_with_the_moves(seed):
    problem = problem_of(seed)
    annealer = Annealer(problem, first_fit(problem), seed)
    annealer.anneal(5000, 1.0, 0.02)
    design, cells = annealer.design(), annealer.coverage.cells
    load, serving = loads(problem, design.work, problem.demand), serving_capacity(problem, design)
    assert cells["unserved"].any()
    assert np.array_equal(cells["unserved"], ((load > 0) & (serving == 0)).sum(axis=2))
    assert cells["excess"] == pytest.approx((load - serving).clip(0).sum(axis=2))
    assert cells["time"] == pytest.approx(available(problem, design).sum(axis=2))


@pytest.mark.parametrize("seed", range(3))
def test_the_total_idle_time_adds_up_to_that_of_the_design(seed):
    problem = problem_of(seed)
    annealer = TotalIdleAnnealer(problem, first_fit(problem), seed)
    annealer.anneal(20_000, 0.1, 10.0)
    design = annealer.best(math.inf)
    assert violations(problem, design) == []
    idle = available(problem, design) - loads(problem, design.work, problem.demand)
    assert annealer.routing.counters["best"][0] == pytest.approx(idle.sum())
