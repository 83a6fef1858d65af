"""Inputs that once got a wrong answer or none, each through the public interface."""

import math
from itertools import combinations
from pathlib import Path

import pytest
from oracles import reliable_layout
from sweep.shops import points_of
from sweep.verdicts import PROVED, SOLVERS, judge_front

import cellwright
from cellwright.linearize import Model, ModelError, either, implies, maximum, total
from cellwright.solvers import Options, solve_model

FAULTS = Path(__file__).with_name("faults")
every_solver = pytest.mark.parametrize("solver", SOLVERS)


def near(value):
    return pytest.approx(value, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("name", "method", "formulation", "optimum"),
    [
        ("solve-false-infeasible", "exact", "tight", 1.74e9),
        ("tiny-costs", "exact", "tight", 1.945e-10),
        ("paper-wide-costs", "exact", "paper", 241),
        ("tiny-time", "hybrid", "tight", 420_000),
        ("tiny-time", "exact", "tight", 420_000),
        ("huge-batch", "hybrid", "tight", 700),
        ("large-batch", "exact", "paper", 198_982.91),
        ("large-batch", "exact", "tight", 198_982.91),
    ],
)
def test_the_optimum_is_proved(name, method, formulation, optimum):
    result = cellwright.solve(FAULTS / f"{name}.json", method=method, formulation=formulation, time_limit=200)
    assert (result.status, result.objective) == ("optimal", near(optimum))
    assert cellwright.verify(result) == []


@pytest.mark.parametrize(
    ("name", "method", "costs"),
    [
        ("pareto-false-infeasible", "exact", [1.57e9]),
        ("pareto-false-optimal", "exact", [1.1e10, 1.25e10, 2.65e10]),
        ("pareto-false-optimal", "hybrid", [1.1e10, 1.25e10, 2.65e10]),
        ("pareto-small-hazard", "exact", None),
    ],
)
def test_the_front_is_complete(name, method, costs):
    shop = cellwright.read(FAULTS / f"{name}.json")
    result, enumerated = cellwright.pareto(shop, method=method, time_limit=200), reliable_layout.front(shop)
    assert [point["handling"] for point in result.front] == near(costs or [cost for cost, _ in enumerated])
    word, detail = judge_front(points_of(result), result.front_complete, enumerated)
    assert word == PROVED, detail


def test_work_needs_a_machine_however_large_its_capacity_would_be():
    result = cellwright.evaluate(FAULTS / "no-machine.json", FAULTS / "no-machine-design.json")
    assert result.status == "infeasible"
    assert [violation.split(":")[0] for violation in result.violations] == ["capacity"]


def outcome_of(model, solver):
    outcome = solve_model(model, Options(solver=solver, seconds=120))
    return outcome.status, outcome.objective


@every_solver
def test_three_points_cannot_all_be_five_to_eight_apart(solver):
    model = Model()
    places = list(model.continuous("place", "abc", high=1e8).values())
    for one, other in combinations(places, 2):
        model.add("distance", [abs(one - other) >= 5, abs(one - other) <= 8])
    model.minimize(places=total(places))
    assert outcome_of(model, solver) == ("infeasible", None)


@every_solver
def test_the_shortest_job_goes_first_however_far_the_horizon(solver):
    model, times = Model(), {"a": 3, "b": 5, "c": 2, "d": 7}
    start = model.continuous("start", times, high=1e8)
    end = {job: start[job] + time for job, time in times.items()}
    model.add("one at a time", [either(end[a] <= start[b], end[b] <= start[a]) for a, b in combinations(times, 2)])
    model.minimize(completion=total(end.values()))
    assert outcome_of(model, solver) == ("optimal", near(2 + 5 + 10 + 17))


@every_solver
def test_a_huge_coefficient_does_not_force_its_binary(solver):
    model = Model()
    small, huge = model.binary("small"), model.binary("huge")
    model.add("not both", 100.4534 * small + 1e12 * huge <= 1e12)
    model.add("small needs huge", 100.4534 * small <= 1e12 * huge)
    model.minimize(huge=huge)
    assert outcome_of(model, solver) == ("optimal", 0)


@every_solver
def test_integers_need_no_lower_bound(solver):
    model = Model()
    amount = 7 * model.integer("sevens", low=-math.inf) + 21 * model.integer("twenty-ones", low=-math.inf)
    model.add("positive", amount >= 1)
    model.minimize(amount=amount)
    assert outcome_of(model, solver) == ("optimal", 7)


@every_solver
def test_a_long_decimal_leaves_a_product_of_binaries_discrete(solver):
    model = Model()
    a, b, c = model.binary("on", "abc").values()
    model.maximize(gain=model.continuous("level", high=9) * (a * (1.2345678 * b + 2 * c) + b))
    assert outcome_of(model, solver) == ("optimal", near(38.1111102))


def total_of_a_dictionary(model):
    chosen = model.binary("chosen", range(3))
    model.add("at least two", total(chosen) >= 2)
    model.minimize(count=total(chosen.values()))


def either_of_a_generator(model):
    count = model.integer("count", high=5)
    model.add("some limit", either(count <= limit for limit in (1, 3)))
    model.maximize(count=count)


@every_solver
@pytest.mark.parametrize(("write", "meant"), [(total_of_a_dictionary, 2), (either_of_a_generator, 3)])
def test_a_slip_means_what_was_meant_or_is_refused(write, meant, solver):
    try:
        write(model := Model())
        outcome = outcome_of(model, solver)
    except ModelError:
        return
    assert outcome == ("optimal", meant)


def nan_under_an_implication(model):
    count, switch = model.integer("count", high=5), model.binary("switch")
    model.add("rule", [switch == 1, implies(switch, count >= math.nan)])
    model.minimize(count=count)


def nan_in_a_maximum(model):
    one, other = model.integer("count", "ab", high=5).values()
    model.minimize(larger=maximum(one + 1, other + math.nan))


@every_solver
@pytest.mark.parametrize("write", [nan_under_an_implication, nan_in_a_maximum])
def test_a_missing_value_is_refused(write, solver):
    def write_and_solve():
        write(model := Model())
        outcome_of(model, solver)

    with pytest.raises(ModelError):
        write_and_solve()
