"""A user's own rules, against brute force that shares no code with the formulations."""

import json
import math
from collections import namedtuple
from itertools import permutations, product
from pathlib import Path

import pytest

import cellwright
from cellwright import ShopError
from cellwright.linearize import ModelError, total
from cellwright.registry import MODELS
from cellwright.runtime.interrupts import StopFlag

TINY = cellwright.generate("reliable-layout", machines=3, parts=3, routes=1, cells=2, seed=2).with_settings(
    floor_length=3, floor_width=2, max_cell_size=2
)


@pytest.fixture(scope="module")
def designs():
    """Every design of the tiny shop: its cost, and each machine's x, y and cell."""
    found = []
    for squares, cells in product(permutations(product(range(3), range(2)), 3), product((1, 2), repeat=3)):
        places = {machine: (*square, cell) for machine, square, cell in zip(TINY.machines, squares, cells, strict=True)}
        if not (costed := cellwright.evaluate(TINY, tables(places))).violations:
            found.append((costed.objective, places))
    return found


def tables(places):
    return {"machines": [{"machine": name, "x": x, "y": y, "cell": cell} for name, (x, y, cell) in places.items()]}


def places_in(result):
    return {row["machine"]: (row["x"], row["y"], row["cell"]) for row in result.design["machines"]}


def distance(model, one, other):
    return sum(abs(model[axis][1, one] - model[axis][1, other]) for axis in "xy")


def apart(places, one, other):
    return sum(abs(places[one][axis] - places[other][axis]) for axis in (0, 1))


def against_symmetry(model):
    model.add("corner", [model["x"][1, "M1"] == 2, model["y"][1, "M1"] == 1, model["joins"][1, "M1", 2] == 1])
    return lambda cost, at: cost if at["M1"] == (2, 1, 2) else math.inf


def far_apart(model):
    model.add("far", distance(model, "M1", "M2") >= 3)
    return lambda cost, at: cost if apart(at, "M1", "M2") >= 3 else math.inf


def soft_rule(model):
    key = namedtuple("Pair", "one other")("M1", "M2")  # No worker could import this class.
    short = model.continuous("short", [key])[key]
    model.add("nearly far", distance(model, *key) + short >= 3)
    model.add_cost(noise=40 * short)
    return lambda cost, at: cost + 40 * (3 - apart(at, *key))


def reward(model):
    model.add_cost(view=-900 * distance(model, "M2", "M3"))
    return lambda cost, at: cost - 900 * apart(at, "M2", "M3")


def new_objective(model):
    model.minimize(left=model["x"][1, "M1"] + model["x"][1, "M2"] + model["x"][1, "M3"])
    return lambda cost, at: sum(place[0] for place in at.values())


def new_sense(model):
    model.maximize(spread=distance(model, "M1", "M2") + distance(model, "M1", "M3"))
    return lambda cost, at: -apart(at, "M1", "M2") - apart(at, "M1", "M3")


@pytest.mark.filterwarnings("ignore:Not checked")
@pytest.mark.parametrize(
    ("change", "formulation", "options"),
    [
        (against_symmetry, "tight", {}),
        (against_symmetry, "paper", {"method": "exact"}),
        (far_apart, "tight", {"threads": 1}),
        (soft_rule, "tight", {"threads": 2}),
        (reward, "tight", {"method": "exact", "solver": "scip"}),
        (new_objective, "tight", {}),
        (new_sense, "paper", {}),
    ],
)
def test_the_optimum_and_every_bound_agree_with_brute_force(designs, change, formulation, options):
    model = cellwright.formulate(TINY, formulation=formulation)
    value = change(model)
    least = min(value(*design) for design in designs)
    cellwright.explain(model)  # Linearizing leaves terms of its own in the model.
    result = cellwright.solve(model, **options)
    sign = -1 if result.maximize else 1
    assert (result.status, sign * result.objective) == ("optimal", pytest.approx(least))
    assert value(cellwright.evaluate(TINY, result).objective, places_in(result)) == pytest.approx(least)
    assert all(sign * bound <= least + 1e-6 * abs(least) for bound in result.bounds.values())
    assert [note for note in result.notes if "does not use" not in note] == []
    assert cellwright.verify(result) == []


def test_a_slack_variable_does_not_pass_for_a_dearer_design():
    model = cellwright.formulate(TINY)
    model.maximize(dearest=model.objective)
    result = cellwright.solve(model, method="exact")
    assert result.objective == pytest.approx(cellwright.evaluate(TINY, result).objective)


def test_a_cost_is_subtracted_from_an_objective_that_is_maximized():
    plain = cellwright.solve(TINY, model="grouping", method="exact")
    model = cellwright.formulate(TINY, model="grouping")
    model.add_cost(first_cell=0.1 + 0.5 * model["joins"]["M1", 1])
    result = cellwright.solve(model, method="exact")
    assert (result.status, result.objective) == ("optimal", pytest.approx(plain.objective - 0.1))
    assert result.design["machines"][0] == {"machine": "M1", "cell": 2}


def test_a_base_optimum_that_meets_the_rules_is_the_proof(monkeypatch):
    monkeypatch.setattr("cellwright.runtime.job._plans_with_rules", lambda *_: [("prove base model",)])
    for cell in (1, 2):
        model = cellwright.formulate(TINY)
        model.add("numbered", model["joins"][1, "M1", cell] == 1)
        result = cellwright.solve(model)
        assert (result.status, places_in(result)["M1"][2]) == ("optimal", cell)
        assert result.bound_source.endswith("without the added rules")


def test_the_search_gives_only_designs_that_meet_the_rules():
    model = cellwright.formulate("small-reliable-layout")
    model.add("far", distance(model, "M1", "M2") >= 5)
    result = cellwright.solve(model, method="search", time_limit=300, target=1e9, threads=1)
    assert apart(places_in(result), "M1", "M2") >= 5


def test_a_start_counts_only_if_it_meets_the_rules(designs, monkeypatch):
    model = cellwright.formulate(TINY)
    far_apart(model)
    near, far = (next(at for _, at in designs if apart(at, "M1", "M2") == length) for length in (1, 3))
    assert cellwright.evaluate(model, tables(near)).violations == ["own rule: far"]
    monkeypatch.setattr(StopFlag, "is_set", lambda _: True)  # As after Ctrl-C.
    monkeypatch.setattr("cellwright.runtime.supervisor.jobs_by_core", lambda job: [])
    assert cellwright.solve(model, start=tables(near)).status == "unknown"
    assert places_in(cellwright.solve(model, start=tables(far))) == far


def test_rules_in_conflict_are_named():
    model = cellwright.formulate(TINY, formulation="paper")
    model.add("harmless", model["x"][1, "M1"] >= 1)
    model.add("together", total(model["joins"][1, machine, 1] for machine in TINY.machines) == 3)
    result = cellwright.solve(model, method="exact")
    assert result.status == "infeasible"
    assert [name in result.notes[-1] for name in ("together", "cell size", "harmless")] == [True, True, False]


def test_a_saved_result_says_what_was_added_and_what_verify_cannot_check(command):
    model = cellwright.formulate(TINY)
    soft_rule(model)
    result = cellwright.solve(model, method="exact", out="out")
    short = 3 - apart(places_in(result), "M1", "M2")
    assert result.tables["variables"].values.tolist() == [["short", "M1, M2", pytest.approx(short)]]
    assert result.costs["noise"] == pytest.approx(40 * short)
    assert result.own_rules == {"constraints": ["nearly far"], "variables": ["short"], "terms": ["noise"]}
    assert cellwright.load("out") == result
    assert "nearly far" in Path("out/result.html").read_text(encoding="utf-8")
    status, printed, _ = command("verify", "out")
    assert (status, "Not checked" in printed, "nearly far" in printed) == (0, True, True)
    assert "added rules" in cellwright.evaluate("out/result.json", "out").notes[0]

    saved = json.loads(Path("out/result.json").read_text())
    assert (saved["format"], cellwright.evaluate(TINY, result).to_dict()["format"]) == (2, 1)
    saved["costs"]["noise"] += 1
    Path("out/result.json").write_text(json.dumps(saved))
    with pytest.warns(UserWarning, match="Not checked.*noise"):
        assert "objective is saved as" in cellwright.verify("out")[0]


def test_an_export_has_the_rules(tmp_path):
    model = cellwright.formulate(TINY)
    cellwright.export(model, tmp_path / "plain.lp")
    model.add("press", model["x"][1, "M1"] + 77 * model["y"][1, "M2"] >= 1)
    cellwright.export(model, tmp_path / "ruled.lp")
    assert ["-77 c" in (tmp_path / name).read_text() for name in ("plain.lp", "ruled.lp")] == [False, True]


def test_what_cannot_be_done_is_refused():
    model = cellwright.formulate(TINY)
    far_apart(model)
    for said, call in {
        "It has: x, y, joins": lambda: model["z"],
        r"like x\[1, 'M1'\], from 1; then 'M1', 'M2', 'M3'": lambda: model["x"][0, "M1"],
        "cannot honour": lambda: cellwright.solve(model, method="ga"),
        "front cannot": lambda: cellwright.pareto(model),
        "built already": lambda: cellwright.solve(model, settings={"cells": 1}),
        "is the tight formulation": lambda: cellwright.solve(model, formulation="paper"),
        "did not come from": lambda: cellwright.solve(cellwright.linearize.Model()),
    }.items():
        with pytest.raises(ShopError, match=said):
            call()
    with pytest.raises(ModelError, match="already"):
        model.add_cost(reliability=1)
    model.add_cost(windfall=-model.continuous("gift"))
    with pytest.raises(ModelError, match="without end"):
        cellwright.solve(model, method="exact")
    model.families.pop(next(iter(model.families)))
    with pytest.raises(ShopError, match="only be added"):
        cellwright.solve(model)


@pytest.mark.parametrize("name", MODELS)
def test_every_model_takes_a_rule_on_its_first_decision(name):
    example = "small-facility-copies" if name == "facility-layout" else f"small-{name}"
    shop = TINY if name in ("grouping", "reliable-layout") else cellwright.read(example)
    model = cellwright.formulate(shop, model=name)
    decision = list(next(iter(model.decisions.values())).values())[-1]
    model.add("at least one", model.integer("copy", low=1, high=1000) == decision)
    result = cellwright.solve(model, method="exact", gap=0.9)
    again = cellwright.evaluate(model, result)
    assert (again.violations, again.objective) == ([], pytest.approx(result.objective))
    assert again.variables == result.variables
    assert not any("crashed" in note for note in result.notes)
