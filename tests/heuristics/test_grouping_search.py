"""The grouping model's compiled search, against the design's own costing and the prover."""

import numpy as np
import pytest
from oracles.grouping import drawn, drawn_shop, shop_of

from cellwright.core.rng import new_rng
from cellwright.core.run import Limits, Run
from cellwright.heuristics.grouping.annealing import AREA, ONES, VIOLATIONS, anneal, load, new_state
from cellwright.heuristics.grouping.graph import design_of, graph_of
from cellwright.heuristics.methods import METHODS, run_method
from cellwright.registry import model_named

MODEL = model_named("grouping")


def searched(problem, method, evaluations, target=None):
    run = Run(MODEL, problem, Limits(seconds=120, evaluations=evaluations, target=target), seed=3)
    run_method(method, problem, run, {})
    return run


def optimum_of(problem):
    run = Run(MODEL, problem, Limits(seconds=120))
    MODEL.prove(problem, run)
    return None if run.infeasible else run.objective


@pytest.mark.parametrize("seed", range(20))
def test_moves_keep_the_totals_true(seed):
    problem = MODEL.problem(drawn_shop(seed, machines=7, parts=9))
    if MODEL.infeasibility_tests(problem):
        return
    graph, rng = graph_of(problem), new_rng(seed)
    state, afresh = new_state(graph), new_state(graph)
    load(graph, state, np.random.default_rng(seed).integers(graph.slots, size=len(graph.sizes)))
    for temperature in [1.0, 1.0, 0.0] * 12:
        anneal(graph, state, rng, np.arange(len(graph.sizes)), temperature, 2.0, 0.5)
        design = design_of(problem, state.slot_of)
        load(graph, afresh, state.slot_of)
        assert state.totals.tolist() == afresh.totals.tolist()
        assert np.array_equal(state.ones_in, afresh.ones_in)
        inside = np.equal.outer(
            state.slot_of[: graph.groups][problem.pair_rules.groups().argmax(axis=0)], state.slot_of[graph.groups :]
        )
        assert (state.totals[ONES], state.totals[AREA]) == ((inside & problem.matrix).sum(), inside.sum())
        assert (state.totals[VIOLATIONS] == 0) == (MODEL.violations(problem, design) == [])


@pytest.mark.parametrize("seed", range(12))
def test_search_reaches_the_proved_optimum_under_any_rules(seed):
    problem = MODEL.problem(drawn_shop(seed, machines=10, parts=14))
    optimum = optimum_of(problem)
    run = searched(problem, "search", 10_000 if optimum is None else 3_000_000, optimum)
    assert (run.best and run.objective) == pytest.approx(optimum)


def test_search_recovers_the_cells_planted_in_a_large_shop():
    planted = np.arange(100)[:, None] % 10 == np.arange(1000) % 10
    matrix = planted ^ drawn(0, 100, 1000, density=0.05)
    efficacy = (matrix & planted).sum() / (matrix | planted).sum()
    assert searched(MODEL.problem(shop_of(matrix)), "search", 20_000_000, efficacy).objective >= efficacy


@pytest.mark.parametrize("method", METHODS)
def test_every_method_comes_near_the_optimum(method):
    problem = MODEL.problem(shop_of(drawn(4, 8, 12, density=0.3)))
    near = 0.95 * optimum_of(problem)
    assert searched(problem, method, 200_000, near).objective >= near
