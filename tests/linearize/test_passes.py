import pickle
from collections import Counter
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from pass_contract import EVERY_PASS, check_passes, passes_that_fired
from structured_models import FAMILIES, StructuredModel

from cellwright.linearize import PASSES, Model, ModelError, either, implies, linearize, maximum, strengthening, total
from cellwright.solvers import Options, separation, solve_milp, solve_model, to_pulp, write_milp

SEEDS = 6


def root_bound(milp):
    return solve_milp(milp, Options(relax=True)).bound


def assert_lifts(model, values):
    linear = linearize(model)
    assert model.violations(model.point(values)) == []
    assert linear.milp.violation(linear.lift(values)) < 1e-9


def smallest_cut(n):
    """Of a complete graph with a third of its weights negative."""
    model = Model()
    x = model.binary("x", range(n))
    model.minimize(cut=total((1 - 2 * ((i * j + i + j) % 3)) * abs(x[i] - x[j]) for i, j in combinations(x, 2)))
    return model


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.__name__)
def test_passes_keep_the_optimum_and_every_feasible_point(family):
    fired = Counter(name for seed in range(SEEDS) for name in check_passes(StructuredModel(family, seed), seed))
    assert all(fired[name] for name in FAMILIES[family]), fired


def test_every_pass_has_a_family():
    assert {name for names in FAMILIES.values() for name in names} == set(EVERY_PASS)


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.__name__)
def test_a_model_pickles_after_its_passes(family):
    model = StructuredModel(family, 1).model
    before, after = solve_model(model), solve_model(pickle.loads(pickle.dumps(model)))
    assert (after.status, after.objective) == (before.status, pytest.approx(before.objective))


def test_a_supply_with_a_negative_lower_bound_is_not_taken_for_free_capacity():
    model = Model()
    x, y, b = model.continuous("x", high=6), model.continuous("y", low=-2, high=3), model.binary("b")
    model.add("supply", x <= y + 2 + 20 * b)
    assert_lifts(model, {x: 6, y: -2, b: 1})


def test_a_path_may_leave_the_nodes_near_its_demand_and_come_back():
    model = Model()
    arcs = [("source", "a"), ("a", "sink"), ("a", "b"), ("b", "c"), ("c", "sink"), *((k, "b") for k in range(20))]
    flow, built = model.continuous("flow", arcs, high=9), model.binary("built", arcs[:2])
    for node in ("a", "b", "c", "sink"):
        gain = total(flow[arc] * ((arc[1] == node) - (arc[0] == node)) for arc in arcs)
        model.add("balance", gain == int(node == "sink"))
    model.add("only if built", [flow[arc] <= 9 * built[arc] for arc in built])
    assert "flows" in passes_that_fired(linearize(model))
    detour = {flow[arc]: int(arc in (arcs[0], *arcs[2:5])) for arc in arcs}
    assert_lifts(model, detour | {built[arcs[0]]: 1, built[arcs[1]]: 0})


def test_options_that_fix_a_difference_are_no_ordering():
    model = Model()
    x = model.integer("x", range(3), high=5)
    for i, j in combinations(x, 2):
        b = model.binary(f"b{i}{j}")
        model.add("steps", [implies(b, x[j] - x[i] == 1), implies(1 - b, x[j] - x[i] == 2)])
    model.minimize(last=x[2])
    assert solve_model(model).objective == 2


def test_gaps_that_cancel_but_for_rounding_allow_a_cycle():
    model = Model()
    x = model.continuous("x", range(3), high=5)
    gaps = {(0, 1): 0.1, (1, 2): 0.2, (2, 0): -0.3, (1, 0): 0.0, (2, 1): 0.0, (0, 2): 0.0}
    model.add("apart", [either(x[i] + gaps[i, j] <= x[j], x[j] + gaps[j, i] <= x[i]) for i, j in combinations(x, 2)])
    model.minimize(last=maximum(x))
    assert_lifts(model, {x[0]: 0.0, x[1]: 0.1, x[2]: 0.3})


def test_explain_has_a_row_for_each_pass_that_added_anything():
    plain, strong = (
        linearize(smallest_cut(5), passes=()),
        linearize(smallest_cut(5), passes=["simplification", "triangles"]),
    )
    rows = {family.name: family.rows for family in strong.explain()}
    assert passes_that_fired(plain) == set()
    assert rows["pass: triangles"] >= 4 * 10
    assert sum(rows.values()) == len(strong.milp.row_low)


def test_a_pass_can_be_turned_off():
    others = [name for name in PASSES if name != "triangles"]
    without = linearize(smallest_cut(6), passes=others)
    assert "triangles" not in passes_that_fired(without)
    assert root_bound(without.milp) < root_bound(linearize(smallest_cut(6)).milp) - 1
    with pytest.raises(ModelError, match="no pass 'triangle'"):
        linearize(smallest_cut(3), passes=["triangle"])


@pytest.mark.parametrize("budget", [0, 50, 200])
def test_a_pass_keeps_to_its_budget(monkeypatch, budget):
    optimum = solve_model(smallest_cut(7), Options(passes=())).objective
    monkeypatch.setattr(strengthening, "BUDGET", budget)
    linear = linearize(smallest_cut(7))
    added = sum(family.nonzeros for family in linear.explain() if family.name == "pass: triangles")
    assert (added > 0) == (budget > 0)
    assert added <= 2 * budget  # The rows that define its new terms come on top.
    assert solve_milp(linear.milp).objective == pytest.approx(optimum)


def test_separation_keeps_the_root_bound_with_fewer_rows(monkeypatch):
    monkeypatch.setattr(strengthening, "FEW_ROWS", 0)
    monkeypatch.setattr(separation, "ROWS_A_ROUND", 40)
    milp = linearize(smallest_cut(10)).milp
    separated = separation.with_separated_rows(milp, 60, lambda: False)
    binding = [np.count_nonzero(np.isfinite(one.row_high) & (np.diff(one.starts) > 0)) for one in (separated, milp)]
    assert binding[0] < binding[1]
    assert root_bound(replace(separated, optional=None)) == pytest.approx(root_bound(milp))


def test_exports_carry_the_passes_but_not_symmetry(tmp_path):
    model = Model()
    x = model.binary("x", range(4))
    model.minimize(pairs=total(x[i] * x[j] for i, j in combinations(x, 2)) - 1.5 * total(x))
    plain, strong, broken = (len(linearize(model, passes=one).milp.row_low) for one in ((), PASSES, EVERY_PASS))
    assert plain < strong < broken
    assert to_pulp(model).numConstraints() == strong
    write_milp(model, tmp_path / "model.lp")
    assert (tmp_path / "model.lp").read_text().count("<=") >= strong
