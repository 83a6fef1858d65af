"""The connection to a Dask scheduler.

Any call to Dask may block for good, so a thread of its own makes them all, and the caller can always walk away.
"""

import asyncio
import logging
import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import Any

from ..instances import ShopError
from .dask_dispatch import ClusterError, Dispatcher, Task, described
from .interrupts import StopFlag

CONNECT_SECONDS = 5.0
CLOSE_SECONDS = 0.5
_THREAD_NAME = "cellwright-dask"


class Cluster:
    """Runs one function, with many arguments, on the workers of a scheduler."""

    def __init__(self, address: str, function: Callable[..., Any]) -> None:
        self.address = address
        self.connected = False
        self.fault = ""
        """Why the scheduler can be used no more."""
        self._closing = StopFlag()
        self._warnings: deque[str] = deque()
        self.dispatcher = Dispatcher(function, self._warnings.append)
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()), name=_THREAD_NAME, daemon=True)
        self._thread.start()

    def submit(self, seconds: float, *arguments: Any) -> Future[Any]:
        """The future raises ClusterError if no worker could carry out the call, which should take about `seconds`."""
        task = Task(arguments, seconds)
        self.dispatcher.submitted.append(task)
        return task.outcome

    def new_warnings(self) -> list[str]:
        return [self._warnings.popleft() for _ in range(len(self._warnings))]

    def close(self) -> None:
        """Cancels all that is under way."""
        self._closing.set()
        self._thread.join(1.5 * CLOSE_SECONDS)

    async def _serve(self) -> None:
        asyncio.get_running_loop().set_exception_handler(lambda *_: None)
        using = asyncio.create_task(self._use_scheduler())
        while not (self._closing.is_set() or using.done()):
            await asyncio.sleep(0.02)
        using.cancel()
        await asyncio.wait([using], timeout=2 * CLOSE_SECONDS)

    async def _use_scheduler(self) -> None:
        from distributed import Client

        client = None
        try:
            client = Client(self.address, timeout=CONNECT_SECONDS, set_as_default=False, asynchronous=True)
            await client
            self.connected = True
            await self.dispatcher.serve(client)
        except Exception as error:
            if self.connected:
                cause = error if isinstance(error, ClusterError) else described(error)
                self.fault = f"The Dask scheduler at {self.address} was lost ({cause})."
            else:
                self.fault = _no_scheduler(self.address, described(error))
        finally:
            if client is not None:
                with suppress(Exception):
                    await asyncio.wait_for(client.close(), CLOSE_SECONDS)
                client.status = "closed"  # Or its finalizer would try again.


@contextmanager
def connect(address: str, function: Callable[..., Any], stop: StopFlag, seconds: float = math.inf) -> Iterator[Cluster]:
    """Waits for the scheduler at most `seconds`, and not beyond a request to stop."""
    try:
        import distributed  # noqa: F401
    except ImportError:
        raise ShopError("--scheduler needs Dask. In cellwright's folder, run: pip install '.[dask]'") from None
    # Dask logs a traceback for each fault that is reported here in words.
    for source in (*logging.getLogger("distributed").handlers, logging.getLogger("tornado.application")):
        source.addFilter(_from_another_thread)
    seconds = min(seconds, CONNECT_SECONDS)
    deadline = time.monotonic() + seconds
    cluster = Cluster(address, function)
    try:
        while not (cluster.connected or stop.is_set()):
            if cluster.fault or time.monotonic() > deadline:
                raise ShopError(cluster.fault or _no_scheduler(address, f"waited {seconds:.2g} s"))
            time.sleep(0.02)
        yield cluster
    finally:
        cluster.close()


def cancellation() -> StopFlag:
    """Inside a task: set once the task is cancelled, its client is gone, or its worker closes."""
    from distributed import get_worker

    worker = get_worker()
    key = worker.get_current_task()

    class Cancellation(StopFlag):
        def is_set(self) -> bool:
            # Dask cannot stop a task's thread, and only marks the task.
            task = worker.state.tasks.get(key)
            if task is None or task.state == "cancelled" or worker.status.name in ("closing", "closed", "failed"):
                self.set()
            return super().is_set()

    return Cancellation()


def _no_scheduler(address: str, cause: str) -> str:
    return (
        f"No Dask scheduler answers at {address} ({cause}). Check the address: "
        "it is the one after 'Scheduler at:' in the scheduler's log, not the dashboard's or a worker's."
    )


def _from_another_thread(record: logging.LogRecord) -> bool:
    return record.threadName != _THREAD_NAME
