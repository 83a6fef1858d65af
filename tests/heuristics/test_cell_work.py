"""The searches of reconfigurable and production-planning."""

import math
from importlib import import_module

import pytest

from cellwright.instances import generate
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
