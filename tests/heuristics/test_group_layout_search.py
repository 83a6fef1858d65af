"""The group-layout kernels against design.py and a solver, and the search against known values."""

import numpy as np
import pytest
from oracles.group_layout import brute_force, crooked_distances, rows, tiny_shops

from cellwright.core.rng import new_rng
from cellwright.core.run import Limits, Run
from cellwright.exact.group_layout.routing import Routing
from cellwright.formulations.group_layout.design import layout_costs
from cellwright.heuristics.group_layout.construction import initial_layout
from cellwright.heuristics.group_layout.layout_annealing import LayoutAnnealer
from cellwright.heuristics.group_layout.polishing import Polisher
from cellwright.heuristics.group_layout.route_annealing import RouteAnnealer
from cellwright.heuristics.methods import run_method
from cellwright.instances import Shop, generate, read
from cellwright.registry import model_named
from cellwright.solvers import Options

MODEL = model_named("group-layout")
RESTRICTED = {
    "distances": [row for row in crooked_distances(3, 9) if "L0" not in row.values()],
    "pins": rows("machine period cell location", ("M2", None, None, "L5"), ("M3", 2, 2, None)),
    "blocked": [{"location": "L2"}],
    "pairs": rows("machine other rule", ("M1", "M4", "apart")),
}
SHOPS = {
    "paper": read("kia2014-2"),
    "limited purchases": read("kia2014-2").with_settings(outsourcing_limit=400),
    "no stock": read("large-group-layout").with_settings(stock=False, min_cell_size=3),
    "restricted": Shop.from_dict(read("kia2014-1").to_dict() | RESTRICTED).with_column("parts", "inter_cost", 2),
}


def annealed(kind, problem):
    """Short chains, each from where the last one ended. They are hot, and so take every kind of move."""
    annealer = kind(problem, new_rng(1))
    annealer.restart(initial_layout(problem, np.random.default_rng(1)))
    for _ in range(6):
        annealer.anneal(5_000.0, 1_500 * kind.moves_a_layout)
        yield annealer
        annealer.restart(annealer.layout)


def searched(shop, evaluations, method="search", **limits):
    run = Run(
        model_named(MODEL.name), MODEL.problem(shop), Limits(seconds=300, evaluations=evaluations, **limits), seed=1
    )
    run_method(method, run.problem, run, {})
    return run.objective


@pytest.mark.parametrize("label", SHOPS)
def test_the_warm_started_simplex_agrees_with_a_solver(label):
    problem = MODEL.problem(SHOPS[label])
    for annealer in annealed(LayoutAnnealer, problem):
        production = Routing(problem, annealer.layout).solve(Options(relax=True)).objective
        assert annealer.least_cost == pytest.approx(production + sum(layout_costs(problem, annealer.layout).values()))
        assert annealer.least_cost - 1e-6 <= MODEL.objective(problem, annealer.design()) <= 1.01 * annealer.least_cost


@pytest.mark.parametrize("label", SHOPS)
@pytest.mark.parametrize("lot_splitting", [True, False])
def test_annealing_over_routes_costs_what_its_design_costs(label, lot_splitting):
    problem = MODEL.problem(SHOPS[label].with_settings(lot_splitting=lot_splitting))
    feasible = [
        (annealer.least_cost, annealer.design())
        for annealer in annealed(RouteAnnealer, problem)
        if annealer.least_cost < np.inf
    ]
    assert feasible
    for cost, design in feasible:
        assert MODEL.violations(problem, design) == []
        assert cost == pytest.approx(MODEL.objective(problem, design))


@pytest.mark.parametrize(("name", "best"), [("small-group-layout", 107183.28), ("kia2014-1", 251692.06)])
def test_the_search_reaches_the_known_values(name, best):
    assert searched(read(name), 500_000, target=best) <= best + 1e-6


def test_the_papers_annealing_comes_within_five_percent():
    assert searched(read("small-group-layout"), 600_000, "sa", target=1.05 * 107183.28) <= 1.05 * 107183.28


def test_a_large_shop_gets_a_design_that_beats_buying_everything():
    shop = generate("group-layout", machines=30, parts=30, locations=50, periods=4)
    everything = sum(row["quantity"] for row in shop.rows("demand")) * shop.rows("parts")[0]["outsourcing_cost"]
    assert searched(shop, 10_000) < 0.9 * everything


def test_fix_and_optimize_improves_a_poor_layout():
    shop = tiny_shops()["one period and cell"]
    run = Run(MODEL, MODEL.problem(shop), Limits(evaluations=10**6))
    run.offer(MODEL.from_tables(run.problem, {"machines": []}), "test")
    polisher = Polisher(run.problem, run, np.random.default_rng(0))
    assert run.objective > brute_force(shop)
    for _ in range(3):
        polisher.fix_and_optimize()
    assert run.objective == pytest.approx(brute_force(shop))
