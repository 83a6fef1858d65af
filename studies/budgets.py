"""Why runs stopped, and whether those of a comparison had the same chance."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

from ..runtime.request import CERTIFYING, Request
from .store import Saved

UNRECORDED = "unrecorded"
# Such a run had no use for more.
_SETTLED = ("proof", "gap", "target", "finished")
# Runs that the clock stops may last this many times as long as one another. A solver takes a moment to stop.
_LONGEST_TO_SHORTEST = 1.25


class Stop(NamedTuple):
    reason: str
    budget_met: bool
    seconds: float


def stopped_by(saved: Saved) -> str:
    return {"waiting": "", "failed": "crash"}.get(saved["status"], saved.get("stopped_by") or UNRECORDED)


def budget_met(request: Request, reason: str) -> bool:
    """Beside another budget, the time limit is only a safeguard, and a run that reaches it was cut short."""
    if reason == "time":
        return request.method in CERTIFYING or not (request.has_budget or request.stagnation)
    return reason in (*_SETTLED, "evaluations", "generations", "stagnation")


def stops_of(runs: pd.DataFrame) -> list[Stop]:
    return list(map(Stop, runs["stopped_by"], runs["budget_met"], runs["seconds"]))


def inequality(stops: list[Stop]) -> str:
    """Why these runs did not meet their budgets equally, or nothing if they did."""
    reasons = {stop.reason for stop in stops} - set(_SETTLED)
    timed = [stop for stop in stops if stop.reason == "time"]
    seconds = [stop.seconds for stop in timed] or [0.0]
    faults = {
        "some runs are still to do": "" in reasons,
        "some runs crashed": "crash" in reasons,
        "an earlier release saved some runs, without why they stopped": UNRECORDED in reasons,
        "the time limit cut some runs short of their budget": not all(stop.budget_met for stop in timed),
        f"some runs stopped by {' and some by '.join(sorted(reasons))}": len(reasons) > 1,
        "some runs had far more time than others": max(seconds) > _LONGEST_TO_SHORTEST * min(seconds),
    }
    return next((fault for fault, found in faults.items() if found), "")


def tally(reasons: Iterable[str]) -> str:
    counts = Counter(reasons)
    if len(counts) == 1:
        return next(iter(counts))
    return ", ".join(f"{reason} {count}" for reason, count in sorted(counts.items()))
