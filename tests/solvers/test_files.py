"""Exports, as other programs read them."""

import math
import re
import subprocess
from dataclasses import replace

import highspy
import numpy as np
import pulp
import pyscipopt
import pytest
from oracles.grouping import shop_of

import cellwright
from cellwright.linearize import Milp, Model, ModelError, linearize
from cellwright.solvers import to_pulp, write_milp
from cellwright.solvers.pulp_bridge import cbc_command

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def loaded(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    return highs


def by_highs(path):
    highs = loaded(path)
    highs.resetGlobalScheduler(True)
    highs.setOptionValue("threads", 1)
    highs.run()
    return highs.getObjectiveValue()


def by_scip(path):
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.optimize()
    return scip.getObjVal()


def by_cbc(path):
    log = subprocess.check_output([cbc_command().path, path.name, "-solve"], cwd=path.parent, text=True)
    return float(re.search(r"Objective value:\s+(\S+)", log)[1])


def by_pulp(path):
    problem = pulp.LpProblem.fromMPS(str(path))[1]
    problem.solve(cbc_command())
    return pulp.value(problem.objective)


every_reader = pytest.mark.parametrize("optimum_of", [by_highs, by_scip, by_cbc, by_pulp])


def every_kind_of_bound(maximize):
    """Its gain is at most 100 + 7 + 3 + 4 + 2 - 2 + 6 + 1 + 5 + 0.5."""
    model = Model()
    unbounded, negative = model.integer("unbounded"), model.integer("negative", low=-3)
    capped, free = model.integer("capped", low=2, high=4), model.integer("free", low=-math.inf)
    below, fixed = model.integer("below", low=-math.inf, high=-2), model.integer("fixed", low=6, high=6)
    above, share = model.continuous("above", low=-math.inf, high=5), model.continuous("share")
    model.integer("unused", high=3)
    model.add("rows", [2 * unbounded + share <= 15.5, 2 * free >= -5, 2 * share == 1])
    gain = 100 + unbounded - negative + capped - free + below + fixed + model.binary("on") + above + share
    model.maximize(gain=gain) if maximize else model.minimize(loss=-gain)
    return linearize(model).milp


def one_row(weights, limit, low=-math.inf):
    """Maximize the sum of two integers up to 10."""
    return Milp(
        cost=-np.ones(2),
        offset=0.0,
        low=np.zeros(2),
        high=np.full(2, 10.0),
        integer=np.ones(2, dtype=bool),
        starts=np.array([0, 2], dtype=np.int32),
        columns=np.arange(2, dtype=np.int32),
        weights=np.array(weights, dtype=float),
        row_low=np.array([low], dtype=float),
        row_high=np.array([limit], dtype=float),
    )


@every_reader
@pytest.mark.parametrize("maximize", [True, False])
def test_the_minimizing_form_is_read_alike_by_all(tmp_path, optimum_of, maximize):
    write_milp(every_kind_of_bound(maximize), tmp_path / "model.mps", minimize=True)
    assert optimum_of(tmp_path / "model.mps") == pytest.approx(-126.5)


@every_reader
def test_a_range_keeps_both_sides(tmp_path, optimum_of):
    for sign, optimum in ((1, -7), (-1, 3)):
        milp = one_row([1, 1], 7.5, low=2.5)
        write_milp(replace(milp, cost=sign * milp.cost), tmp_path / "model.mps")
        assert optimum_of(tmp_path / "model.mps") == optimum


def test_only_a_maximizing_mps_file_warns(tmp_path):
    with pytest.warns(UserWarning, match="minimize=True") as warned:
        write_milp(every_kind_of_bound(True), tmp_path / "model.mps")
    assert warned[0].filename == __file__
    write_milp(every_kind_of_bound(True), tmp_path / "model.lp")
    assert (
        by_highs(tmp_path / "model.mps") == by_scip(tmp_path / "model.mps") == by_scip(tmp_path / "model.lp") == 126.5
    )
    write_milp(every_kind_of_bound(False), tmp_path / "model.mps")
    write_milp(every_kind_of_bound(True), tmp_path / "model.lp", minimize=True)
    assert by_highs(tmp_path / "model.mps") == by_highs(tmp_path / "model.lp") == -126.5


def test_a_maximizing_shop_warns_in_python_and_on_the_command_line(command, tmp_path):
    shop, path = shop_of(["110", "011", "001"]), tmp_path / "model.mps"
    cellwright.write(shop, "shop.json")
    with pytest.warns(UserWarning, match="maximizes"):
        cellwright.export(shop, path)
    efficacy = by_highs(path)
    cellwright.export(shop, path, minimize=True)
    assert by_pulp(path) == pytest.approx(-efficacy)
    status, _, warning = command("export", "shop.json", path)
    assert (status, by_highs(path)) == (0, efficacy)
    assert warning.splitlines()[-1].startswith("Warning: This model maximizes.")
    assert "Warning" not in command("export", "shop.json", path, "--minimize")[2]
    assert by_cbc(path) == pytest.approx(-efficacy, rel=1e-5)


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
@pytest.mark.parametrize(
    ("weights", "limit"),
    [([1e-12, 3e-12], 7e-12), ([1e-9, 1], 3), ([1e15, 3e17], 7e17), ([1, 2], 1e22), ([1e-10, 1e13], 1), ([3, 7], 9)],
)
def test_no_coefficient_is_lost(tmp_path, suffix, weights, limit):
    write_milp(one_row(weights, limit), path := tmp_path / f"model{suffix}")
    read = loaded(path).getLp()
    factor = read.row_upper_[0] / limit
    assert list(read.a_matrix_.value_) == pytest.approx([factor * weight for weight in weights], rel=1e-13, abs=0)
    assert math.log2(factor) == pytest.approx(0 if weights == [3, 7] else round(math.log2(factor)))
    assert (list(read.col_cost_), list(read.col_upper_)) == ([-1, -1], [10, 10])


@pytest.mark.parametrize("unit", [1e-13, 1e21])
def test_pulp_gets_rows_that_its_solvers_can_read(unit):
    problem = to_pulp(one_row([unit, 3 * unit], 7.5 * unit))
    problem.solve(cbc_command())
    assert pulp.value(problem.objective) == -7


@pytest.mark.parametrize(
    ("milp", "message"),
    [
        (one_row([1e-15, 1e15], 1), r"Row 0 has 1e-15 times column 0, 1e\+15 times column 1"),
        (one_row([1, 1], 1e30), r"limit of size 1e\+30"),
        (replace(one_row([1, 1], 1), high=np.array([1, 1e20])), "upper bound of column 1"),
        (replace(one_row([1, 1], 1), cost=np.array([-1e21, 1])), "cost of column 0"),
        (replace(one_row([1, 1], 1), offset=1e20), "constant"),
    ],
)
def test_what_cannot_be_written_is_refused(tmp_path, milp, message):
    with pytest.raises(ModelError, match=message):
        write_milp(milp, tmp_path / "model.mps")
    with pytest.raises(ModelError, match=message):
        to_pulp(milp)
    assert not list(tmp_path.iterdir())


def test_a_shop_that_cannot_be_written_is_bad_input(tmp_path):
    shop = cellwright.read("small-production-planning").with_column("operations", "time", factor=1e-28)
    with pytest.raises(cellwright.ShopError, match=r"Cannot write .*model.mps. Row \d+ has \S+ times \w+\["):
        cellwright.export(shop, tmp_path / "model.mps")
    assert not list(tmp_path.iterdir())


def test_costs_that_a_solver_may_drop_are_warned_of(tmp_path):
    with pytest.warns(UserWarning, match="smaller units"):
        write_milp(replace(one_row([1, 1], 1), cost=np.array([1e-10, 1])), tmp_path / "model.mps")


def awkward_names():
    model = Model()
    names = [
        "st",
        "1a",
        "a:b",
        "a b",
        "A_B",
        "inflow",
        "e1",
        "free",
        "Obj",
        "RHS",
        "größe",
        "库存",
        "x" * 300,
        "constant",
    ]
    x = [model.integer(name, high=9) for name in names] + list(model.integer("x", [(1, "M 2"), -1, 1], high=9).values())
    for at, (name, variable) in enumerate(zip([*names, "end", "bounds", "x"], x, strict=True)):
        model.add(name, [2 * variable >= at, variable + x[0] <= 20])
    model.minimize(cost=sum(x) + abs(x[0] - x[1]), constant=100)
    return model, 100 + sum(math.ceil(at / 2) for at in range(len(x))) + 1


@pytest.mark.parametrize(
    ("suffix", "optimum_of"),
    [(".mps", by_pulp), *((suffix, reader) for suffix in (".mps", ".lp") for reader in (by_highs, by_scip, by_cbc))],
)
def test_names_of_the_users_own_are_safe_for_every_reader(tmp_path, suffix, optimum_of):
    model, optimum = awkward_names()
    write_milp(model, path := tmp_path / f"model{suffix}", minimize=True, names=True)
    assert optimum_of(path) == pytest.approx(optimum)
    assert {"x_1_M_2", "x_1", "x_1__2", "n_st", "a_b__2"} <= set(re.findall(r"\w+", path.read_text()))


@pytest.mark.parametrize("optimum_of", [by_highs, by_scip, by_cbc])
def test_integers_stay_whole_in_an_lp_file(tmp_path, optimum_of):
    model = Model()
    n, z = model.integer("n"), model.binary("z")
    model.add("halves", [2 * n >= 3, 2 * z >= 1])
    model.minimize(cost=n + z)
    write_milp(model, path := tmp_path / "model.lp")
    assert optimum_of(path) == pytest.approx(3)


def test_pulp_can_carry_names():
    model, optimum = awkward_names()
    problem = to_pulp(model, names=True)
    problem.solve(cbc_command())
    assert pulp.value(problem.objective) == pytest.approx(optimum)
    assert "x_1_M_2" in {variable.name for variable in problem.variables()}


def test_a_shops_export_carries_names_on_request(tmp_path, command):
    assert command("export", "small-dynamic-layout", str(path := tmp_path / "model.mps"), "--names")[0] == 0
    first = cellwright.formulate("small-dynamic-layout").variables[0].term.name
    assert loaded(path).getColName(0)[1].startswith(re.sub(r"\W+", "_", first))
