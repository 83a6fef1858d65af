import numpy as np
import pandas as pd
import pytest

from cellwright.linearize import Model, ModelError, implies, linearize, total
from cellwright.solvers import solve_model

A, V = np.array([[1.0, -2, 3], [4, 0, -1]]), np.array([2.0, 5, -3])
COST = pd.DataFrame([[4, 1, 7], [2, 6, 3]], index=["north", "south"], columns=["a", "b", "c"])
DEMAND, SUPPLY = pd.Series({"c": 5, "a": 3, "b": 4}), pd.Series({"south": 6, "north": 9})


@pytest.mark.parametrize(
    "write",
    [
        lambda x: A * x - V / 2 + x / A[0],
        lambda x: 3 - (-x) ** 2 + x[0, 1] * V,
        lambda x: V - x[1, 1] + x[0, 0] / V,
        lambda x: x @ V + A @ x[0],
        lambda x: A.T @ x,
        lambda x: x @ x.T + x[0] @ x[1],
        lambda x: x.sum(axis=0) + x.sum() + np.sum(x, axis=-1)[1],
        lambda x: x.sum(axis=1, keepdims=True) * A + x.mean(axis=0),
        lambda x: abs(x - 2).max(axis=1) + x.min(),
        lambda x: np.maximum(x, V) + np.ceil(x / 2),
        lambda x: np.cumsum(x, axis=1) + np.diff(x, axis=0),
        lambda x: np.concatenate([x[0], x[1, ::-1]]) * 2,
        lambda x: pd.Series(V) * x[0] + x[1] @ pd.Series(V),
        lambda x: x[:, :0].sum(axis=1),
    ],
)
def test_arrays_compute_as_numpy_does(write):
    model, values = Model(), np.array([[1.0, 4, 0], [3, 2, 5]])
    x = model.integer("x", shape=(2, 3), high=5)
    point = model.point(dict(zip(x.flat, values.flat, strict=True)))
    assert point[write(x)] == pytest.approx(np.asarray(write(values)))


def test_comparisons_and_logic_go_element_by_element():
    model = Model()
    x, on = model.continuous("x", shape=(2, 3), high=[5, 6, 7]), model.binary("on", shape=3)
    model.add("rows", x.sum(axis=1) <= np.array([14, 9]))
    model.add("off", implies(~on, x <= 0))
    model.add("no small lots", (x <= 0) | (x >= 4))
    model.maximize(gain=total(x) - on @ [10, 1, 1])
    assert solve_model(model).objective == pytest.approx(20)
    broken = model.point(dict.fromkeys(model.variables, 0) | {x[1, 2]: 1})
    assert model.violations(broken) == ["off[1, 2]", "no small lots[1, 2]"]


def test_series_and_frames_are_aligned_by_label():
    model = Model()
    ship = model.continuous("ship", COST.stack().index, high=DEMAND)
    opened = model.binary("open", COST.index)
    model.add("demand", ship.sum(axis=0) == DEMAND)
    model.add("supply", SUPPLY * opened >= ship.sum(axis=1))
    model.add("only if open", ship <= SUPPLY * opened)
    model.minimize(shipping=(COST * ship).sum(), opening=opened @ SUPPLY)
    outcome = solve_model(model)
    assert outcome.objective == pytest.approx(4 + 15 + 2 + 8 + 15)
    assert pd.Series(outcome.point[ship.sum(axis=1)]).to_dict() == pytest.approx({"north": 6, "south": 6})
    assert outcome.point[(ship @ DEMAND)["south"]] == pytest.approx(3 + 25)
    assert outcome.point[(opened @ COST)["b"]] == outcome.point[(COST.to_numpy().T @ opened)[1]] == 7
    assert outcome.point[(COST.to_numpy() * ship).sum()] == pytest.approx(29)
    assert outcome.point[SUPPLY * opened["north"]] == SUPPLY.to_dict()


@pytest.mark.parametrize(
    "write",
    [
        lambda m, x: DEMAND.drop("a") * x,
        lambda m, x: x >= pd.concat([DEMAND, SUPPLY]),
        lambda m, x: x + pd.concat([DEMAND, DEMAND]),
        lambda m, x: DEMAND @ x,
        lambda m, x: 0 <= x <= 1,
        lambda m, x: x * V[:2],
        lambda m, x: m.binary("y", shape=3) * DEMAND,
        lambda m, x: m.binary("y", shape=2) * V,
        lambda m, x: m.binary("y", shape=2) @ V,
        lambda m, x: m.binary("y", [(i, j) for i in x for j in x]) * DEMAND,
        lambda m, x: m.binary("y", [(0, 1), (1, 0)]) * np.ones((2, 2)),
        lambda m, x: m.minimize(cost=DEMAND * x),
        lambda m, x: (m.add("rule", x <= DEMAND.where(DEMAND > 3)), linearize(m)),
    ],
)
def test_what_does_not_line_up_is_refused(write):
    model = Model()
    with pytest.raises(ModelError):
        write(model, model.continuous("x", "abc"))


def test_variables_are_still_a_dictionary():
    model = Model()
    x, y = model.binary("x", "ab"), model.binary("y", "cd")
    assert list(x | y) == list({"a": 0, "b": 0} | y) == list("abcd")
    assert pd.Series(x)["b"] is pd.DataFrame({"x": x}).x["b"] is x["b"]
    assert not model.binary("none", [])
    model.add("plain objects", np.array(list(x.values())) @ V[:2] <= 2)
    model.add("not both", ~(x & model.binary("z", "ab")))
    model.maximize(worth=(pd.Series(x) * pd.Series({"b": 2, "a": 1})).sum())
    assert solve_model(model).objective == 1
