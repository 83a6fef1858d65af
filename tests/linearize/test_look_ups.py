"""Look-ups, all-different, premises and piecewise linear functions: what random models do not show."""

import itertools
import math
import pickle
import random

import numpy as np
import pandas as pd
import pytest

import cellwright
from cellwright.linearize import Model, Table, all_different, implies, linearize, piecewise, total
from cellwright.solvers import Conflict, Options, conflict, solve_model, solve_nonlinear

DISTANCES = np.array([[0, 3, 7, 2], [3, 0, 4, 6], [7, 4, 0, 1], [2, 6, 1, 0]])
FLOWS = {(0, 1): 5, (0, 2): 2, (1, 3): 4, (2, 3): 1}


@pytest.mark.parametrize("form", [np.array, np.ndarray.tolist, pd.DataFrame, lambda d: dict(np.ndenumerate(d))])
def test_a_quadratic_assignment_by_all_different_has_one_binary_a_site(form):
    model, distance = Model(), Table(form(DISTANCES))
    site = model.integer("site", range(4), high=3)
    model.add("one a site", all_different(site))
    model.minimize(cost=total(flow * distance[site[i], site[j]] for (i, j), flow in FLOWS.items()))
    model, site = pickle.loads(pickle.dumps((model, site)))
    costs = (sum(f * DISTANCES[p[i], p[j]] for (i, j), f in FLOWS.items()) for p in itertools.permutations(range(4)))
    assert solve_model(model, start={site[i]: i for i in site}).objective == min(costs)
    assert linearize(model).milp.integer.sum() == 4 + 16
    assert model.violations(model.point(dict.fromkeys(site.values(), 1))) == ["one a site"]


def test_a_look_up_times_an_amount_keeps_its_cost_in_the_relaxation():
    model = Model()
    n, amount = model.integer("n", high=2), model.continuous("amount", high=10)
    model.add("demand", amount + model.continuous("bought", high=4) >= 8)
    model.minimize(cost=Table([4, 2, 3])[n] * amount)
    assert solve_model(model, Options(relax=True)).bound == pytest.approx(8)


def test_a_look_up_can_be_read_at_an_earlier_point_and_by_labels():
    model = Model()
    n = model.integer("n", low=1, high=3)
    model.maximize(n=n)
    point = solve_model(model).point
    assert point[Table({"a": {1: 10, 2: 20, 3: 30}})["a", n]] == 30


def test_an_encoding_is_no_part_of_a_conflict():
    model = Model()
    n = model.integer("n", "abc", high=2)
    model.add("different", all_different(n))
    model.add("small", total(n) <= 2)
    assert conflict(model) == Conflict("smallest", ("different", "small"))


def test_all_different_over_wide_ranges():
    model = Model()
    n = model.integer("n", "abc", high=10**5)
    model.add("different", all_different(n))
    model.minimize(cost=total(n))
    assert (solve_model(model).objective, len(model.variables)) == (3, 3)


def test_a_strict_premise_on_a_continuous_variable_is_exact():
    model = Model()
    x, pays = model.continuous("x", high=10), model.binary("pays")
    model.add("toll", implies(x > 4, pays))
    model.maximize(gain=x - 7 * pays)
    assert solve_model(model).objective == 4


@pytest.mark.parametrize(("rate", "offset"), [(0.1, 100.1), (0.1, 1000.3), (1e-9, 0), (1e9, 0), (math.sqrt(2), 0)])
def test_a_comparison_and_its_opposite_part_in_any_unit(rate, offset):
    model = Model()
    n = model.integer("n", high=9)
    model.add("beyond", ~(rate * n + offset <= 3 * rate + offset))
    model.minimize(n=n)
    assert solve_model(model).objective == 4


@pytest.mark.parametrize(("sense", "sign"), [("minimize", 1), ("maximize", -1)])
def test_a_curve_that_is_convex_as_pushed_needs_no_binary_and_no_bound(sense, sign):
    model = Model()
    x = model.continuous("x", low=-math.inf)
    getattr(model, sense)(cost=piecewise(x, {0: 5 * sign, 2: sign, 4: 2 * sign, 5: 9 * sign}))
    assert not linearize(model).milp.integer.any()
    assert solve_model(model).objective == sign


@pytest.mark.parametrize("seed", range(20))
def test_any_other_curve_is_exact_and_relaxes_to_its_convex_hull(seed):
    rng, model = random.Random(seed), Model()
    xs, ys = sorted(rng.sample(range(20), 6)), [rng.uniform(-5, 5) for _ in range(6)]
    x, at = model.continuous("x", low=xs[0], high=xs[-1]), rng.uniform(xs[0], xs[-1])
    model.minimize(cost=piecewise(x, zip(xs, ys, strict=True)))
    chords = itertools.combinations(zip(xs, ys, strict=True), 2)
    hull = min(np.interp(at, (a, b), (f, g)) for (a, f), (b, g) in chords if a <= at <= b)
    assert solve_model(model, Options(relax=True), fixed={x: at}).bound == pytest.approx(hull)
    assert solve_model(model, fixed={x: at}).bound == pytest.approx(np.interp(at, xs, ys))
    assert solve_nonlinear(model).objective == pytest.approx(min(ys), abs=1e-4)


def test_a_curve_of_long_decimals_can_multiply_a_continuous_variable():
    model, points = Model(), {0: 0.1234567, 1.5: 2.7654321, 3: 0.5}
    n, t = model.integer("n", high=3), model.continuous("t", low=1, high=2)
    model.maximize(worth=t * piecewise(n, points))
    assert solve_model(model).objective == pytest.approx(2 * np.interp(2, list(points), list(points.values())))


def test_a_shops_rules_can_use_look_ups():
    model = cellwright.formulate("small-reliable-layout")
    joins, aisle = model["joins"], model.integer("aisle", high=2)
    model.add("the aisle of M3", implies(aisle == 2, joins[1, "M3", 2]) & (aisle != 1))
    model.add_cost(rent=Table([9000, 0, 7])[aisle])
    result = cellwright.solve(model, time_limit=60)
    assert (result.costs["rent"], [row["variable"] for row in result.variables]) == (7, ["aisle"])
    assert result.own_rules["constraints"] == ["the aisle of M3"]
