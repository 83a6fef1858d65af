"""What a study concludes from its runs, and how it shows that."""

import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from made_up_runs import analysed, by_method, shops

import cellwright
from cellwright.reports.pictures.studies import study_pictures
from cellwright.reports.study_latex import latex_of
from cellwright.reports.study_page import study_page
from cellwright.reports.study_tables import show_study
from cellwright.studies.comparison import comparison_tables

TWO = {"methods": ["ga", "ica"]}
NO_DESIGN = {"status": "unknown", "objective": None}
CRASHED = {"status": "failed", "objective": None, "error": "out of memory"}
RELEASE = Path(__file__).parents[1] / "released" / "0.1.0"


def shown(record, capsys):
    """What the terminal, the page and LaTeX say."""
    show_study(record)
    return capsys.readouterr().out, study_page(record, {}), latex_of(record)


def test_a_pair_gets_its_test_its_effect_and_holms_correction():
    outcomes = by_method(ga=[1, 2, 3, 4, 5], ica=[6, 7, 8, 9, 10], sa=[1, 2, 3, 4, 6])
    tests = analysed(outcomes, methods=["ica", "ga", "sa"], seeds=5).comparison.set_index(["first", "second"])
    # One of the 252 ways to share ten ranks is this extreme, on each side.
    assert list(tests.loc[("ica", "ga"), ["p_value", "p_holm", "effect"]]) == pytest.approx([2 / 252, 6 / 252, 0])
    assert list(tests["verdict"]) == ["ga is better", "sa is better", "no difference shown"]
    assert tests.loc[("ga", "sa"), "effect"] == pytest.approx(13 / 25)


def test_more_is_better_where_the_model_maximizes():
    record = analysed(by_method(ga=[1, 2, 3, 4], ica=[5, 6, 7, 8]), **TWO, seeds=4, shops=shops(1, "grouping"))
    assert list(record.comparison["verdict"]) == ["ica is better"]


@pytest.mark.parametrize(
    ("methods", "seeds", "enough"), [(2, 1, False), (2, 3, False), (2, 4, True), (3, 4, False), (3, 5, True)]
)
def test_too_few_seeds_stands_in_place_of_a_p_value(methods, seeds, enough, capsys):
    names = ["ga", "ica", "sa"][:methods]
    record = analysed(
        lambda run: 10 * names.index(run.request.method) + run.request.seed + 1, methods=names, seeds=seeds
    )
    assert list(record.comparison["p_value"].notna()) == [enough] * len(record.comparison)
    assert all(verdict.endswith("is better" if enough else "too few seeds") for verdict in record.comparison["verdict"])
    assert ["too few seeds" in text for text in shown(record, capsys)] == [not enough] * 3
    assert enough or f"need {methods + 2} or more" in record.notes[0]


def test_rounding_wins_no_comparison():
    record = analysed(by_method(ga=[1e9] * 6, ica=[1e9 + 1e-3] * 6), **TWO, seeds=6)
    assert list(record.comparison.loc[0, ["p_value", "effect"]]) == [1, 0.5]


def test_runs_without_a_design_rank_last_and_are_not_dropped():
    outcomes = by_method(ga=[1, *[NO_DESIGN] * 8, CRASHED], ica=[5] * 10)
    record = analysed(outcomes, **TWO, seeds=10, shops=shops(6))
    pairs = record.comparison.query("test != 'Friedman'")
    assert set(zip(pairs["verdict"], pairs["effect"].round(9), strict=True)) == {("ica is better", 0.1)}
    assert dict(zip(record.ranks["method"], record.ranks["mean_rank"], strict=True)) == {"ga": 2, "ica": 1}
    assert any("have no design" in note for note in record.notes)


def test_shops_are_blocks_and_settings_are_compared_apart():
    def outcome(trial):
        shop, cells = int(trial.labels["shop"][-1]), trial.shop.setting("cells")
        order = ["ga", "ica", "sa"] if cells == 3 else ["sa", "ica", "ga"]
        return 10**shop * (100 + order.index(trial.request.method) * (1 + shop))

    record = analysed(outcome, methods=["ga", "ica", "sa"], shops=shops(7), settings={"cells": [3, 4]})
    assert list(record.ranks["mean_rank"]) == [1, 2, 3, 3, 2, 1]
    overall = record.comparison.query("shop == 'all shops' and settings == 'cells=4'")
    assert list(overall["verdict"]) == ["the methods differ", "ica is better", "sa is better", "sa is better"]
    assert overall["statistic"].iloc[0] == pytest.approx(14)
    assert list(overall["effect"]) == pytest.approx([1, 0, 0, 0])
    assert list(overall["p_holm"])[1:] == pytest.approx([3 * 2 / 2**7] * 3)
    few = analysed(outcome, methods=["ga", "ica", "sa"], shops=shops(2)).comparison.query("shop == 'all shops'")
    assert (set(few["verdict"]), few["p_value"].count()) == ({"too few shops"}, 0)


def test_a_method_is_seldom_called_different_from_itself():
    """Each trial is a shop on which three names have the same lopsided outcomes, with ties and failures.

    Any difference among them counts, so it takes Holm's correction to stay within the level.
    """
    runs = pd.DataFrame({"shop": np.repeat(range(400), 24), "method": np.tile(["a", "b", "c"], 3200)})
    runs["objective"] = np.random.default_rng(0).choice([100, 100, 100, *range(101, 110), 500, np.nan], len(runs))
    same = {"settings": "", "sweep": "", "step": np.nan, "variant": "", "status": "feasible", "sign": 1, "goals": None}
    same |= {"compared": True, "stopped_by": "evaluations", "budget_met": True, "seconds": 1.0, "excess": 0.0}
    tests = comparison_tables(runs.assign(**same))[0].query("test == 'Mann-Whitney'")
    assert tests["p_value"].count() == 3 * 400
    assert 0 < tests["verdict"].str.endswith("is better").groupby(tests["shop"]).any().mean() <= 0.05
    assert (tests["p_value"] <= 0.05).groupby(tests["shop"]).any().mean() > 0.07


@pytest.mark.parametrize(
    ("study", "usual", "odd", "said"),
    [
        ({}, "evaluations", {"stopped_by": "proof"}, ""),
        ({"evaluations": None}, "time", {"stopped_by": "time", "seconds": 1.1}, ""),
        ({}, "evaluations", {"stopped_by": "time", "evaluations": 1}, "cut some runs short"),
        ({}, "time", {"stopped_by": "time"}, "cut some runs short"),
        ({"generations": 5}, "evaluations", {"stopped_by": "generations"}, "by evaluations and some by generations"),
        ({"evaluations": None}, "time", {"stopped_by": "time", "seconds": 2.0}, "far more time"),
        ({}, "evaluations", CRASHED, "crashed"),
        ({}, "evaluations", {"status": "waiting"}, "still to do"),
        ({}, "evaluations", {"stopped_by": ""}, "earlier release"),
    ],
)
def test_unequal_budgets_are_flagged_everywhere(study, usual, odd, said, capsys):
    outcomes = by_method(ga=[{"stopped_by": usual}] * 2, ica=[{"stopped_by": usual}, odd])
    record = analysed(outcomes, **TWO, seeds=2, **study)
    assert set(record.summary["equal_budgets"]) == set(record.comparison["equal_budgets"]) == {not said}
    for text in shown(record, capsys):
        assert said in text
        assert ("not met equally" in text) == bool(said)


def test_the_run_for_the_bound_is_no_rival():
    def outcome(trial):
        return {"stopped_by": "time", "bound": 1.0} if trial.request.method == "hybrid" else 2.0

    record = analysed(outcome, **TWO, seeds=4, certify=5)
    assert (len(record.comparison), record.notes) == (1, [])


def test_scores_against_different_goals_are_not_compared():
    def outcome(trial):
        return {"objective": 0.1, "shop": {"settings": {"goal_cost": 300 + trial.request.seed, "goal_idle": 0}}}

    record = analysed(outcome, **TWO, seeds=4, settings={"objective": "goal"})
    assert (len(record.comparison), record.summary["mean_excess"].count()) == (0, 0)
    assert "goals = SECONDS" in record.notes[0]


def test_an_excess_over_zero_has_no_mean():
    summary = analysed(by_method(ga=[0.0, 0.0], ica=[0.0, 7.0]), **TWO, seeds=2).summary
    assert list(summary["mean_excess"].fillna(-1)) == [0, -1]


def test_a_level_does_not_win_by_finding_no_design():
    def outcome(trial):
        return {10: [1, NO_DESIGN], 20: [2, 2], 30: [3, 3]}[trial.levels["population"]][trial.request.seed]

    tuning = analysed(outcome, methods=["ga"], seeds=2, parameters={"ga": {"population": [10, 20, 30]}}).tuning
    assert (list(tuning["without_design"]), list(tuning["chosen"])) == ([1, 0, 0], [False, True, False])


def test_main_effects_have_their_levels_in_order():
    record = analysed(lambda _: 1.0, methods=["ga"], parameters={"ga": {"population": [20, 100, 10]}})
    ticks = study_pictures(record)["tuning-ga"]().axes[0].get_xticklabels()
    assert [tick.get_text() for tick in ticks] == ["10", "20", "100"]


def test_convergence_has_the_quartiles_of_the_best_so_far_and_the_bound():
    def outcome(trial):
        seed = trial.request.seed
        steps = [(1, 50 + seed), (50, 10 + seed)] if seed < 4 else [(80, 14)]
        history = [{"evaluations": at, "seconds": at / 100, "best": best} for at, best in steps]
        return {"objective": 10.0 + seed, "bound": 8.0, "history": history}

    record = analysed(outcome, methods=["ga"], seeds=5)
    for axis, unit in (("evaluations", 1), ("seconds", 0.01)):
        curve = record.convergence[record.convergence["axis"] == axis]
        early, late = (
            curve[at][["lower", "median", "upper"]] for at in (curve["at"] < 50 * unit, curve["at"] > 80 * unit)
        )
        assert early.drop_duplicates().to_numpy().tolist() == [[51, 52, 53]]
        assert late.drop_duplicates().to_numpy().tolist() == [[11, 12, 13]]
    for axes in study_pictures(record)["convergence"]().axes:
        assert {line.get_label(): line.get_ydata()[-1] for line in axes.lines} == {"ga": 12, "certified bound": 8}


def test_a_sweep_shows_each_term(capsys):
    def outcome(trial):
        step = trial.labels["step"]
        return {"objective": 10 + step, "costs": {"purchases": 10.0, "handling": step}}

    record = analysed(outcome, methods=["ga"], sweep={"over": "inter_cost", "scale": [2.0, 1.0]})
    lines = study_pictures(record)["sweep-inter_cost"]().axes[1].lines
    assert {line.get_label(): list(line.get_ydata()) for line in lines} == {"purchases": [10, 10], "handling": [1, 2]}
    assert all("purchases" in text for text in shown(record, capsys))


def test_names_are_text_on_the_page_and_in_latex():
    name = r"<script>50% & $x_1$ \input"
    record = analysed(lambda _: 1.0, **TWO, seeds=[7, 9], shops=[shops(1)[0] | {"name": name}])
    page = study_page(record, {"gap": study_pictures(record)["excess"]()})
    assert "<script" not in page
    assert not re.search(r"(src|href)=\"(?!#|data:)", page)
    assert all(fact in page for fact in ("[7, 9]", "<td>evaluations</td><td>100<", "imperialists", "scipy"))
    assert r"\textless{}script\textgreater{}50\% \& \$x\_1\$ \textbackslash{}input & ga" in latex_of(record)


def test_the_first_releases_tuning_study_resumes_and_is_analysed(tmp_path, monkeypatch):
    monkeypatch.setattr("cellwright.studies.run_trials", lambda *_: pytest.fail("a run was repeated"))
    done = cellwright.study(RELEASE / "tuning.toml", out=shutil.copytree(RELEASE / "tuning", tmp_path / "out"))
    assert list(done.runs["objective"]) == [794, 914, 624]
    assert set(done.runs["stopped_by"]) == {"unrecorded"}
    assert "earlier release" in done.notes[0]
    written = {path.name for path in done.folder.iterdir()}
    assert {"comparison.csv", "convergence.png", "tuning-ga.png", "study.html", "tables.tex"} <= written
    assert "tuning-ga" in cellwright.StudyResult(done.folder, done.runs, done.summary, done.tuning).figures()


def test_runs_of_different_versions_get_a_note():
    def made_by(*versions):
        return analysed(lambda trial: {"versions": {"cellwright": versions[trial.request.seed]}}, **TWO, seeds=2).notes

    assert any("different versions" in note for note in made_by("0.1.0", "0.2.0"))
    assert not any("different versions" in note for note in made_by("0.2.0", "0.2.0"))
