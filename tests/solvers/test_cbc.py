import math
import os
import random
import tempfile

import numpy as np
import pytest
from test_contract import BEST, knapsack, needle

from cellwright.linearize import Model, linearize, total
from cellwright.solvers import Options, pulp_bridge, solve_milp

SUMMARY = {
    "2.10": "Lower bound:                    {:.3f}\nTime (CPU seconds):             0.00\n",
    "later": "Lower bound:                    {:g}\nTime (B&C, Wallclock seconds):  0.01\n",
}


@pytest.mark.parametrize("name", ["Jo Smith", "-größe 'a' $b; 100%=数"])
def test_any_temporary_folder_will_do(tmp_path, monkeypatch, name):
    (folder := tmp_path / name).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.delattr(os, "chdir")
    assert solve_milp(linearize(knapsack()).milp, Options("cbc")).objective == BEST + 1000
    milp, start = needle()
    assert milp.objective(pulp_bridge.solve(milp, Options("cbc", nodes=5), start, None).values) == milp.objective(start)
    assert not list(folder.iterdir())
    monkeypatch.undo()


def test_values_keep_every_digit():
    model = Model()
    x, n = model.continuous("x"), model.integer("n", low=-5)
    model.add("a third", 3 * x >= 1e6 + 1 / 7)
    model.add("many", n >= 1234567890.5)
    model.minimize(cost=x + n)
    values = solve_milp(linearize(model).milp, Options("cbc")).values
    assert values.tolist() == pytest.approx([(1e6 + 1 / 7) / 3, 1234567891], rel=1e-14)


def test_a_program_without_rows():
    model = Model()
    model.minimize(cost=model.integer("n", low=-5) - model.continuous("x", low=-math.inf, high=-2))
    assert solve_milp(linearize(model).milp, Options("cbc")).objective == -3


@pytest.mark.parametrize("gap", [1e-7, 0.05])
def test_a_stop_at_a_gap_keeps_its_proof_and_claims_no_more(gap):
    rng, model = random.Random(2), Model()
    take, fee = model.binary("take", range(12)).values(), model.continuous("fee", low=1, high=2)
    model.add("enough", total(rng.uniform(1, 9) * x for x in take) + fee >= 25)
    model.minimize(cost=total(rng.uniform(1, 2) * 1e-2 * x for x in take) + 987654.321 * fee)
    milp = linearize(model).milp
    best = solve_milp(milp, Options("highs"))
    for start in (None, best.values):
        outcome = solve_milp(milp, Options("cbc", gap=gap), start)
        assert outcome.status == "optimal"
        assert outcome.bound <= best.objective * (1 + 1e-12)


@pytest.mark.parametrize("version", SUMMARY)
@pytest.mark.parametrize("bound", [26.0, -0.0123456789, 1234567.891, -9876543210.5])
def test_the_bound_is_read_closely_and_never_rounded_up(version, bound):
    summary, gap = SUMMARY[version].format(bound), abs(bound) / 7
    stopped = f"Partial search - best objective 1e+50 (best possible {bound:.8g})\nResult - Stopped on time limit\n"
    within = f"Exiting as integer gap of {gap:.8g} less than 1e-12 or 50%\nOptimal solution found (within gap\n"
    for log in (stopped, within):
        assert bound - 2e-7 * abs(bound) <= pulp_bridge._bound(log + summary, bound + gap) <= bound
    assert pulp_bridge._bound(f"Partial search (best possible 1e+12)\n{summary}", None) <= bound


def test_a_program_without_integers_that_has_no_optimum():
    """Later versions of CBC word both verdicts in another way. The logs stand in for them where they are missing."""
    model = Model()
    x, y = model.continuous("x"), model.continuous("y")
    model.add("ahead", x >= y + 1)
    model.minimize(cost=y - 2 * x)
    unbounded = linearize(model, passes=()).milp
    model.add("behind", x <= y - 1)
    infeasible = linearize(model, passes=()).milp
    assert solve_milp(unbounded, Options("cbc")).status == "unbounded"
    assert solve_milp(infeasible, Options("cbc")).status == "infeasible"
    found, log = np.zeros(2), "{}Infeasible objective 0 - 2 iterations time 0.002\n"
    assert pulp_bridge._answer(infeasible, log.format("Primal"), found, timed_out=False).bound == math.inf
    with pytest.raises(pulp_bridge.UnboundedError):
        pulp_bridge._answer(unbounded, log.format("Dual"), found, timed_out=False)
