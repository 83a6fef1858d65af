"""The two calls that solve a shop. Its way leads down from here:

solve                            reads the shop and chooses its model          choice.py
  solve_choice                   workers, Ctrl-C, progress, saving
    baseline_of, compared        today's layout, the moves, the saving         comparison.py
    optimize                     infeasibility tests, the start                optimization.py
      _solve_objective           the quick bound; makes the run and the job
        Supervisor.run_job       starts the workers; checks what comes back    runtime/supervisor.py
          jobs_by_core           picks each core's phases                      runtime/job.py
          a worker process       runs its job's phases in turn                 runtime/worker.py
            search, prove        the phases, which call the model's own        runtime/phases.py
        result_of                costs the design again                        result.py

registry.py attaches a model's `prove` and `quick_bound` from exact/<folder>/prover.py, and its `search` from
heuristics/<folder>/search.py.
"""

import math
import os
import time
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from .checking import tables_from
from .choice import ChosenModel, choose
from .comparison import baseline_of, compared
from .optimization import optimize
from .result import Result
from .runtime.cluster import connect
from .runtime.cluster_search import search_one_round
from .runtime.context import RunContext
from .runtime.interrupts import stop_on_interrupt
from .runtime.pool import WorkerPool
from .runtime.progress import progress_line
from .runtime.request import CERTIFYING, Request
from .saving.output_folder import OutputFolder
from .saving.outputs import prepare_to_save, save_with_notes, seconds_to_save
from .savings import solve_with_savings
from .typed_layout import lacks_cells

# After Ctrl-C, no further picture is begun once this many seconds have gone to saving.
SAVE_SECONDS_AFTER_INTERRUPT = 0.7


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
    generations: int | None = None,
    stagnation: float | None = None,
    target: float | None = None,
    parameters: Mapping[str, Any] | None = None,
    settings: Mapping[str, Any] | None = None,
    start: Any = None,
    out: str | os.PathLike[str] | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    moves_up_to: int | None = None,
) -> Result:
    """Design a shop: a `Shop`, anything that `read` takes, or a `Model` from `formulate` with rules added.

    Ctrl-C returns the best design so far.
    """
    started = time.monotonic()
    limits = time_limit, gap, seed, threads, evaluations, stagnation, target
    request = Request(method, formulation, solver, *limits, dict(parameters or {}), generations)
    folder = None if out is None else OutputFolder(out)
    choice = choose(shop, model, settings)
    return solve_choice(choice, request, started, start, folder, scheduler, progress, moves_up_to=moves_up_to)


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
    started = time.monotonic()
    request = Request(method, formulation, solver, time_limit, seed=seed, threads=threads)
    folder = None if out is None else OutputFolder(out)
    return solve_choice(choose(shop, model, settings), request, started, out=folder, progress=progress, front=True)


def solve_choice(
    choice: ChosenModel,
    request: Request,
    started: float,
    start: Any = None,
    out: OutputFolder | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    front: bool = False,
    moves_up_to: int | None = None,
) -> Result:
    """All that surrounds a run. Its time limit counts from `started`, on the clock of `time.monotonic()`."""
    with stop_on_interrupt() as stop:
        with ExitStack() as stack:
            context = RunContext(stack.enter_context(WorkerPool()), stop, started)
            if out is not None:
                out.ensure_writable()
                context.closing_seconds = min(seconds_to_save(choice.shop), request.time_limit / 2)
                prepare_to_save(floor=bool({"settings.floor_length", "locations"} & choice.model.reads))
            if progress:
                context.on_tick = stack.enter_context(progress_line())
            if scheduler is not None:
                seconds = max(request.time_limit - context.seconds(), 0.5) + 1
                context.cluster = stack.enter_context(connect(scheduler, search_one_round, stop, seconds))
            result = _solve_and_compare(choice, request, context, start, front, moves_up_to)
        if result.interrupted:
            result = replace(result, notes=[*result.notes, "The run was interrupted. This is the best found so far."])
        if out is not None:
            result = save_with_notes(
                result, out, time.monotonic() + SAVE_SECONDS_AFTER_INTERRUPT if stop.is_set() else math.inf
            )
    return result


def _solve_and_compare(
    choice: ChosenModel, request: Request, context: RunContext, start: Any, front: bool, moves_up_to: int | None
) -> Result:
    tables = None if start is None else tables_from(start, choice.shop)
    baseline = baseline_of(choice, tables)
    if tables is not None and lacks_cells(tables, choice):
        tables, choice = (
            None,
            replace(choice, notes=(*choice.notes, "The start has no cells, so no run begins from it.")),
        )
    if moves_up_to is not None:
        return solve_with_savings(choice, request, context, tables, baseline, moves_up_to)
    # A paper's algorithm is left to itself.
    today = baseline.start if baseline and request.method in (*CERTIFYING, "search") else None
    return compared(optimize(choice, request, context, tables, front, today), baseline)
