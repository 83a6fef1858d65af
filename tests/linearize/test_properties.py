import itertools
import random

import pytest
from random_models import RandomModel, RichModel

from cellwright.linearize import Model, linearize, maximum, minimum
from cellwright.solvers import Options, solve_milp, solve_model, solve_nonlinear


def brute_force(drawn):
    return drawn.best((drawn.objective(v) for v in drawn.points() if drawn.feasible(v)), default=None)


def assert_reaches(outcome, optimum):
    if optimum is None:
        assert outcome.status == "infeasible"
    else:
        assert (outcome.objective, outcome.bound) == pytest.approx((optimum, optimum), abs=1e-4)


def drawn_with(plain, rich):
    cases = [(RandomModel, seed) for seed in plain] + [(RichModel, seed) for seed in rich]
    return pytest.mark.parametrize(("kind", "seed"), cases)


@drawn_with(range(300), range(120))
def test_optimum_equals_brute_force_and_feasible_points_lift(kind, seed):
    drawn = kind(seed)
    linear = linearize(drawn.model)
    assert_reaches(solve_milp(linear.milp), brute_force(drawn))
    for values in drawn.points():
        point = drawn.model.point(dict(zip(drawn.variables, values, strict=True)))
        assert (not drawn.model.violations(point)) == drawn.feasible(values)
        if drawn.feasible(values):
            lifted = linear.lift(point)
            assert linear.milp.violation(lifted) < 1e-7
            assert linear.milp.objective(lifted) == pytest.approx(drawn.objective(values))


@drawn_with(range(300, 340), range(300, 330))
def test_each_point_has_its_own_cost_or_is_cut_off(kind, seed):
    drawn = kind(seed)
    milp = linearize(drawn.model).milp
    for values in random.Random(seed).sample(list(drawn.points()), 6):
        outcome = solve_milp(milp.fixed(dict(enumerate(values))))
        assert_reaches(outcome, drawn.objective(values) if drawn.feasible(values) else None)


@drawn_with(range(340, 380), range(340, 360))
def test_a_cutoff_keeps_the_optimum(kind, seed):
    drawn = kind(seed)
    costs = [drawn.objective(v) for v in drawn.points() if drawn.feasible(v)]
    cutoff = random.Random(seed).choice(costs or [0.0])
    assert_reaches(solve_milp(linearize(drawn.model, cutoff).milp), brute_force(drawn))


@drawn_with(range(380, 420), range(380, 410))
def test_scip_agrees_on_the_nonlinear_and_the_linear_model(kind, seed):
    drawn = kind(seed)
    assert_reaches(solve_nonlinear(drawn.model), brute_force(drawn))
    assert_reaches(solve_model(drawn.model, Options("scip")), brute_force(drawn))


@pytest.mark.parametrize("seed", range(40))
def test_products_with_a_continuous_factor(seed):
    rng = random.Random(seed)
    (low, high), (least, most) = (sorted(rng.sample(range(-5, 6), 2)) for _ in range(2))
    a, b, c = (rng.uniform(-2, 2) for _ in range(3))
    model = Model()
    x, n, z = model.continuous("x", low=low, high=high), model.integer("n", low=least, high=most), model.binary("z")
    model.minimize(cost=a * n * abs(x - 0.5) + b * z * maximum(x, -1) + c * (0.3 * n + z) * minimum(x, 2))
    # Piecewise linear in x, with every kink on this grid.
    grid = itertools.product([k / 2 for k in range(2 * low, 2 * high + 1)], range(least, most + 1), (0, 1))
    optimum = min(a * n * abs(x - 0.5) + b * z * max(x, -1) + c * (0.3 * n + z) * min(x, 2) for x, n, z in grid)
    assert_reaches(solve_model(model), optimum)
