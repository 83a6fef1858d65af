"""The language half of the sweep: a seed gives a model, and a solver's outcome on it a verdict."""

import math
import random
from fractions import Fraction

from cellwright.linearize import ModelError
from cellwright.solvers import Options, solve_model
from sweep import big_m_models, integer_models, nested_models
from sweep.reference import within
from sweep.verdicts import CLAIMED_LESS, GAP, WRONG, Verdict, judge, raised

KINDS = {
    "rescaled-rows": nested_models.rescaled_rows,
    "rescaled-columns": nested_models.rescaled_columns,
    "schedule": big_m_models.schedule,
    "fixed-charge": big_m_models.fixed_charge,
    "points-apart": big_m_models.points_apart,
    "rectangles-apart": big_m_models.rectangles_apart,
    "knapsack": integer_models.knapsack,
    "wide-costs": integer_models.wide_costs,
    "long-decimals": integer_models.long_decimals,
    "batches": integer_models.batches,
    "free-integers": integer_models.free_integers,
}
RESCALINGS = ("rescaled-rows", "rescaled-columns")


def kind_of(seed):
    return list(KINDS)[seed % len(KINDS)]


def drawn(seed):
    return KINDS[kind_of(seed)](random.Random(seed))


def check(seed, solver, seconds=10):
    try:
        twin = drawn(seed)
        outcome = solve_model(twin.model, Options(solver=solver, seconds=seconds))
    except ModelError as error:
        return Verdict(CLAIMED_LESS, raised(error))
    except Exception as error:
        return Verdict(WRONG, raised(error))
    word, detail = verdict_on(twin, outcome)
    return Verdict(word, f"{detail} ({twin.about})")


def verdict_on(twin, outcome):
    maximize = twin.model.maximizing
    optimum = (-math.inf if maximize else math.inf) if twin.optimum is None else float(twin.optimum)
    claim = outcome.status, outcome.objective, outcome.bound
    verdict = judge(*claim, optimum, optimum, maximize=maximize, grain=float(twin.grain))
    if verdict.word == WRONG or outcome.objective is None:
        return verdict
    in_domains = all(in_domain(one.term, outcome.point[one], twin.unit) for one in twin.model.variables)
    cost = twin.cost(lambda variable: Fraction(outcome.point[variable])) if in_domains else None
    if cost is None:
        return Verdict(WRONG, f"infeasible point: {verdict.detail}")
    if not math.isclose(cost, outcome.objective, rel_tol=GAP, abs_tol=1e-9 * twin.grain):
        return Verdict(WRONG, f"the point costs {float(cost)}: {verdict.detail}")
    return verdict


def in_domain(declared, value, unit):
    if not math.isfinite(value):
        return False
    if declared.integer:
        return value == round(value) and declared.low <= value <= declared.high
    return within(declared.low, value, unit) and within(value, declared.high, unit)
