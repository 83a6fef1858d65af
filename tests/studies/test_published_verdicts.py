"""The verdicts of docs/published-tables.md follow from the figures, and claim no more than a run proves."""

import math
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

verdicts = SimpleNamespace(**runpy.run_path(Path(__file__).parents[2] / "benchmarks" / "published_verdicts.py"))


def run(objective, bound):
    status = "unknown" if objective is None else "optimal" if objective == bound else "feasible"
    return {"status": status, "objective": objective, "bound": bound}


@pytest.mark.parametrize(
    ("ours", "missing", "expected"),
    [
        (run(100.01, 100.01), "", "agrees"),
        (run(99, 50), "", "improved"),
        (run(99, 99), "Some data is assumed.", "not reproducible"),
        (run(110, 101), "", "not reproducible"),
        (run(None, None) | {"status": "infeasible"}, "", "not reproducible"),
        (run(110, 99), "", "open"),
        (run(None, None), "Some data is assumed.", "open"),
    ],
)
def test_a_published_optimum_of_100(ours, missing, expected):
    assert verdicts.on_optimum(100, ours, missing)[0] == expected


@pytest.mark.parametrize(
    ("found", "best", "expected"),
    [
        ("a is better", "a", "agrees"),
        ("b is better", "a", "not reproducible"),
        ("no difference shown", "a", "open"),
        ("no difference shown", None, "agrees"),
        ("a is better", None, "not reproducible"),
        ("too few shops", None, "open"),
    ],
)
def test_a_published_ranking(found, best, expected):
    assert verdicts.on_ranking([{"first": "a", "second": "b", "verdict": found, "p_holm": 0.5}], best)[0] == expected


def test_a_solver_is_beaten_by_a_lower_cost_or_by_having_no_design():
    assert verdicts.on_solver([5, 9], [5 + 1e-9, math.nan])[0] == "agrees"
    assert verdicts.on_solver([5, 9], [5, 8])[0] == "not reproducible"
    assert verdicts.on_solver([5, 9], [math.nan, math.nan])[0] == "open"
    assert verdicts.on_solver([5, math.nan], [5, math.nan])[0] == "open"


def test_a_rise_counts_only_where_the_bounds_show_it():
    ends = [run(12, 11), run(12, 9), run(10, 10)]
    assert [verdicts.on_rises([run(10, 10), end])[0] for end in ends] == ["agrees", "open", "not reproducible"]
    assert [verdicts.is_concave(rises) for rises in ((3, 5, 6), (3, 4, 6))] == [True, False]
