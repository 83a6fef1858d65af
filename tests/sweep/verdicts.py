"""Judges a certificate against the true optimum. The tolerances are the promised ones, not the product's own."""

import math
from typing import NamedTuple

PROVED, CLAIMED_LESS, WRONG = "proved", "claimed less", "wrong"
SOLVERS = ("highs", "scip", "cbc")
GAP = 1e-6


class Verdict(NamedTuple):
    word: str
    detail: str = ""


def judge(status, objective, bound, least, most, *, maximize=False, grain=0.0):
    """The optimum lies from `least` to `most`, which are infinite on the far side where there is no solution.

    `grain` is the smallest cost in the objective: rounding leaves a trace of it in an optimum of zero.
    """
    truth = f"{least:.12g}" if least == most else f"{least:.12g} to {most:.12g}"
    detail = f"{status} {objective}, bound {bound}; right: {truth}"
    sign = -1 if maximize else 1
    best, worst = sorted((sign * least, sign * most))

    def passes(value, limit):
        return value > limit + (GAP * abs(limit) + 1e-9 * grain if math.isfinite(limit) else 0)

    faults = {
        "not a number": any(value is not None and math.isnan(value) for value in (objective, bound)),
        "status and solution disagree": (objective is None) != (status in ("infeasible", "unknown")),
        "false infeasible": status == "infeasible" and worst < math.inf,
        "better than the optimum": objective is not None and passes(-sign * objective, -best),
        "false optimal": status == "optimal" and objective is not None and passes(sign * objective, worst),
        "false bound": bound is not None and passes(sign * bound, worst),
    }
    for fault, found in faults.items():
        if found:
            return Verdict(WRONG, f"{fault}: {detail}")
    return Verdict(PROVED if status in ("optimal", "infeasible") else CLAIMED_LESS, detail)


def raised(error):
    return f"{type(error).__name__}: {' '.join(str(error).split())[:240]}"
