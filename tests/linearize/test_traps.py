"""Python that would give another model than its writer meant."""

import math

import numpy as np
import pandas as pd
import pytest

from cellwright.linearize import (
    Model,
    ModelError,
    ModelWarning,
    Rectangle,
    Table,
    all_different,
    ceil,
    either,
    implies,
    linearize,
    maximum,
    minimum,
    piecewise,
    total,
)
from cellwright.solvers import solve_model, solve_nonlinear

NAN = math.nan


@pytest.mark.parametrize(
    "write",
    [
        lambda x, z: either(x <= NAN, x >= 2),
        lambda x, z: either(x >= 9, [x <= 1, x == NAN]),
        lambda x, z: implies(z * 0, x >= NAN),
        lambda x, z: implies(z + NAN, x >= 1),
        lambda x, z: maximum(x + 9, NAN) <= 3,
        lambda x, z: minimum(1, NAN) <= x,
        lambda x, z: abs(x - NAN) <= 3,
        lambda x, z: z * abs(maximum(x, NAN * z)) <= 3,
        lambda x, z: ceil(x / NAN) <= 3,
        lambda x, z: 0 * (x + NAN) <= 3,
        lambda x, z: total([x, NAN]) <= 3,
        lambda x, z: Table([1, NAN])[z] <= x,
        lambda x, z: piecewise(x + NAN, {0: 0, 1: 0, 2: 1}) <= 1,
        lambda x, z: (x + NAN) ** 0 <= x,
        lambda x, z: ~(z <= NAN) | (x >= 1),
        lambda x, z: implies(z == NAN, x >= 1),
        lambda x, z: implies(NAN * z > 1, x >= 1),
        lambda x, z: x == math.inf,
        lambda x, z: either(Model().continuous("other", low=5) <= 1, x >= 1),
    ],
)
@pytest.mark.parametrize("use", [linearize, solve_nonlinear])
def test_missing_data_is_refused_however_deep_it_lies(write, use):
    model = Model()
    model.add("rule", {"k": write(model.continuous("x", high=3), model.binary("z"))})
    with pytest.raises(ModelError, match=r"rule\[k\]"):
        use(model)


def test_an_infinite_limit_is_no_limit():
    model = Model()
    x = model.continuous("x", high=3)
    model.add("free", [x <= math.inf, either(x >= math.inf, x <= 2)])
    model.maximize(x=minimum(x, math.inf))
    assert solve_model(model).objective == 2


@pytest.mark.parametrize(("fold", "best"), [(total, 12), (maximum, 4), (minimum, 4)])
def test_a_dictionary_stands_for_its_values(fold, best):
    model = Model()
    model.maximize(worth=fold(model.integer("n", [10, 20, 30], high=4)))
    assert solve_model(model).objective == best


def used_up(members):
    generator = (member for member in members)
    list(generator)
    return generator


@pytest.mark.parametrize(
    "write",
    [
        lambda m, x: total(used_up([x])),
        lambda m, x: m.add("rule", used_up([x <= 1])),
        lambda m, x: m.binary("b", used_up("ab")),
        lambda m, x: m.binary("b", 3),
        lambda m, x: m.integer("n", "ab", high={"a": 1}),
        lambda m, x: m.integer("n", "ab", high=[1, 2, 3]),
        lambda m, x: m.integer("n", "ab", high=pd.Series({"a": 1, "b": NAN})),
        lambda m, x: m.binary("b", "ab", shape=2),
        lambda m, x: m.add("rule", x),
        lambda m, x: x**0.5,
        lambda m, x: x**-1,
        lambda m, x: 2**x,
        lambda m, x: ~x,
        lambda m, x: x <= 3 & m.binary("b"),
        lambda m, x: Table([1, 2, 3, 4])[x],
        lambda m, x: Table([1, 2, 3])[m.integer("n", high=3)],
        lambda m, x: Table([1, 2, 3])[m.integer("n", low=-1, high=2)],
        lambda m, x: Table([1, 2, 3], default=0)[m.integer("n")],
        lambda m, x: Table([[1, 2], [3, 4]], default=0)[m.binary("b")],
        lambda m, x: all_different(x, 1),
        lambda m, x: all_different(m.binary("b"), NAN),
        lambda m, x: piecewise(x, [(0, 0), (1, NAN)]),
        lambda m, x: piecewise(x, [(0, 0), (0, 5), (1, 6)]),
        lambda m, x: solve_model(m, start={Model().binary("other"): 1}),
        lambda m, x: total(pd.DataFrame(np.ones((2, 2)))),
        lambda m, x: either({1: x <= 1, 2: x >= 2}),
        lambda m, x: either(map(x.__le__, (1, 2))),
        lambda m, x: Rectangle(0, 0, NAN, 1),
        lambda m, x: solve_model(m, fixed={Model().binary("other"): 1}),
        lambda m, x: solve_model(m, fixed={x: NAN}),
    ],
)
def test_what_python_would_let_through_is_refused(write):
    model = Model()
    with pytest.raises(ModelError):
        write(model, model.continuous("x", high=3))


@pytest.mark.parametrize(
    "write", [lambda a, b: a and b, lambda a, b: not a, lambda a, b: any([a, b]), lambda a, b: either([a <= 0, b <= 0])]
)
def test_what_can_be_right_but_seldom_is_gives_a_warning(write):
    with pytest.warns(ModelWarning):
        write(*Model().binary("z", "ab").values())


def test_decimals_that_cancel_leave_nothing_behind():
    model = Model()
    x = model.continuous("x")
    model.add("exactly", x + 0.1 + 0.2 <= 0.3)
    assert solve_model(model).status == "optimal"
    assert not (0.1 * x + 0.2 * x - 0.3 * x).weights


@pytest.mark.parametrize(
    ("units", "batch", "trips"), [(1, 1e9, 1), (10**9 + 1, 1e9, 2), (21, 7, 3), (3, 0.1, 30), (2469135, 1234567.5, 2)]
)
@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_trips_are_counted_exactly(units, batch, trips, sense):
    model = Model()
    made = model.integer("made", high=2 * units)
    model.add("lot", made == units)
    getattr(model, sense)(trips=ceil(made / batch))
    outcome = solve_model(model)
    assert (outcome.status, outcome.objective, outcome.bound) == ("optimal", trips, pytest.approx(trips))


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_a_miss_is_seen_in_any_unit_and_beside_large_values(unit):
    model = Model()
    x = model.continuous("x", "ab", high=1e9 * unit)
    model.add("in turn", x["a"] + 3 * unit <= x["b"])
    for gap, broken in ((3, []), (2.9, ["in turn"])):
        assert model.violations(model.point({x["a"]: 1e8 * unit, x["b"]: (1e8 + gap) * unit})) == broken


def test_rates_stay_out_of_the_matrix():
    model = Model()
    near, far, length = model.binary("near"), model.binary("far"), model.continuous("length", low=1, high=9)
    model.add("one way", near + far == 1)
    model.minimize(chosen=(3 * near + 4e9 * far) * length, scaled=near * (2e9 * length + 1e9 * far))
    assert np.abs(linearize(model).milp.weights).max() < 100
    assert solve_model(model).objective == pytest.approx(2e9 + 3)


@pytest.mark.parametrize("fold", [max, min])
def test_an_extreme_of_long_decimals_can_multiply_a_continuous_variable(fold):
    model = Model()
    n, t = model.integer("n", "ab", high=2), model.continuous("t", low=1, high=4)
    extreme = (maximum if fold is max else minimum)(1.2345678 * n["a"], 0.7654321 * n["b"] + 1)
    model.maximize(worth=t * extreme - 3 * total(n))
    best = max(4 * fold(1.2345678 * a, 0.7654321 * b + 1) - 3 * (a + b) for a in range(3) for b in range(3))
    assert solve_model(model).objective == pytest.approx(best)
