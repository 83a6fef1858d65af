"""What every strengthening pass promises, alone and with the others, checked on one small model."""

import random
from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from cellwright.linearize import PASSES, linearize
from cellwright.solvers import solve_milp

EVERY_PASS = (*PASSES, "symmetry")
LARGEST_GRID = 7000
LIFTED, FIXED = 24, 1


def passes_that_fired(linear):
    return {family.name.removeprefix("pass: ") for family in linear.explain() if family.name.startswith("pass: ")}


def check_passes(drawn, seed):
    """The passes that added something. A broken promise is an `AssertionError`."""
    rng = random.Random(seed)
    feasible, infeasible, optimum = _reference(drawn, rng)
    best = [drawn.best(feasible, key=drawn.objective)] if feasible else []
    sample = best + rng.sample(feasible, min(len(feasible), LIFTED))
    others = rng.sample(infeasible, min(len(infeasible), FIXED)) + sample[-1:]
    fired = set()
    for passes in [*([name] for name in EVERY_PASS), PASSES, EVERY_PASS]:
        # Lifting evaluates the terms of earlier linearizations too, so only the last ones are left in the table.
        with drawn.model.table.restored() if len(passes) == 1 else nullcontext():
            linear = linearize(drawn.model, passes=passes)
            if found := passes_that_fired(linear):
                fired |= found
                _check(drawn, linear, passes, optimum, sample)
        for values in others if found and "symmetry" not in passes else ():
            cost = drawn.objective(values) if drawn.feasible(values) else None
            _assert_optimum(linear.milp.fixed(dict(enumerate(values))), cost, f"{passes}, fixed at {values}")
    if sample:
        cutoff = drawn.objective(sample[-1])
        within = [values for values in sample if drawn.best(drawn.objective(values), cutoff) == drawn.objective(values)]
        _check(drawn, linearize(drawn.model, cutoff, passes=EVERY_PASS), f"cutoff {cutoff}", optimum, within)
    return fired


def _check(drawn, linear, label, optimum, points):
    for values in points:
        lifted = linear.lift(dict(zip(drawn.variables, values, strict=True)))
        assert linear.milp.violation(lifted) < 1e-7, f"{label}: {values} is cut off"
        assert abs(linear.milp.objective(lifted) - drawn.objective(values)) < 1e-7, f"{label}: {values} changes cost"
    _assert_optimum(linear.milp, optimum, label)


def _assert_optimum(milp, optimum, label):
    outcome = solve_milp(milp)
    if optimum is None:
        assert outcome.status == "infeasible", f"{label}: {outcome.status}, not infeasible"
    else:
        found = outcome.objective, outcome.bound
        assert None not in found, f"{label}: {outcome.status}, not {optimum}"
        assert np.allclose(found, optimum, rtol=1e-5, atol=1e-4), f"{label}: {found}, not {optimum}"


def _reference(drawn, rng):
    """Feasible points, infeasible ones and the optimum: by brute force, or else from the plain rewrite."""
    small = not hasattr(drawn, "size") or drawn.size() <= LARGEST_GRID
    plain = None if small and getattr(drawn, "whole", True) else linearize(drawn.model, passes=()).milp
    feasible, infeasible = [], []
    for values in drawn.points() if small else _vertices(drawn, plain, rng):
        (feasible if drawn.feasible(values) else infeasible).append(values)
    optimum = drawn.best(map(drawn.objective, feasible), default=None) if plain is None else solve_milp(plain).objective
    return feasible, infeasible, optimum


def _vertices(drawn, milp, rng):
    """Solutions under random costs, each with a neighbour that may be none."""
    count = len(drawn.variables)
    for _ in range(6):
        cost = np.zeros(len(milp.cost))
        cost[:count] = [rng.randint(-1, 4) for _ in range(count)]
        cost = np.where(np.isinf(milp.low), -abs(cost), np.where(np.isinf(milp.high), abs(cost), cost))
        if (solution := solve_milp(replace(milp, cost=cost, maximize=False)).values) is None:
            return
        values = (np.round(4 * solution[:count]) / 4).tolist()
        yield tuple(values)
        at = rng.randrange(count)
        values[at] = float(np.clip(values[at] + rng.choice([-1, 1]), *drawn.ranges[at]))
        yield tuple(values)
