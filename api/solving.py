"""The two calls that solve a shop."""

import math
import os
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import Any

from .choice import Choice, choose
from .conducting import conduct
from .output_folder import OutputFolder
from .outputs import prepare_to_save, save_with_notes, seconds_to_save
from .request import Request
from .result import Result
from .runtime.crew import Crew
from .runtime.interrupts import stop_on_interrupt
from .runtime.progress import progress_line
from .runtime.supervisor import Setting

# After Ctrl-C, no further picture is begun once this many seconds have gone to saving.
HURRIED_SAVE = 0.7


def solve(
    shop: Any,
    *,
    model: str | None = None,
    method: str = "hybrid",
    formulation: str = "tight",
    solver: str = "highs",
    time_limit: float = 60.0,
    gap: float = 0.0,
    seed: int = 0,
    threads: int | None = None,
    evaluations: int | None = None,
    stagnation: float | None = None,
    target: float | None = None,
    parameters: Mapping[str, Any] | None = None,
    settings: Mapping[str, Any] | None = None,
    start: Any = None,
    out: str | os.PathLike[str] | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Result:
    """Design a shop, given as a `Shop` or as anything that `read` takes. Ctrl-C returns the best design so far."""
    limits = time_limit, gap, seed, threads, evaluations, stagnation, target
    request = Request(method, formulation, solver, *limits, dict(parameters or {}))
    folder = None if out is None else OutputFolder(out)
    return attend(partial(choose, shop, model, settings), request, start, folder, scheduler, progress)


def pareto(
    shop: Any,
    *,
    model: str | None = None,
    method: str = "hybrid",
    formulation: str = "tight",
    solver: str = "highs",
    time_limit: float = 60.0,
    seed: int = 0,
    threads: int | None = None,
    settings: Mapping[str, Any] | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: bool = False,
) -> Result:
    """The front of a model's two objectives, in `front`. The result's design is the point best by the shop's own."""
    request = Request(method, formulation, solver, time_limit, seed=seed, threads=threads)
    folder = None if out is None else OutputFolder(out)
    return attend(partial(choose, shop, model, settings), request, out=folder, progress=progress, front=True)


def attend(
    read_and_choose: Callable[[], Choice],
    request: Request,
    start: Any = None,
    out: OutputFolder | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    front: bool = False,
) -> Result:
    """All that surrounds a run and counts against its time limit: reading, workers, Ctrl-C and saving."""
    started = time.monotonic()
    choice = read_and_choose()
    with stop_on_interrupt() as stop:
        with ExitStack() as stack:
            setting = Setting(stack.enter_context(Crew()), stop, started)
            if out is not None:
                out.ensure_writable()
                prepare_to_save()
                setting.closing_seconds = min(seconds_to_save(choice.shop), request.time_limit / 2)
            if progress:
                setting.on_tick = stack.enter_context(progress_line())
            if scheduler is not None:
                from .runtime.cluster import connect
                from .runtime.cluster_search import search_one_lap, searches_on

                seconds = max(request.time_limit - setting.seconds(), 0.5) + 1
                cluster = stack.enter_context(connect(scheduler, search_one_lap, stop, seconds))
                setting.reinforce = partial(searches_on, cluster)
            result = conduct(choice, request, setting, start, front)
        if result.interrupted:
            result = replace(result, notes=[*result.notes, "The run was interrupted. This is the best found so far."])
        if out is not None:
            result = save_with_notes(result, out, time.monotonic() + HURRIED_SAVE if stop.is_set() else math.inf)
    return result
