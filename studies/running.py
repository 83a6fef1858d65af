"""Carries out a study's runs, and saves each as it ends."""

import queue
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from ..checking import design_from
from ..choice import choose
from ..core.contract import Tables
from ..core.warning import warn
from ..instances import ShopError
from ..optimization import optimize
from ..runtime.context import RunContext
from ..runtime.dask_dispatch import ClusterError, described
from ..runtime.interrupts import StopFlag
from ..runtime.pool import WorkerPool
from ..saving.result_file import FORMAT
from .store import RunStore, Saved
from .trials import Trial


class Executor(NamedTuple):
    submit: Callable[[Trial, Tables | None], Future[Any]]
    can_go_on: Callable[[], bool] = lambda: True


def run_trial(trial: Trial, start: Tables | None, pool: WorkerPool, stop: StopFlag) -> Saved | None:
    """None if it was interrupted, as half a run must not pass for a whole one."""
    choice = choose(trial.shop, trial.model)
    try:
        design_from(start or {}, choice)
    except ShopError:  # The neighbour has no design, or none that can be read for this shop.
        start = None
    result = optimize(choice, trial.request, RunContext(pool, stop, clock_starts_when_ready=True), start)
    if result.interrupted:
        return None
    if result.status == "unknown" and any("crashed" in note for note in result.notes):
        return failure(" ".join(result.notes))
    return result.to_dict()


@contextmanager
def locally(cores: int, stop: StopFlag) -> Iterator[Executor]:
    """A thread watches each run, and each run is one worker process on one core."""
    with WorkerPool() as pool:
        threads = ThreadPoolExecutor(cores)
        try:
            yield Executor(lambda trial, start: threads.submit(run_trial, trial, start, pool, stop))
        finally:
            stop.set()
            threads.shutdown(cancel_futures=True)


def run_trials(
    trials: list[Trial], store: RunStore, executor: Executor, stop: StopFlag, on_saved: Callable[[], None]
) -> None:
    """Run the trials, all of them still to do: first those that find goals, and then the others.

    They go seed by seed, so that a spell in which the machine is slow falls on all methods alike.
    """
    finding = {key for trial in trials for key in trial.goals.values()}
    if _run_in_order([trial for trial in trials if trial.key in finding], store, executor, stop, on_saved):
        others = [trial for trial in trials if trial.key not in finding]
        ready = [with_goals for trial in others if (with_goals := _with_goals(trial, store))]
        _run_in_order(sorted(ready, key=lambda trial: trial.request.seed), store, executor, stop, on_saved)


def _with_goals(trial: Trial, store: RunStore) -> Trial | None:
    """None while a goal is still to be found. Where its run found no design, each method is left to look itself."""
    goals = {}
    for name, key in trial.goals.items():
        if (saved := store.read(key)) is None:
            return None
        if saved.get("objective") is not None:
            goals[name] = max(saved["objective"], 0.0)
    return replace(trial, shop=trial.shop.with_settings(**goals)) if goals else trial


def _run_in_order(
    trials: list[Trial], store: RunStore, executor: Executor, stop: StopFlag, on_saved: Callable[[], None]
) -> bool:
    """Each runs once its neighbour in a sweep is saved. Returns whether the study can go on."""
    ended: queue.Queue[tuple[Trial, Any]] = queue.Queue()
    under_way: dict[str, Any] = {}
    to_do = {trial.key for trial in trials}
    followers: dict[str | None, list[Trial]] = defaultdict(list)
    for trial in trials:
        followers[trial.after if trial.after in to_do else None].append(trial)

    def begin(trial: Trial) -> None:
        neighbour = store.read(trial.after) if trial.after else None
        under_way[trial.key] = future = executor.submit(trial, (neighbour or {}).get("design"))
        future.add_done_callback(lambda done: ended.put((trial, done)))

    for trial in followers[None]:
        begin(trial)
    going = True
    while under_way and ((going := going and not stop.is_set() and executor.can_go_on()) or not ended.empty()):
        try:
            trial, future = ended.get(timeout=0.1)
        except queue.Empty:
            continue
        del under_way[trial.key]
        if (saved := _outcome(future)) is not None:
            store.write(trial.key, saved)
            on_saved()
            for follower in followers[trial.key] if going else []:
                begin(follower)
    return going and not stop.is_set()


def _outcome(future: Future[Any]) -> Saved | None:
    try:
        saved: Saved | None = future.result()
    except ClusterError as error:
        warn(f"A run is left to do, as no worker could finish it ({error}).")
        return None
    except Exception as error:
        return failure(described(error))
    return saved


def failure(reason: str) -> Saved:
    return {"format": FORMAT, "kind": "failure", "status": "failed", "error": reason}
