import gc
import itertools
import math
import random
from dataclasses import replace

import highspy
import numpy as np
import pulp
import pyscipopt
import pytest

import cellwright
from cellwright.linearize import Model, linearize, total
from cellwright.solvers import (
    SOLVERS,
    MasterLp,
    Options,
    Watch,
    pulp_bridge,
    solve_milp,
    solve_model,
    solve_nonlinear,
    to_pulp,
    write_milp,
)
from cellwright.solvers.rays import improving_ray

every_solver = pytest.mark.parametrize("solver", SOLVERS)
VALUES, SIZES = [6, 5, 8, 9, 6, 7, 3], [2, 3, 6, 7, 5, 9, 4]
BEST = max(
    sum(itertools.compress(VALUES, taken))
    for taken in itertools.product((0, 1), repeat=7)
    if sum(itertools.compress(SIZES, taken)) <= 17
)


def knapsack(maximize=True, scale=1.0):
    model = Model()
    take = model.binary("st", [f"a:b[{i},1]" for i in range(7)]).values()
    model.add("fits", total(size * x for size, x in zip(SIZES, take, strict=True)) <= 17)
    worth = scale * (total(value * x for value, x in zip(VALUES, take, strict=True)) + 1000)
    model.maximize(worth=worth) if maximize else model.minimize(loss=-worth)
    return model


def market_split():
    """A market split with a planted solution: far too hard to find, and to bound, within a test."""
    rng = random.Random(1)
    model = Model()
    x = model.binary("x", range(60))
    planted = {variable: rng.randint(0, 1) for variable in x.values()}
    for row in range(7):
        weights = {variable: rng.randint(0, 99) for variable in planted}
        target = sum(weight * planted[variable] for variable, weight in weights.items())
        model.add(f"split {row}", total(weight * variable for variable, weight in weights.items()) == target)
    model.minimize(cost=total(x.values()), constant=500)
    return model, planted


def needle():
    model, planted = market_split()
    linear = linearize(model)
    return linear.milp, linear.lift(planted)


@every_solver
@pytest.mark.parametrize(("maximize", "scale"), [(True, 1), (False, 1), (True, 1e-7), (False, 1e9)])
def test_objective_and_bound_include_the_constant(solver, maximize, scale):
    outcome = solve_model(knapsack(maximize, scale), Options(solver))
    optimum = (BEST + 1000) * scale * (1 if maximize else -1)
    assert outcome.status == "optimal"
    assert (outcome.objective, outcome.bound) == pytest.approx((optimum, optimum))


@every_solver
def test_the_solver_itself_holds_the_start(solver):
    backend = pytest.importorskip(f"cellwright.solvers.{'pulp_bridge' if solver == 'cbc' else solver}")
    milp, start = needle()
    assert backend.solve(milp, Options(solver, nodes=5), None, None).values is None
    warm = backend.solve(milp, Options(solver, nodes=5), start, None)
    assert milp.objective(warm.values) == pytest.approx(milp.objective(start))


@every_solver
def test_status_at_a_time_limit_is_honest(solver):
    milp, start = needle()
    cold = solve_milp(milp, Options(solver, seconds=0.3))
    assert (cold.status, cold.objective, cold.values) == ("unknown", None, None)
    warm = solve_milp(milp, Options(solver, seconds=0.3), start)
    assert (warm.status, warm.objective) == ("feasible", milp.objective(start))
    assert warm.bound < warm.objective


@every_solver
def test_a_time_limit_in_any_stage_proves_nothing_false(solver):
    milp, optimum = linearize(cellwright.formulate("small-dynamic-layout")).milp, 1595
    for step in range(16):
        assert solve_milp(milp, Options(solver, seconds=0.01 * 1.2**step)).bound <= optimum + 1e-6


@every_solver
def test_bound_at_a_limit_includes_the_constant(solver):
    milp, start = needle()
    assert 500 < solve_milp(milp, Options(solver, nodes=5), start).bound < milp.objective(start)


@every_solver
def test_an_infeasible_start_is_left_out(solver):
    milp = linearize(knapsack()).milp
    assert solve_milp(milp, Options(solver), milp.high).objective == BEST + 1000


@every_solver
@pytest.mark.parametrize("limit", [3, 30])
def test_infeasibility_is_reported(solver, limit):
    model = Model()
    n = model.integer("n", range(2), high=5)
    model.add("odd from evens, or out of reach", 2 * n[0] + 2 * n[1] == limit)
    model.minimize(cost=n[0])
    outcome = solve_model(model, Options(solver))
    assert (outcome.status, outcome.bound) == ("infeasible", math.inf)


@every_solver
def test_an_unbounded_program_is_not_called_infeasible(solver):
    model = Model()
    n, x = model.integer("n"), model.continuous("x")
    model.add("follows", x <= n)
    model.maximize(gain=x)
    outcome = solve_model(model, Options(solver))
    assert (outcome.status, outcome.objective, outcome.bound) == ("unbounded", None, math.inf)
    assert "along n, x" in outcome.notes[0]
    assert solve_nonlinear(model).status == "unbounded"


@every_solver
def test_a_ray_without_a_solution_is_not_called_unbounded(solver):
    model = Model()
    n = model.integer("n", range(2), high=5)
    model.add("odd from evens", 2 * n[0] + 2 * n[1] == 3)
    model.minimize(cost=-model.continuous("x"))
    assert solve_model(model, Options(solver)).status == solve_nonlinear(model).status == "infeasible"


@pytest.mark.parametrize("shortfall", [1e-2, 1e-7, 1e-10])
def test_what_is_nearly_a_ray_is_none(shortfall):
    model = Model()
    x, y = model.continuous("x"), model.continuous("y")
    model.add("wedge", [x <= y, y <= (1 - shortfall) * x + 1])
    model.maximize(gain=x)
    assert improving_ray(replace(linearize(model).milp, cost=np.array([-1.0, 0.0]), maximize=False), 10) is None


@every_solver
def test_a_partial_start_is_completed(solver):
    model, planted = market_split()
    some = dict(list(planted.items())[:48])
    assert solve_model(model, Options(solver, nodes=5)).status == "unknown"
    assert solve_model(model, Options(solver, nodes=5), some).status == "feasible"


def test_a_partial_start_that_fits_no_solution_is_left_out():
    model = knapsack()
    outcome = solve_model(model, start=dict.fromkeys(model.variables[:5], 1))
    assert outcome.objective == BEST + 1000
    assert "left out" in outcome.notes[0]


@every_solver
def test_cutoff(solver):
    assert solve_model(knapsack(), Options(solver, cutoff=BEST + 999.5)).objective == BEST + 1000
    beyond = solve_model(knapsack(), Options(solver, cutoff=BEST + 1000.5))
    assert (beyond.status, beyond.bound) == ("infeasible", BEST + 1000.5)


@every_solver
def test_relaxation_is_the_greedy_fractional_knapsack(solver):
    outcome = solve_model(knapsack(), Options(solver, relax=True))
    assert (outcome.status, outcome.bound) == ("optimal", pytest.approx(1000 + 6 + 5 + 8 + 9 * 6 / 7))


@every_solver
def test_fixed_binaries_stay_fixed(solver):
    model = knapsack()
    assert solve_model(model, Options(solver), fixed=dict.fromkeys(model.variables[1:], 0)).objective == 1006


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_solution_passed_in_midway_is_taken(solver):
    milp, planted = needle()
    waiting, seen, bounds = [planted], [], []
    watch = Watch(seen.append, bounds.append, lambda: waiting.pop() if waiting else None, lambda: len(bounds) > 20)
    outcome = solve_milp(milp, Options(solver, nodes=300), None, watch)
    assert outcome.objective == pytest.approx(milp.objective(planted))
    assert 500 < max(bounds) <= outcome.bound + 1e-6


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("limit", [{"seconds": 0.1}, {"nodes": 1}, {"nodes": 20}])
def test_a_solver_that_stopped_early_reports_no_false_bound_when_it_is_freed(solver, limit):
    (milp, planted), bounds = needle(), []
    solve_milp(milp, Options(solver, cutoff=milp.objective(planted) + 5, **limit), None, Watch(on_bound=bounds.append))
    gc.collect()
    assert max(bounds, default=0) <= milp.objective(planted)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_watch_stops_the_solver_and_its_exceptions_come_through(solver):
    milp, start = needle()
    assert solve_milp(milp, Options(solver), start, Watch(should_stop=lambda: True)).status == "feasible"
    with pytest.raises(ZeroDivisionError):
        solve_milp(milp, Options(solver), start, Watch(on_bound=lambda bound: 1 / 0))


def test_highs_runs_with_changing_thread_counts():
    assert [solve_model(knapsack(), Options(threads=count)).objective for count in (1, 2, 1)] == [BEST + 1000] * 3


@pytest.mark.filterwarnings("ignore:This model maximizes")
@pytest.mark.parametrize("suffix", [".mps", ".lp"])
@pytest.mark.parametrize("maximize", [True, False])
def test_files_read_back_with_sense_and_constant(tmp_path, suffix, maximize):
    path, optimum = tmp_path / f"model{suffix}", (BEST + 1000) * (1 if maximize else -1)
    write_milp(linearize(knapsack(maximize)).milp, path)
    scip, highs = pyscipopt.Model(), highspy.Highs()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.optimize()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    assert (scip.getObjVal(), highs.getObjectiveValue()) == pytest.approx((optimum, optimum))


def test_to_pulp_gives_a_problem_for_the_users_own_solver():
    problem = to_pulp(knapsack())
    assert isinstance(problem, pulp.LpProblem)
    problem.solve(pulp_bridge.cbc_command())
    assert pulp.value(problem.objective) == pytest.approx(BEST + 1000)


def test_master_lp_prices_new_columns():
    master = MasterLp([1, 1], [1, 1])
    master.add_column(3, {0: 1})
    master.add_column(4, {1: 1})
    assert list(master.solve().duals) == [3, 4]
    master.add_column(5, {0: 1, 1: 1})
    assert master.solve(5).objective == 5
    master.add_row(2, 2, {2: 1})
    assert master.solve() is None
