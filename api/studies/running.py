"""Carries out a study's runs, here or on a cluster, and saves each as it ends."""

import queue
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from ..checking import design_from
from ..choice import choose
from ..conducting import conduct
from ..formulations.contract import Tables
from ..instances import ShopError
from ..result_file import FORMAT
from ..running.cluster import connect
from ..running.crew import Crew
from ..running.supervisor import Setting
from .ledger import Ledger, Saved
from .trials import Trial

Submit = Callable[[Trial, Tables | None], Any]


def run_trial(trial: Trial, start: Tables | None, crew: Crew, stop: threading.Event) -> Saved | None:
    """None if it was interrupted, as half a run must not pass for a whole one."""
    choice = choose(trial.shop, trial.model)
    try:
        design_from(start or {}, choice)
    except ShopError:  # The neighbour has no design, or none that can be read for this shop.
        start = None
    result = conduct(choice, trial.request, Setting(crew, stop), start)
    if result.interrupted:
        return None
    if result.status == "unknown" and any("crashed" in note for note in result.notes):
        return _failure(" ".join(result.notes))
    return result.to_dict()


def run_trial_alone(trial: Trial, start: Tables | None) -> Saved | None:
    with Crew() as crew:
        return run_trial(trial, start, crew, threading.Event())


@contextmanager
def locally(cores: int, stop: threading.Event) -> Iterator[Submit]:
    """A thread watches each run, and each run is one worker process on one core."""
    with Crew() as crew:
        watchers = ThreadPoolExecutor(cores)
        try:
            yield lambda trial, start: watchers.submit(run_trial, trial, start, crew, stop)
        finally:
            stop.set()
            watchers.shutdown(cancel_futures=True)


@contextmanager
def on_cluster(address: str) -> Iterator[Submit]:
    """The scheduler gives the runs of a lost worker to another."""
    with connect(address) as client:
        yield lambda trial, start: client.submit(run_trial_alone, trial, start, pure=False)


def carry_out(
    trials: list[Trial], ledger: Ledger, submit: Submit, stop: threading.Event, on_saved: Callable[[], None]
) -> None:
    """Run the trials, all of them still to do, each once its neighbour in a sweep is saved."""
    ended: queue.Queue[tuple[Trial, Any]] = queue.Queue()
    under_way: dict[str, Any] = {}
    to_do = {trial.key for trial in trials}
    followers: dict[str | None, list[Trial]] = defaultdict(list)
    for trial in trials:
        followers[trial.after if trial.after in to_do else None].append(trial)

    def begin(trial: Trial) -> None:
        neighbour = ledger.read(trial.after) if trial.after else None
        under_way[trial.key] = future = submit(trial, (neighbour or {}).get("design"))
        future.add_done_callback(lambda done: ended.put((trial, done)))

    for trial in followers[None]:
        begin(trial)
    while under_way and not (stop.is_set() and ended.empty()):
        try:
            trial, future = ended.get(timeout=0.1)
        except queue.Empty:
            continue
        del under_way[trial.key]
        if (saved := _outcome(future)) is not None:
            ledger.write(trial.key, saved)
            on_saved()
            for follower in followers[trial.key]:
                begin(follower)


def _outcome(future: Any) -> Saved | None:
    if future.cancelled():  # The scheduler is gone, which says nothing of the run.
        return None
    try:
        saved: Saved | None = future.result()
    except Exception as error:
        return _failure(f"{type(error).__name__}: {error}")
    return saved


def _failure(reason: str) -> Saved:
    return {"format": FORMAT, "kind": "failure", "status": "failed", "error": reason}
