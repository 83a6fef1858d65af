"""Why a run stopped, as `Result.stopped_by` names it."""

from typing import Any

from ..core.run import Run
from ..reports.wording import STOPPED_BY
from .request import CERTIFYING, Request

# A method that returns with less than this share of its time left, or these seconds, had no time for another step.
LAST_SHARE, LAST_SECONDS = 0.01, 0.1


def why_worker_stopped(run: Run[Any], request: Request) -> str:
    """For a run that is neither settled nor interrupted. A prover goes on after the search's own limits."""
    out_of_time = run.cancelled or run.seconds_left() < max(LAST_SHARE * run.limits.seconds, LAST_SECONDS)
    if out_of_time and request.method in CERTIFYING:
        return "time"
    return run.search_limit_reached() or ("time" if out_of_time else "finished")


def unspent_budget_notes(run: Run[Any], request: Request) -> list[str]:
    if request.method == "exact":
        return []
    budgets = (
        ("evaluations", run.evaluations, request.evaluations),
        ("generations", run.generations, request.generations),
    )
    advice = " For a run that can be repeated, raise the time limit." if run.stopped_by == "time" else ""
    return [
        f"The run ended after {spent:,} of its {budget:,} {unit}: {STOPPED_BY[run.stopped_by]}.{advice}"
        for unit, spent, budget in budgets
        if budget is not None and spent < budget
    ]
