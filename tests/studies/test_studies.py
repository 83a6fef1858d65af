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
    assert len(trials_of(read_spec(name, quick=False))) > len(trials_of(read_spec(name, quick=True))) > 0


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
    assert {"summary.csv", "runs.csv", "study.xlsx", "gap.png"} <= {path.name for path in tmp_path.iterdir()}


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
    assert "tuning-ga" in done.figures()


def test_a_sweep_changes_the_cost_and_starts_from_its_neighbour(tmp_path):
    spec = {"shops": ["small-reliable-layout"], "sweep": {"over": "inter_cost", "scale": [1, 2]}, "time_limit": 60}
    done = cellwright.study(spec, out=tmp_path)
    first, second = (cellwright.load(tmp_path / "runs" / f"{key}.json") for key in done.runs["run"])
    assert {row["inter_cost"] for row in second.shop.rows("parts")} == {20}
    assert second.start_costs == cellwright.evaluate(second.shop, first).costs
    assert first.objective < second.objective
    assert "sweep-inter_cost" in done.figures()


def test_a_failed_run_is_recorded_and_the_rest_go_on(tmp_path, monkeypatch):
    optimize = running.optimize
    monkeypatch.setattr(running, "optimize", lambda *run: 1 / 0 if run[1].seed == 1 else optimize(*run))
    done = cellwright.study({**SEARCHES, "seeds": 3}, out=tmp_path, threads=1)
    assert list(done.runs["status"]) == ["feasible", "failed", "feasible"]
    assert "ZeroDivisionError" in done.runs["error"][1]
    assert (done.summary["runs"][0], done.summary["designs"][0]) == (3, 2)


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
        ({"settings": {"cels": [1, 2]}}, "cells"),
    ],
)
def test_a_faulty_study_is_refused_before_it_begins(tmp_path, change, said):
    with pytest.raises(ShopError, match=said):
        cellwright.study({**SEARCHES, **change}, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
