"""Judges a certificate against the true optimum. The tolerances are the promised ones, not the product's own."""

import math
from typing import NamedTuple

PROVED, CLAIMED_LESS, WRONG = "proved", "claimed less", "wrong"
SOLVERS = ("highs", "scip", "cbc")
WORDS = (PROVED, CLAIMED_LESS, WRONG)
GAP = 1e-6
RESOLUTION = 1e-5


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
    best, last = sorted((sign * least, sign * most))

    def passes(value, limit):
        return value > limit + (GAP * abs(limit) + 1e-9 * grain if math.isfinite(limit) else 0)

    faults = {
        "not a number": any(value is not None and math.isnan(value) for value in (objective, bound)),
        "status and solution disagree": (objective is None) != (status in ("infeasible", "unknown")),
        "false infeasible": status == "infeasible" and last < math.inf,
        "better than the optimum": objective is not None and passes(-sign * objective, -best),
        "false optimal": status == "optimal" and objective is not None and passes(sign * objective, last),
        "false bound": bound is not None and passes(sign * bound, last),
    }
    for fault, found in faults.items():
        if found:
            return Verdict(WRONG, f"{fault}: {detail}")
    return Verdict(PROVED if status in ("optimal", "infeasible") else CLAIMED_LESS, detail)


def judge_front(points, complete, truth, grains=(0.0, 0.0)):
    """Each point has its two objectives and whether it is proved. `truth` has the enumerated front."""

    def covers(one, other, shares=(GAP, RESOLUTION)):
        return all(
            a <= b or math.isclose(a, b, rel_tol=share, abs_tol=1e-9 * grain)
            for a, b, share, grain in zip(one[:2], other[:2], shares, grains, strict=True)
        )

    def beats(one, other):
        return covers(one, other, (1e-14, 1e-14)) and not covers(other, one)

    faults = {
        "no design reaches": [point for point in points if not any(covers(true, point) for true in truth)],
        "proved but dominated": [point for point in points if point[2] and any(beats(true, point) for true in truth)],
        "complete without": [true for true in truth if complete and not any(covers(point, true) for point in points)],
    }
    proved = sum(point[2] for point in points)
    detail = f"{len(points)} points, {proved} proved, {'' if complete else 'not '}complete; right: {len(truth)} points"
    for fault, found in faults.items():
        if found:
            return Verdict(WRONG, f"{fault} {found[0][:2]}: {detail}")
    return Verdict(PROVED if complete and proved == len(points) else CLAIMED_LESS, detail)


def worst(verdicts):
    return max(verdicts, key=lambda verdict: WORDS.index(verdict.word))


def raised(error):
    return f"{type(error).__name__}: {' '.join(str(error).split())[:240]}"
