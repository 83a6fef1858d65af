"""The bounds of one-cell floors and of site-assignment, against enumeration and published values."""

from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
from assignment_problems import check_bounds, enumerated, grid_distances, solved_tree
from oracles import dynamic_layout, floors, reliable_layout, site_assignment

from cellwright.core.run import Limits, Run
from cellwright.exact.floor import one_cell
from cellwright.exact.quadratic_assignment import tree
from cellwright.exact.quadratic_assignment.doubly_nonnegative import DoublyNonnegative
from cellwright.exact.quadratic_assignment.periods import SOURCE, PeriodTrees
from cellwright.exact.quadratic_assignment.problem import Qap
from cellwright.exact.quadratic_assignment.quick_bound import gilmore_lawler
from cellwright.exact.quadratic_assignment.symmetry import Orbits, reflection_group
from cellwright.exact.site_assignment import ranked_layouts
from cellwright.exact.site_assignment.periods import period_problems
from cellwright.instances import read
from cellwright.registry import model_named

NUG12 = Path(__file__).parents[3] / "shared" / "public" / "layout" / "nug12.json"
FLOORS = [
    pytest.param(name, oracle, shop, id=f"{name}-{label}")
    for name, oracle in (("dynamic-layout", dynamic_layout), ("reliable-layout", reliable_layout))
    for label, shop in oracle.tiny_shops().items()
    if label in ("one cell", "inter below intra", "a chart", "pins and blocked", "fractional costs", "zero costs")
]
SITES = [pytest.param(shop, id=label) for label, shop in site_assignment.tiny_shops().items()][:-2]


def new_run(name, shop):
    model = model_named(name)
    return Run(model, model.problem(shop), Limits(600))


@pytest.mark.parametrize("seed", range(40))
def test_no_bound_is_above_enumeration_and_the_tree_reaches_it(seed):
    check_bounds(seed)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_node_without_any_assignment_is_closed_without_a_warning():
    check_bounds(1188)


@pytest.mark.parametrize(("sides", "order"), [((4, 3), 4), ((3, 3), 4), ((5, 1), 2)])
def test_a_grid_has_its_mirrors_until_a_pin_breaks_them(sides, order):
    distances = grid_distances(*sides)
    linear = np.zeros((2, len(distances)))
    group = reflection_group(Qap(np.zeros((2, 2)), distances, linear))
    assert len(group) == order
    assert all((distances[np.ix_(one, one)] == distances).all() for one in group)
    assert all((group[a][group[b]] == group[a ^ b]).all() for a in range(order) for b in range(order))
    linear[0, 1:] = np.inf
    assert (reflection_group(Qap(np.zeros((2, 2)), distances, linear))[:, 0] == 0).all()


def test_the_mirrors_change_no_bound_and_the_bound_is_strong():
    flows = np.triu(np.random.default_rng(3).integers(0, 9, (7, 7)), 1).astype(float)
    qap = Qap(flows, grid_distances(4, 2), np.zeros((7, 8)))
    bounds = []
    for group in (reflection_group(qap), np.arange(8)[None]):
        relaxation = DoublyNonnegative(qap, Orbits(group))
        for _ in range(100):
            relaxation.iterate()
        bounds.append(relaxation.minorant().bound)
    optimum = qap.costs(np.array(list(permutations(range(8), 7)))).min()
    assert bounds[0] == pytest.approx(bounds[1], rel=1e-3)
    assert gilmore_lawler(qap) < 0.97 * optimum < bounds[0] <= optimum


def test_a_cost_step_divides_every_cost():
    flows, distances, linear = 3.0 * (1 - np.eye(3)), 2 * grid_distances(2, 2), np.full((3, 4), 24.0)
    assert Qap(flows, distances, linear).cost_step() == 12
    assert all(cost % 12 == 0 for cost in enumerated(flows, distances, linear).values())
    assert Qap(flows / 2.5, distances, linear).cost_step() == 0


@pytest.mark.skipif(not NUG12.exists(), reason="needs the public data")
def test_the_tree_proves_the_published_optimum_of_nug12():
    (qap,) = one_cell.as_assignments(new_run("dynamic-layout", read(NUG12)).problem).problems
    assert solved_tree(qap, 578).bound == 578


@pytest.mark.parametrize(("name", "oracle", "shop"), FLOORS)
def test_a_floor_is_bounded_by_its_assignments(monkeypatch, name, oracle, shop):
    monkeypatch.setattr(tree, "MOST_ENUMERATED", 0)
    run = new_run(name, shop)
    PeriodTrees(one_cell.as_assignments(run.problem), run).solve()
    assert -1e-6 <= run.bounds[SOURCE] <= oracle.brute_force(shop) * (1 + 1e-12)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize("seed", range(3))
def test_a_one_cell_floor_is_proved_on_two_cores(monkeypatch, seed, unit):
    monkeypatch.setattr(tree, "MOST_ENUMERATED", 0)
    monkeypatch.setattr(one_cell, "FEW_MACHINES", 0)
    monkeypatch.setattr(one_cell, "fits", lambda *_: False)
    today = [{"machine": f"M{at + 1}", "x": at % 3, "y": at // 3} for at in range(4)]
    tables = [{}, {"current": today}, {"pins": [{"machine": "M2", "x": 0, "y": 1}], "blocked": [{"x": 1, "y": 1}]}][
        seed
    ]
    prices = {"intra_cost": [unit, 2 * unit], "relocation_cost": [3 * unit], "exception_cost": [0]}
    shop = floors.drawn(seed + 1, 4, (3, 2), tables=tables, prices=prices, cells=1, max_cell_size=4)
    run = new_run("dynamic-layout", shop)
    run.lent_cores = 1
    one_cell.one_cell_bound(run.problem, run)
    assert run.bound_source == SOURCE
    assert (run.objective, run.bound) == pytest.approx((dynamic_layout.brute_force(shop),) * 2, rel=1e-6, abs=0)


@pytest.mark.parametrize("shop", SITES)
def test_sites_are_bounded_by_the_tree_and_by_few_ranked_layouts(monkeypatch, shop):
    monkeypatch.setattr(tree, "MOST_ENUMERATED", 0)
    monkeypatch.setattr(ranked_layouts, "MOST_LAYOUTS", 0)
    monkeypatch.setattr("cellwright.exact.site_assignment.prover.solve_formulation", lambda *_: None)
    run, optimum = new_run("site-assignment", shop), site_assignment.brute_force(shop)
    run.model.prove(run.problem, run)
    assert run.bound <= optimum + 1e-9
    assert len(shop.periods) > 1 or run.gap <= 1e-6
    problems = period_problems(run.problem)
    bounds = [ranked_layouts.cheapest_path(problems, run.problem.relocation_cost, kept).bound for kept in (1, 3, 99)]
    assert bounds == sorted(bounds)
    assert bounds[-1] == pytest.approx(optimum)
