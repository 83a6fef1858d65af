"""Dask distributed, for studies and for the independent searches of one shop."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ..choice import Choice, choose
from ..formulations.contract import Tables
from ..formulations.run import Run
from ..instances import Shop, ShopError
from ..request import MOST_THREADS, Request
from .crew import Crew
from .job import seed_of
from .supervisor import Setting

# A remote search cannot be called back, so it reports this often, and goes on from where it was.
LONGEST_LAP = 20.0
# What a lap needs besides its time limit, to stop and to send its design.
HOMEWARD = 1.5


@contextmanager
def connect(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise ShopError("--scheduler needs Dask. In cellwright's folder, run: pip install '.[dask]'") from None
    try:
        client = Client(address, timeout=5, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ShopError(f"No Dask scheduler answers at {address} ({error}). Check the address.") from None
    with client:
        yield client


@contextmanager
def searches_on(client: Any, choice: Choice, request: Request, run: Run[Any]) -> Iterator[Callable[[], None]]:
    """Keeps a search going on each of the cluster's threads. Yields the call that takes in their designs."""
    if request.method == "exact" or request.evaluations:
        run.note("The scheduler was not used: an exact run or an evaluation budget has no independent searches.")
        yield lambda: None
        return
    method = "search" if request.method == "hybrid" else request.method
    laps: list[Any] = []
    begun = finished = 0

    def begin(start: Tables | None) -> None:
        nonlocal begun
        if (seconds := min(run.seconds_left() - HOMEWARD, LONGEST_LAP)) >= 1:
            begun += 1
            seed = seed_of(request.seed, MOST_THREADS + begun)
            lap = replace(request, method=method, time_limit=seconds, seed=seed, threads=1)
            laps.append(client.submit(search_one_lap, choice.shop, choice.model.name, lap, start, pure=False))

    def collect() -> None:
        nonlocal finished
        for lap in [lap for lap in laps if lap.done()]:
            laps.remove(lap)
            try:
                tables, evaluations = lap.result()
            except Exception as error:
                run.note(f"A search on the cluster failed ({type(error).__name__}: {error}).")
                continue
            finished += 1
            run.spend(evaluations)
            if tables:
                run.offer(choice.model.from_tables(choice.problem, tables), f"{method} on the cluster")
            begin(tables or None)

    for _ in range(sum(client.nthreads().values())):
        begin(None)
    try:
        yield collect
        run.note(f"{finished} of {begun} searches on the cluster came back before the run ended.")
    finally:
        client.cancel(laps)


def search_one_lap(shop: Shop, model: str, request: Request, start: Tables | None) -> tuple[Tables, int]:
    from ..conducting import conduct

    with Crew() as crew:
        result = conduct(choose(shop, model), request, Setting(crew, threading.Event()), start)
    return result.design, result.evaluations
