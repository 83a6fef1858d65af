"""Spreads a prover's work over the cores that its run has at each moment."""

from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any, TypeVar

from ..core.run import Run

Item = TypeVar("Item")
Answer = TypeVar("Answer")

# How soon a core that is lent in the middle of an item is put to use.
_POLL_SECONDS = 0.05
_MOST_THREADS = 256


def map_on_cores(run: Run[Any], function: Callable[[Item], Answer], items: Iterable[Item]) -> list[Answer]:
    """`function` of each item, in order. It gains only where it releases the GIL, as kernels, LAPACK and HiGHS do.

    An item is drawn only when a core is free for it, so `items` may be a generator that looks at the run.
    """
    futures: list[Future[Answer]] = []
    under_way: set[Future[Answer]] = set()
    with run.sharing_cores(), ThreadPoolExecutor(_MOST_THREADS) as threads:
        for item in items:
            futures.append(threads.submit(function, item))
            under_way.add(futures[-1])
            while len(under_way) >= run.threads:
                ended, under_way = wait(under_way, _POLL_SECONDS, FIRST_COMPLETED)
                for future in ended:
                    future.result()  # An error ends the map at once.
        return [future.result() for future in futures]
