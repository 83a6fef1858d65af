"""The independent searches of one shop on a Dask cluster. The local run goes on whatever becomes of them."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ..choice import Choice, choose
from ..conducting import conduct
from ..core.contract import Tables
from ..core.run import Run
from ..instances import Shop
from ..request import MOST_THREADS, Request
from ..warning import warn
from .cluster import Cluster, cancellation
from .crew import Crew
from .dispatch import ClusterError
from .job import seed_of
from .supervisor import Setting

# A remote search reports only when it ends, so it ends this often, and goes on from where it was.
LONGEST_LAP = 20.0
# What a lap needs besides its time limit, to stop and to send its design.
HOMEWARD = 1.5


@contextmanager
def searches_on(cluster: Cluster, choice: Choice, request: Request, run: Run[Any]) -> Iterator[Callable[[], None]]:
    """Keeps a search going on each of the cluster's threads. Yields the call that takes in their designs."""
    if request.method == "exact" or request.evaluations:
        run.note("The scheduler was not used: an exact run or an evaluation budget has no independent searches.")
        yield lambda: None
        return
    method = "search" if request.method == "hybrid" else request.method
    laps: list[Future[Any]] = []
    begun = finished = 0

    def report(text: str) -> None:
        if text not in run.notes:
            run.note(text)
            warn(text)

    def begin(start: Tables | None) -> None:
        nonlocal begun
        if (seconds := min(run.seconds_left() - HOMEWARD, LONGEST_LAP)) >= 1 and not cluster.fault:
            begun += 1
            seed = seed_of(request.seed, MOST_THREADS + begun)
            lap = replace(request, method=method, time_limit=seconds, seed=seed, threads=1)
            laps.append(cluster.submit(seconds, choice.shop, choice.model.name, lap, start))

    def collect() -> None:
        nonlocal finished
        for lap in [lap for lap in laps if lap.done()]:
            laps.remove(lap)
            try:
                tables, evaluations = lap.result()
                design = _checked_design(choice, tables) if tables else None
            except Exception as error:
                report(f"A search on the cluster failed ({error}).")
                continue
            finished += 1
            run.spend(evaluations)
            if design is not None:
                run.offer(design, f"{method} on the cluster")
            if len(laps) < cluster.dispatcher.threads:
                begin(tables or None)
        for _ in range(cluster.dispatcher.threads - len(laps)):
            begin(None)
        for text in cluster.new_warnings():
            report(text)
        if cluster.fault:
            report(f"{cluster.fault} The run went on without it.")
        elif (state := cluster.dispatcher.state).startswith("no "):
            report(f"The Dask scheduler at {cluster.address} had {state}. The run went on here, ready for any to join.")

    yield collect
    run.note(f"{finished} of {begun} searches on the cluster came back before the run ended.")


def _checked_design(choice: Choice, tables: Tables) -> Any:
    """A worker may have another version, with other rules."""
    design = choice.model.from_tables(choice.problem, tables)
    if broken := choice.model.violations(choice.problem, design):
        raise ClusterError(f"its design breaks a rule: {broken[0]}")
    return design


def search_one_lap(shop: Shop, model: str, request: Request, start: Tables | None) -> tuple[Tables, int]:
    with Crew() as crew:
        result = conduct(choose(shop, model), request, Setting(crew, cancellation()), start)
    if not result.design and (crashes := [note for note in result.notes if "crashed" in note]):
        raise RuntimeError(crashes[0])
    return result.design, result.evaluations
