"""Studies: their designs, their tables, and that no run is repeated or lost."""

import json
import math
import statistics
import subprocess
from collections import Counter
from itertools import combinations

import pytest
from commands import COMMAND, wait_for

import cellwright
from cellwright import ShopError
from cellwright.studies import running
from cellwright.studies.designs import orthogonal_array, taguchi
from cellwright.studies.spec import BUNDLED, read_spec
from cellwright.studies.trials import trials_of

SEARCHES = {"shops": ["large-reliable-layout"], "methods": ["search"], "evaluations": 2000, "certify": 0}


@pytest.fixture
def no_pictures(monkeypatch):
    monkeypatch.setattr("cellwright.studies.study_pictures", lambda *_: {})


def saved_runs(folder):
    return {path.name: path.stat().st_mtime_ns for path in (folder / "runs").glob("[!.]*.json")}


@pytest.mark.parametrize(("prime", "factors", "rows"), [(2, 3, 4), (2, 7, 8), (3, 4, 9), (3, 5, 27), (5, 6, 25)])
def test_arrays_are_orthogonal_and_of_taguchis_sizes(prime, factors, rows):
    columns = list(zip(*orthogonal_array(prime, factors), strict=True))
    assert (len(columns), len(columns[0])) == (factors, rows)
    for pair in combinations(columns, 2):
        assert list(Counter(zip(*pair, strict=True)).values()) == [rows // prime**2] * prime**2


def test_an_array_tries_every_level_of_mixed_factors():
    levels = {"a": [1, 2, 3], "b": ["x", "y"], "c": [0]}
    rows = list(taguchi(levels))
    assert {name: sorted({row[name] for row in rows}) for name in levels} == levels


@pytest.mark.parametrize("name", sorted(path.stem for path in BUNDLED.glob("*.toml")))
def test_bundled_studies_spell_out_and_their_quick_settings_are_smaller(name):
    whole, quick = (sum(one.request.time_limit for one in trials_of(read_spec(name, quick))) for quick in (False, True))
    assert whole > quick > 0


@pytest.mark.parametrize("name", ["golmohammadi2014", "golmohammadi2019", "kia2014", "rabbani2014", "rabbani2017"])
def test_a_papers_exact_solver_gets_the_model_as_written(name):
    exact = [one for one in trials_of(read_spec(name, quick=True)) if one.request.method == "exact"]
    assert {(one.request.formulation, one.labels["variant"], one.compared) for one in exact} == {
        ("paper", "paper", True)
    }


def test_the_summary_follows_from_the_runs_and_the_certified_bound(tmp_path):
    spec = {**SEARCHES, "shops": ["small-reliable-layout"], "evaluations": 50, "seeds": 4, "certify": 60}
    done = cellwright.study(spec, out=tmp_path)
    results = [cellwright.load(path) for path in (tmp_path / "runs").iterdir()]
    costs = [result.objective for result in results if result.options["method"] == "search"]
    row = done.summary.set_index("method").loc["search"]
    assert (row["runs"], row["best"], row["worst"]) == (4, min(costs), max(costs))
    assert (row["mean"], row["deviation"]) == pytest.approx((statistics.mean(costs), statistics.stdev(costs)))
    assert row["bound"] == pytest.approx(2240.476396)
    assert row["mean_gap"] == pytest.approx(statistics.mean(1 - row["bound"] / cost for cost in costs))
    assert {"summary.csv", "runs.csv", "study.xlsx", "gap.png", "intervals.png"} <= {
        path.name for path in tmp_path.iterdir()
    }


@pytest.mark.usefixtures("no_pictures")
def test_tuning_gives_each_levels_signal_to_noise_ratio(tmp_path):
    parameters = {"ga": {"population": [10, 40], "mutation": [0.1, 0.9], "crossover": [0.2, 0.8]}}
    spec = {**SEARCHES, "methods": ["ga"], "parameters": parameters, "design": "taguchi", "seeds": 2}
    done = cellwright.study(spec, out=tmp_path)
    assert len(done.runs) == 4 * 2
    best = done.runs["objective"].min()
    small = done.runs[done.runs["variant"].str.contains("population=10")].groupby("variant")["objective"]
    ratios = [-10 * math.log10(((costs / best) ** 2).mean()) for _, costs in small]
    levels = done.tuning.set_index(["parameter", "level"])["signal_to_noise"]
    assert levels["population", "10"] == pytest.approx(statistics.mean(ratios))
    assert sorted(done.tuning.query("chosen")["parameter"]) == ["crossover", "mutation", "population"]


def test_a_sweep_changes_the_cost_and_starts_from_its_neighbour(tmp_path):
    spec = {"shops": ["small-reliable-layout"], "sweep": {"over": "inter_cost", "scale": [1, 2]}, "time_limit": 60}
    done = cellwright.study(spec, out=tmp_path)
    first, second = (cellwright.load(tmp_path / "runs" / f"{key}.json") for key in done.runs["run"])
    assert {row["inter_cost"] for row in second.shop.rows("parts")} == {20}
    assert second.start_costs == cellwright.evaluate(second.shop, first).costs
    assert first.objective < second.objective
    assert list(done.costs["costs.inter_cell"]) == [first.costs["inter_cell"], second.costs["inter_cell"]]
    assert (tmp_path / "sweep-inter_cost.png").exists()


def test_a_case_that_changes_nothing_keeps_its_rows():
    cases = {"as it is": {}, "four cells": {"cells": cellwright.read("kia2014-1").setting("cells")}}
    trials = trials_of(read_spec({"shops": ["kia2014-1"], "cases": cases}, quick=False))
    assert [trial.labels["settings"] for trial in trials] == list(cases)


def test_a_sweep_of_cell_cost_changes_each_periods_own():
    shop = cellwright.Shop.from_dict(
        cellwright.read("kia2014-1").to_dict() | {"periods": [{"period": 2, "cell_cost": 7}]}
    )
    (trial,) = trials_of(read_spec({"shops": [shop], "sweep": {"over": "cell_cost", "scale": [2]}}, quick=False))
    assert (trial.shop.setting("cell_cost"), trial.shop.rows("periods")[0]["cell_cost"]) == (40000, 14)


@pytest.mark.usefixtures("no_pictures")
def test_generations_stop_the_papers_algorithms_and_can_be_tuned(tmp_path):
    parameters = {"ga": {"population": 10, "generations": [2, 6]}}
    spec = {**SEARCHES, "methods": ["ga", "ka"], "generations": 3, "evaluations": 10**9, "parameters": parameters}
    done = cellwright.study(spec, out=tmp_path, threads=1)
    assert list(done.runs["stopped_by"]) == ["generations"] * 3
    assert [cellwright.load(tmp_path / "runs" / f"{key}.json").options["generations"] for key in done.runs["run"]] == [
        2,
        6,
        3,
    ]
    assert done.runs["evaluations"][0] < done.runs["evaluations"][1]
    assert (list(done.tuning["level"]), set(done.summary["equal_budgets"])) == (["2", "6"], {True})


@pytest.mark.usefixtures("no_pictures")
def test_all_methods_are_scored_against_the_same_proved_goals(tmp_path):
    spec = {**SEARCHES, "shops": ["rabbani2014"], "methods": ["ica", "ga"], "evaluations": 300, "goals": 60}
    done = cellwright.study(spec | {"settings": {"objective": "goal"}}, out=tmp_path, threads=1)
    assert list(done.runs.query("variant == 'for the goal'")["objective"]) == pytest.approx([340, 6.5])
    scored = done.runs.query("variant == ''")
    expected = 2 - 340 / scored["measures.cost"] - 6.5 / scored["measures.idle"]
    assert list(scored["objective"]) == pytest.approx(list(expected))
    assert list(scored["excess"]) == pytest.approx(list(expected - expected.min()))
    assert len(done.comparison) == 1


def test_two_cases_of_one_floor_are_drawn_side_by_side(tmp_path, monkeypatch):
    monkeypatch.setattr("cellwright.studies._save", lambda *_: None)
    cases = {"without": {"reliability_weight": 0}, "with": {"reliability_weight": 400}}
    done = cellwright.study({**SEARCHES, "shops": ["small-reliable-layout"], "cases": cases}, out=tmp_path, threads=1)
    assert dict(zip(done.costs["settings"], done.costs["costs.reliability"] > 0, strict=True)) == {
        "without": False,
        "with": True,
    }
    left, right = done.figures()["layouts"].axes
    assert left.get_position().x1 == pytest.approx(right.get_position().x0)


@pytest.mark.usefixtures("no_pictures")
def test_a_failed_run_is_recorded_and_the_rest_go_on(tmp_path, monkeypatch):
    optimize = running.optimize
    monkeypatch.setattr(running, "optimize", lambda *run: 1 / 0 if run[1].seed == 1 else optimize(*run))
    done = cellwright.study({**SEARCHES, "seeds": 3}, out=tmp_path, threads=1)
    assert list(done.runs["status"]) == ["feasible", "failed", "feasible"]
    assert "ZeroDivisionError" in done.runs["error"][1]
    assert (done.summary["runs"][0], done.summary["designs"][0]) == (3, 2)


@pytest.mark.usefixtures("no_pictures")
def test_a_killed_study_resumes_without_repeating_or_losing_runs(tmp_path):
    spec = {**SEARCHES, "seeds": 30}
    (tmp_path / "many.toml").write_text("".join(f"{key} = {json.dumps(value)}\n" for key, value in spec.items()))
    folder = tmp_path / "many-results"
    with subprocess.Popen([*COMMAND, "study", "many.toml", "--threads", "1"], cwd=tmp_path) as process:
        wait_for(lambda: len(saved_runs(folder)) >= 2)
        process.kill()
    before = saved_runs(folder)
    assert len(before) < 30
    done = cellwright.study(tmp_path / "many.toml", out=folder, threads=1)
    assert before.items() < saved_runs(folder).items()
    assert sorted(done.runs.query("status == 'feasible'")["seed"]) == list(range(30))


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"seed": 3}, "seeds"),
        ({"seeds": "many"}, "Write it like"),
        ({"methods": ["tabu"]}, "hrdkga"),
        ({"shops": [{"machines": 3}]}, "generate"),
        ({"parameters": {"ga": {"population": [10]}}}, "that `methods` lists"),
        ({"methods": ["ga"], "parameters": {"ga": {"population": [10, 0]}}}, "population"),
        ({"sweep": {"over": "inter_cost"}}, "values, scale or add"),
        ({"sweep": {"over": "holding_cost", "add": [1]}}, "does not use holding_cost"),
        ({"generations": 5}, "no method has any"),
        ({"methods": ["ga"], "generations": 0}, "1 or more"),
        ({"goals": 0}, "above 0"),
        ({"cases": {"a": {"cells": [3, 4]}}}, "one value"),
        ({"cases": {"a": {"cells": 4}}, "settings": {"cells": 5}}, "sets cells too"),
        ({"settings": {"cels": [1, 2]}}, "cells"),
    ],
)
def test_a_faulty_study_is_refused_before_it_begins(tmp_path, change, said):
    with pytest.raises(ShopError, match=said):
        cellwright.study({**SEARCHES, **change}, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
