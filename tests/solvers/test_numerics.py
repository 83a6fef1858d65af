"""What is done about big-Ms and wide costs, beyond getting the sweep's answers right."""

import math
from itertools import combinations

import highspy
import numpy as np
import pytest

from cellwright.linearize import Model, either, linearize, total
from cellwright.solvers import SOLVERS, MasterLp, Options, Watch, solve_milp, solve_model, solve_nonlinear
from cellwright.solvers.branching import CheckedSolve
from cellwright.solvers.contract import Answer


def jobs_in_turn(times, horizon, unit=1.0):
    model = Model()
    start = model.continuous("start", range(len(times)), high=horizon * unit)
    ends = [start[job] + time * unit for job, time in enumerate(times)]
    model.add("in turn", {(a, b): either(ends[a] <= start[b], ends[b] <= start[a]) for a, b in combinations(start, 2)})
    model.minimize(done=total(ends))
    return model, start


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("horizon", "unit"), [(1e12, 1), (1e8, 1e-9), (1e20, 1.1), (30, 1e9)])
def test_shortest_job_first_is_proved_under_any_horizon(solver, horizon, unit):
    model, _ = jobs_in_turn([3, 5, 2, 7], horizon, unit)
    outcome = solve_model(model, Options(solver))
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(34 * unit, rel=1e-9))
    assert (outcome.notes, model.violations(outcome.point)) == ((), [])


def test_a_proof_that_cannot_be_carried_names_the_constraint_and_the_bound():
    times = [3, 5, 2, 7, 4, 6]
    model, start = jobs_in_turn(times, 1e10)
    # Shifting all jobs costs nothing, so no cutoff narrows the horizon.
    model.minimize(spread=total(abs(start[a] - start[b]) for a, b in combinations(start, 2)))
    outcome = solve_model(model, Options(nodes=3, passes=()))
    assert outcome.status in ("feasible", "unknown")
    assert "in turn[" in outcome.notes[0]
    assert "start[" in outcome.notes[0]
    assert "high=" in outcome.notes[0]


def test_scip_alone_claims_no_proof_under_a_generous_horizon():
    outcome = solve_nonlinear(jobs_in_turn([3, 5, 2, 7], 1e9)[0])
    assert (outcome.bound, len(outcome.notes)) == (-math.inf, 1)
    tiny, _ = jobs_in_turn([3, 5, 2, 7], 30)
    tiny.minimize(done=1e-12 * tiny.objective)
    assert solve_nonlinear(tiny).objective == pytest.approx(34e-12, rel=1e-6)


def test_time_stamps_keep_their_seconds():
    model = Model()
    start = model.continuous("start", "ab", low=1.7e9, high=1.8e9)
    model.add("in turn", either(start["a"] + 3 <= start["b"], start["b"] + 5 <= start["a"]))
    model.minimize(waiting=total(start) - 3.4e9)
    outcome = solve_model(model)
    assert (outcome.status, outcome.objective) == ("optimal", 3)


def test_a_solver_that_contradicts_a_known_solution_is_not_believed():
    model = Model()
    x = model.continuous("x", low=-5, high=5)
    model.add("floor", x >= 1)
    model.minimize(x=x)
    search = CheckedSolve(linearize(model).milp, lambda *_: Answer(None, math.inf), Options())
    search.offer(np.array([4.0]))
    search.run()
    assert search.bound <= 1


@pytest.mark.parametrize("threads", [1, 3])
def test_highs_runs_between_the_users_own_runs(threads):
    def users_own():
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", 2)
        highs.maximize(highs.addIntegral(ub=3.5))
        return highs.getObjectiveValue()

    master = MasterLp([1], [1])
    master.add_column(3, {0: 1})
    assert users_own() == 3
    assert solve_model(jobs_in_turn([3, 5, 2, 7], 30)[0], Options(threads=threads)).objective == 34
    assert users_own() == 3
    assert master.solve().objective == 3


@pytest.mark.parametrize("threads", [1, 2])
def test_highs_runs_inside_its_own_callback(threads):
    inner, milp = [], linearize(jobs_in_turn([3, 5, 2, 7, 4], 30)[0]).milp
    watch = Watch(on_solution=lambda values: inner.append(solve_model(jobs_in_turn([3, 5], 9)[0]).objective))
    assert solve_milp(milp, Options(threads=threads), None, watch).objective == pytest.approx(51)
    assert set(inner) == {11}
