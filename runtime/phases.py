"""The phases that a job is made of. `jobs_by_core` says which of them each core runs."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

from ..core.front import Front
from ..core.run import Limits, Run
from ..exact.epsilon_constraint import trace
from ..exact.milp import name_conflict, solve_formulation
from ..heuristics import own_rules
from ..heuristics.methods import run_method
from .job import Job, seed_of
from .request import CERTIFYING


@dataclass
class JobState:
    job: Job
    run: Run[Any]
    front: Front[Any] | None = None


def search(state: JobState) -> None:
    _search(state, state.run)


def _search(state: JobState, run: Run[Any]) -> None:
    request = state.job.request
    if not run.search_over():
        run_method("search" if request.method in CERTIFYING else request.method, run.problem, run, request.parameters)


def search_briefly(state: JobState) -> None:
    """With one core, the prover has to wait for its start."""
    run, limits = state.run, state.run.limits
    left = run.seconds_left()
    if limits.evaluations is None:
        run.limits = replace(limits, stagnation=limits.stagnation or min(1 + left / 30, 10), reserved=0.7 * left)
    search(state)
    run.limits = limits


def await_start(state: JobState) -> None:
    """A good design prunes from the first node on, so let the search on the other core settle a little."""
    run = state.run
    latest = time.monotonic() + min(run.seconds_left() / 8, 4.0)
    while time.monotonic() < latest and not run.over() and (run.best is None or run.seconds_stagnant() < 0.3):
        time.sleep(0.02)


def prove(state: JobState) -> None:
    if state.job.request.formulation == "paper" or state.run.model.prove is None:
        solve_formulation(state.run, state.job.request.formulation)
    elif not state.run.over():
        state.run.model.prove(state.run.problem, state.run)


def trace_front(state: JobState) -> None:
    assert state.front is not None
    if state.job.request.formulation != "paper" and state.run.model.prove_front:
        state.run.model.prove_front(state.run.problem, state.run, state.front)
    trace(state.front, state.run, state.job.request.formulation)


def sample_front(state: JobState, restart: int = 0) -> None:
    """Search once with each scalarization, from the best point for it. Every design met may be a point."""
    run, front, shop = state.run, state.front, state.job.shop
    assert front is not None
    assert shop is not None
    assert run.model.trade_off is not None
    scalarizations = run.model.trade_off.scalarizations(run.problem)
    seconds = min(0.2 * 2.0 ** min(restart, 6), run.seconds_left() / (5 * len(scalarizations)))
    for scalarization in scalarizations:
        if run.over() or front.complete:
            return
        problem = run.model.problem(shop.with_settings(**scalarization))
        subrun = run.subrun(run.model, problem, Limits(seconds), seed_of(run.seed, 64 * restart))
        for point in front.points:
            subrun.offer(point.design, "front")
        subrun.on_change = lambda kind, design, _: front.offer(front.point_of(design)) if kind == "design" else None
        _search(state, subrun)
        run.spend(subrun.evaluations)


def search_front(state: JobState) -> None:
    for restart in count(1):
        if state.run.seconds_left() < 0.1 or state.run.over() or state.front is None or state.front.complete:
            return
        sample_front(state, restart)


def search_base_model(state: JobState) -> None:
    """Under a user's own rules: one short search, for a start."""
    run = state.run
    seconds = (
        run.seconds_left() if run.limits.evaluations else min(0.5 + run.seconds_left() / 60, run.seconds_left() / 4, 10)
    )
    own_rules.restart(run.model.own_rules, run, seconds)


def prove_base_model(state: JobState) -> None:
    """Under a user's own rules. It may never close the gap, so it gets only a share of the time."""
    run, extended = state.run, state.run.model.own_rules
    if state.job.request.formulation != "paper":
        extended.prove_base_model(run, run.seconds_left() / 3)
        if extended.best_base_design is not None and not run.over():
            own_rules.renumber(extended, run, extended.best_base_design)


def search_with_rules(state: JobState) -> None:
    own_rules.search(state.run.model.own_rules, state.run)


PHASES: dict[str, Callable[[JobState], None]] = {
    "search": search,
    "search briefly": search_briefly,
    "await start": await_start,
    "prove": prove,
    "search base model": search_base_model,
    "prove base model": prove_base_model,
    "search with rules": search_with_rules,
    "name conflict": lambda state: name_conflict(state.run),
    "sample front": sample_front,
    "trace front": trace_front,
    "search front": search_front,
}
