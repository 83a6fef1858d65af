import itertools
import math

import numpy as np
import pytest

from cellwright.linearize import (
    Model,
    ModelError,
    Rectangle,
    apart,
    ceil,
    implies,
    inside,
    linearize,
    maximum,
    piecewise,
    total,
)
from cellwright.solvers import Options, solve_model


@pytest.mark.parametrize(
    ("write", "reason"),
    [
        (lambda x, y, free, z, n: x * y <= 1, "continuous by continuous"),
        (lambda x, y, free, z, n: (z * x + 1) * y <= 1, "continuous by continuous"),
        (lambda x, y, free, z, n: z * free >= 1, "free is unbounded"),
        (lambda x, y, free, z, n: implies(z, free <= 1), "free is unbounded"),
        (lambda x, y, free, z, n: n * x >= 1, "n is unbounded"),
        (lambda x, y, free, z, n: abs(free - x) >= 1, "unbounded"),
        (lambda x, y, free, z, n: implies(x, y <= 1), "0 or 1"),
        (lambda x, y, free, z, n: ceil(x / 2) >= 1, "no optimum need exist"),
        (lambda x, y, free, z, n: x < 1, "x < 1 has no linear form"),
        (lambda x, y, free, z, n: x != y, "no linear form"),
        (lambda x, y, free, z, n: implies(x >= 1, z), "write the premise with <"),
        (lambda x, y, free, z, n: ~implies(x, z), "0 or 1"),
        (lambda x, y, free, z, n: x**2 <= 1, "continuous by continuous"),
        (lambda x, y, free, z, n: piecewise(free, {0: 0, 1: 2, 2: 3}) <= 1, "free is unbounded"),
        (lambda x, y, free, z, n: math.nan * x <= 1, "not finite"),
        (lambda x, y, free, z, n: x <= math.nan, "not finite"),
        (lambda x, y, free, z, n: Model().binary("other") <= 0, "another model"),
    ],
)
def test_what_has_no_exact_linear_form_is_refused_by_name(write, reason):
    model = Model()
    x, y = model.continuous("x", high=3), model.continuous("y", high=3)
    model.add("my rule", {("a", 2): write(x, y, model.continuous("free"), model.binary("z"), model.integer("n"))})
    with pytest.raises(ModelError, match=rf"my rule\[a, 2\]: .*{reason}"):
        linearize(model)


@pytest.mark.parametrize("write", [lambda x: 0 <= x <= 1, lambda x: max(x, 1), lambda x: x / x, lambda x: x + "1"])
def test_python_habits_that_would_change_the_meaning_are_refused(write):
    with pytest.raises(ModelError):
        write(Model().continuous("x"))


def test_big_m_comes_from_propagated_bounds():
    model = Model()
    x, y, z = model.continuous("x"), model.continuous("y"), model.binary("z")
    model.add("chain", [x <= 2 * y, y <= 4])
    model.add("switch", implies(z, x <= 3))
    model.maximize(gain=x + 6 * z)
    assert linearize(model).explain()[1].largest_m == pytest.approx(5)
    assert solve_model(model).objective == pytest.approx(9)


def test_a_cutoff_shrinks_big_m():
    model = Model()
    x, z = model.continuous("x", high=1e6), model.binary("z")
    model.add("switch", implies(z, x <= 0))
    model.minimize(cost=2 * x)
    assert linearize(model, cutoff=10).explain()[0].largest_m == pytest.approx(5, rel=1e-5)


def test_convex_terms_need_no_binary_and_equal_terms_share_one_auxiliary():
    model = Model()
    x, y = (model.continuous(name, low=-math.inf) for name in "xy")
    model.add("near", abs(x - y) <= 2)
    model.minimize(cost=abs(y - x) + maximum(x - 1, 3 - x))
    milp = linearize(model).milp
    assert (len(milp.cost), milp.integer.sum()) == (4, 0)
    assert solve_model(model).objective == pytest.approx(1)


def test_products_with_a_one_of_n_group_keep_their_whole_cost_in_the_relaxation():
    model = Model()
    pick, amount = model.binary("pick", range(3)), model.continuous("amount", high=10)
    model.add("pick one", total(pick.values()) == 1)
    model.add("demand", amount + model.continuous("bought", high=4) >= 8)
    model.add("more demand", amount >= 6)
    model.minimize(cost=total((2 + i) * pick[i] * (amount - 6) for i in pick) - amount * 1.5)
    assert solve_model(model, Options(relax=True)).bound == pytest.approx(solve_model(model).objective)


@pytest.mark.parametrize(("side", "status"), [(2.0, "optimal"), (1.9, "infeasible")])
def test_four_unit_squares_need_a_floor_of_two_by_two(side, status):
    model = Model()
    x, y = model.continuous("x", range(4)), model.continuous("y", range(4))
    squares = [Rectangle(x[i], y[i], x[i] + 1, y[i] + 1) for i in range(4)]
    model.add("on the floor", [inside(square, Rectangle(0, 0, side, side)) for square in squares])
    model.add("no overlap", [apart(*pair) for pair in itertools.combinations(squares, 2)])
    assert solve_model(model).status == status


def test_a_point_is_checked_against_the_model_as_written():
    model = Model()
    n = model.integer("n", "ab", high=5)
    model.add("product", {"ab": np.float64(2) * n["a"] * n["b"] <= 8})
    assert model.violations(model.point({n["a"]: 2, n["b"]: 2})) == []
    assert model.violations(model.point({n["a"]: 2.5, n["b"]: 2})) == ["domain of n[a]", "product[ab]"]
    with pytest.raises(ModelError, match=r"no value for n\[b\]"):
        model.point({n["a"]: 1})


def test_plain_truth_values_are_conditions():
    model = Model()
    model.add("holds", [True, total([]) <= 1])
    model.minimize(constant=3)
    assert solve_model(model).objective == 3
    model.add("fails", False)
    assert solve_model(model).status == "infeasible"
