"""The stretches of work that a job is made of."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

from ..core.front import Front
from ..core.run import Limits, Run
from ..exact.epsilon_constraint import trace
from ..exact.milp import solve_formulation
from ..heuristics.methods import run_method
from ..request import CERTIFYING
from .job import Job, seed_of


@dataclass
class Work:
    job: Job
    run: Run[Any]
    front: Front[Any] | None = None
    side_run: Run[Any] | None = None
    """The search under way towards one part of the front."""

    def runs(self) -> list[Run[Any]]:
        return [self.run] if self.side_run is None else [self.run, self.side_run]

    def extend(self, seconds: float) -> None:
        for run in self.runs():
            run.extend(seconds)


def search(work: Work) -> None:
    _search(work, work.run)


def _search(work: Work, run: Run[Any]) -> None:
    request = work.job.request
    if not run.search_over():
        run_method("search" if request.method in CERTIFYING else request.method, run.problem, run, request.parameters)


def search_briefly(work: Work) -> None:
    """With one core, the prover has to wait for its start."""
    run, limits = work.run, work.run.limits
    left = run.seconds_left()
    if limits.evaluations is None:
        run.limits = replace(limits, stagnation=limits.stagnation or min(1 + left / 30, 10), reserved=0.7 * left)
    search(work)
    run.limits = limits


def await_start(work: Work) -> None:
    """A good design prunes from the first node on, so let the search on the other core settle a little."""
    run = work.run
    latest = time.monotonic() + min(run.seconds_left() / 8, 4.0)
    while time.monotonic() < latest and not run.over() and (run.best is None or run.seconds_stagnant() < 0.3):
        time.sleep(0.02)


def prove(work: Work) -> None:
    if work.job.request.formulation == "paper" or work.run.model.prove is None:
        solve_formulation(work.run, work.job.request.formulation)
    elif not work.run.over():
        work.run.model.prove(work.run.problem, work.run)


def trace_front(work: Work) -> None:
    assert work.front is not None
    trace(work.front, work.run, work.job.request.formulation)


def sample_front(work: Work, lap: int = 0) -> None:
    """Search once with each emphasis, from the best point for it. Every design met on the way may be a point."""
    run, front, shop = work.run, work.front, work.job.shop
    assert front is not None
    assert shop is not None
    assert run.model.trade_off is not None
    emphases = run.model.trade_off.emphases(run.problem)
    seconds = min(0.2 * 2.0 ** min(lap, 6), run.seconds_left() / (5 * len(emphases)))
    for emphasis in emphases:
        if run.over() or front.complete:
            return
        problem = run.model.problem(shop.with_settings(**emphasis))
        work.side_run = side = Run(run.model, problem, Limits(seconds), seed=seed_of(run.seed, 64 * lap))
        for point in front.points:
            side.offer(point.design, "front")
        side.on_change = lambda kind, design, source: front.offer(front.point_of(design)) if kind == "design" else None
        _search(work, side)
        run.spend(side.evaluations)


def search_front(work: Work) -> None:
    for lap in count(1):
        if work.run.seconds_left() < 0.1 or work.run.over() or work.front is None or work.front.complete:
            return
        sample_front(work, lap)


PHASES: dict[str, Callable[[Work], None]] = {
    "search": search,
    "search briefly": search_briefly,
    "await start": await_start,
    "prove": prove,
    "sample front": sample_front,
    "trace front": trace_front,
    "search front": search_front,
}
