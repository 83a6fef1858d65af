"""The searches and bounds of reconfigurable and production-planning."""

import math
from importlib import import_module

import pytest
from test_verification import IMPOSSIBLE, Case, oracle_of

from cellwright.core.run import Limits, Run
from cellwright.exact.production_planning.dantzig_wolfe.bound import SOURCE, dantzig_wolfe_bound
from cellwright.instances import generate, read
from cellwright.registry import folder_of, model_named

PLANNING = "production-planning"


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("reconfigurable", {}),
        ("reconfigurable", {"objective": "idle"}),
        ("reconfigurable", {"objective": "goal", "goal_cost": 100, "goal_idle": 2}),
        (PLANNING, {}),
        (PLANNING, {"stock": False, "imbalance_cost": 500.5}),
    ],
)
def test_move_deltas_add_up_to_the_cost_of_the_design(name, settings, seed):
    model, search = model_named(name), import_module(f"cellwright.heuristics.{folder_of(name)}.search")
    problem = model.problem(generate(name, machines=5, parts=6, periods=3, seed=seed).with_settings(**settings))
    annealer, costs = search.Annealer(problem, search.first_fit(problem), seed), set()
    for temperature in (1.0, 0.3, 0.1, 0.03) * 5:
        annealer.restart(None)
        annealer.anneal(3000, temperature, 30.0)
        if (design := annealer.best(math.inf)) is not None:
            assert model.violations(problem, design) == []
            assert annealer.routing.counters["best"][0] == pytest.approx(model.objective(problem, design))
            costs.add(model.objective(problem, design))
    assert len(costs) > 3


def dantzig_wolfe_bound_of(shop):
    model = model_named(PLANNING)
    run = Run(model, model.problem(shop), Limits(seconds=60))
    run.certify(*model.quick_bound(run.problem))
    dantzig_wolfe_bound(run.problem, run)
    return run.bounds.get(SOURCE, 0.0)


@pytest.mark.parametrize("label", sorted(oracle_of(PLANNING).tiny_shops().keys() - IMPOSSIBLE))
def test_dantzig_wolfe_bounds_brute_force(label):
    case = Case(PLANNING, oracle_of(PLANNING).tiny_shops()[label])
    assert dantzig_wolfe_bound_of(case.shop) <= case.optimum + 1e-6


def test_dantzig_wolfe_comes_close_to_a_known_optimum():
    optimum = 26088.92
    assert 0.95 * optimum < dantzig_wolfe_bound_of(read("small-production-planning")) <= optimum
