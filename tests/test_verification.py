"""Holds every registered model against its oracle, on seeded tiny shops."""

import json
import random
from functools import cache
from importlib import import_module

import numpy as np
import pytest

from cellwright.core.run import Limits, Run
from cellwright.exact.milp import solve_formulation
from cellwright.heuristics.methods import run_method
from cellwright.linearize import linearize
from cellwright.registry import MODELS, folder_of, model_named
from cellwright.solvers import Options, solve_nonlinear

FORMULATIONS = ["paper", "tight"]
# Any other shop that has no design would test nothing of what its label says.
IMPOSSIBLE = {
    *("no room", "too few machines", "crossed cells", "a step too long", "a lot too large", "no packing"),
    *("infeasible", "too few parts", "odd ring kept apart", "too few moves"),
}


def oracle_of(name):
    return import_module(f"oracles.{folder_of(name)}")


class Case:
    def __init__(self, name, shop):
        self.name, self.shop = name, shop

    @property
    def model(self):
        return model_named(self.name)

    @property
    def problem(self):
        return self.model.problem(self.shop)

    @property
    def optimum(self):
        return brute_force(self)

    def run(self, solver="highs", **limits):
        return Run(self.model, self.problem, Limits(seconds=120, **limits), solver=solver, seed=1)

    def designs(self):
        return list(oracle_of(self.name).feasible_designs(self.problem, np.random.default_rng(5)))

    def no_worse(self, value, than):
        return (than - value if self.model.maximize else value - than) <= 1e-6 * max(1, abs(than))


@cache
def brute_force(case):
    return oracle_of(case.name).brute_force(case.shop)


def cases():
    for name in MODELS:
        for label, shop in oracle_of(name).tiny_shops().items():
            yield pytest.param(Case(name, shop), id=f"{folder_of(name)}-{label}")


every_case = pytest.mark.parametrize("case", list(cases()))
every_model = pytest.mark.parametrize("name", MODELS, ids=folder_of)


def require_formulation(case, name):
    if name != "paper" and case.model.formulations[name] is case.model.formulations["paper"]:
        pytest.skip(f"{case.name} has one formulation")


def assert_proved(case, run):
    assert not run.notes
    if case.optimum is None:
        assert run.infeasible
        assert run.best is None
    else:
        assert run.objective == pytest.approx(case.optimum, rel=2e-6, abs=1e-8)
        assert run.gap <= 1e-6
        assert all(case.no_worse(bound, case.optimum) for bound in run.bounds.values()), run.bounds


@every_case
@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_linearized_model_equals_brute_force(case, formulation, solver):
    require_formulation(case, formulation)
    run = case.run(solver)
    solve_formulation(run, formulation)
    assert_proved(case, run)


@every_case
def test_nonlinear_model_in_scip_equals_brute_force(case):
    outcome = solve_nonlinear(case.model.formulations["paper"](case.problem).model, Options(seconds=120))
    if case.optimum is None:
        assert outcome.status == "infeasible"
    else:
        assert (outcome.objective, outcome.bound) == pytest.approx((case.optimum,) * 2, rel=1e-5, abs=1e-4)


@every_case
@pytest.mark.parametrize("start", ["cold", "poor start"])
def test_prover_equals_brute_force(case, start):
    run = case.run()
    if start == "poor start":
        for design in case.designs()[:1]:
            run.offer(design, "test")
    case.model.prove(run.problem, run)
    assert_proved(case, run)


@every_case
def test_quick_bound_and_infeasibility_tests_rule_out_no_design(case):
    bound, reasons = case.model.quick_bound(case.problem), case.model.infeasibility_tests(case.problem)
    assert bound.source
    if case.optimum is not None:
        assert case.no_worse(bound.value, case.optimum)
        assert reasons == []


@every_case
@pytest.mark.parametrize("name", FORMULATIONS)
def test_feasible_designs_lift_to_feasible_starts_of_equal_cost(case, name):
    require_formulation(case, name)
    model, problem = case.model, case.problem
    formulation = model.formulations[name](problem)
    linear = linearize(formulation.model)
    for design in case.designs():
        assert model.violations(problem, design) == []
        cost = model.objective(problem, design)
        point = formulation.model.point(formulation.start(design))
        assert formulation.model.violations(point) == []
        lifted = linear.lift(point)
        assert linear.milp.violation(lifted) <= 1e-6
        assert case.no_worse(case.optimum, linear.milp.objective(lifted))
        if name == "paper":
            assert linear.milp.objective(lifted) == pytest.approx(cost)
        else:  # A tight model may drop a design's waste.
            assert case.no_worse(linear.milp.objective(lifted), cost)
        returned = formulation.design(point)
        assert model.violations(problem, returned) == []
        assert case.no_worse(model.objective(problem, returned), cost)


@every_case
def test_designs_survive_saving(case):
    model, problem = case.model, case.problem
    for design in case.designs():
        saved = json.loads(json.dumps(model.to_tables(problem, design), allow_nan=False))
        for rows in saved.values():
            random.Random(0).shuffle(rows)
        loaded = model.from_tables(problem, saved)
        assert model.violations(problem, loaded) == []
        assert model.costs(problem, loaded) == pytest.approx(model.costs(problem, design))


@every_case
def test_search_finds_a_checked_design_that_depends_on_the_seed_alone(case):
    runs = [case.run(evaluations=20_000), case.run(evaluations=20_000)]
    for run in runs:
        run_method("search", run.problem, run, {})
    if case.optimum is None:
        assert runs[0].best is None
    else:
        assert case.no_worse(case.optimum, runs[0].objective)
        first, second = (case.model.to_tables(run.problem, run.best) for run in runs)
        assert first == second


@every_model
def test_each_rule_rejects_by_name(name):
    model, broken = model_named(name), oracle_of(name).broken_designs()
    assert {rule for rule, _, _ in broken} == set(model.rules)
    for rule, shop, design in broken:
        assert rule in {violation.rule for violation in model.violations(model.problem(shop), design)}


@every_model
def test_the_oracle_has_shops_of_both_kinds_and_designs_to_lift(name):
    feasible = {label: bool(Case(name, shop).designs()) for label, shop in oracle_of(name).tiny_shops().items()}
    assert feasible == {label: label not in IMPOSSIBLE for label in feasible}
    assert 8 <= sum(feasible.values()) < len(feasible)
