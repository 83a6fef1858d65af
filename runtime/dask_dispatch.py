"""Sends tasks to the Dask workers that can run them, and takes them back from those that fail.

Each task goes to a named worker, so that a fault is known to be that worker's. What Dask is given to call comes from
the standard library, so that neither a scheduler nor a worker without cellwright fails in unpickling it.
"""

import asyncio
import os
import pickle
import pkgutil
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any

from ..core.version import __version__
from .supervisor import LONGEST_COMPILING

# A scheduler or worker that does not answer for this long counts as lost.
LONGEST_SILENCE = 30.0
POLL_SECONDS = 0.25
# A task is given up when it has failed on this many workers.
MOST_FAILURES = 3
LONGEST_BACKOFF = 10.0


class ClusterError(Exception):
    """A fault of the cluster, which says nothing of the task."""


@dataclass(eq=False)
class Task:
    arguments: tuple[Any, ...]
    seconds: float
    outcome: Future[Any] = field(default_factory=Future)
    failures: dict[str, str] = field(default_factory=dict)
    """The reason, by where it failed."""


@dataclass
class _Call:
    """Unpickling it makes the call."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return self.function, self.arguments


def described(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".removesuffix(": ")


class Dispatcher:
    """Other threads may append to `submitted`, and read the other public attributes."""

    def __init__(self, function: Callable[..., Any], warn: Callable[[str], None]) -> None:
        self._function, self._warn = function, warn
        self.submitted: deque[Task] = deque()
        self.threads = 0
        """Those of the workers in use."""
        self.state = "starting"
        """Then "working", "no workers" or "no usable workers"."""
        self.has_worked = False
        """Whether any worker was ever in use. One may come and go between two looks at `state`."""
        self._retries: list[Task] = []
        self._usable: dict[str, int] = {}
        self._warned: set[str] = set()
        self._client: Any = None

    async def serve(self, client: Any) -> None:
        """Returns only by raising, when the scheduler is lost."""
        self._client = client
        workers: dict[str, asyncio.Task[None]] = {}
        # An adaptive cluster starts no worker until it has a task.
        first_task = client.submit(os.getpid, pure=False)
        try:
            while True:
                present = await _threads_by_worker(client)
                for address in workers.keys() - present.keys():
                    workers.pop(address).cancel()
                for address in present.keys() - workers.keys():
                    workers[address] = asyncio.create_task(self._use_worker(address, present[address]))
                self.threads = sum(self._usable.values())
                if self._usable:
                    self.state = "working"
                elif all(worker.done() for worker in workers.values()):
                    self.state = "no usable workers" if workers else "no workers"
                self._fail_exhausted_tasks()
                await asyncio.sleep(POLL_SECONDS)
        finally:
            first_task.release()
            for worker in workers.values():
                worker.cancel()

    async def _use_worker(self, address: str, threads: int) -> None:
        """Ends if it lacks cellwright. One that falls silent is used again when it answers."""
        while True:
            slots = []
            try:
                await self._check_install(address)
                self._usable[address], self.has_worked = threads, True
                slots = [asyncio.create_task(self._run_tasks(address)) for _ in range(threads)]
                while True:
                    await asyncio.sleep(LONGEST_SILENCE / 6)
                    await self._ask(address, os.getpid)
            except (TimeoutError, OSError):
                self._warn_once(f"The Dask worker {address} does not answer. It is not used until it does.")
            except Exception as error:
                self._warn_once(
                    f"The Dask worker {address} is not used, as it cannot run this cellwright ({described(error)}). "
                    f"Install cellwright {__version__} there, and start the worker again."
                )
                return
            finally:
                self._usable.pop(address, None)
                for slot in slots:
                    slot.cancel()
            self.state = self.state if self._usable else "no workers"
            await asyncio.sleep(POLL_SECONDS)

    async def _check_install(self, address: str) -> None:
        version = await self._ask(address, pkgutil.resolve_name, "cellwright:__version__")
        if version != __version__:
            self._warn_once(
                f"The Dask worker {address} has cellwright {version}, and this is {__version__}. "
                "Its results may differ. Install the same version everywhere."
            )
        await self._ask(address, pkgutil.resolve_name, f"{self._function.__module__}:{self._function.__name__}")

    async def _ask(self, address: str, function: Callable[..., Any], *arguments: Any) -> Any:
        answers = await asyncio.wait_for(self._client.run(function, *arguments, workers=[address]), LONGEST_SILENCE)
        return answers[address]

    async def _run_tasks(self, address: str) -> None:
        """Keeps one of the worker's threads busy. It backs off after failures, lest a faulty worker take every task."""
        backoff = POLL_SECONDS
        while True:
            if (task := self._next_task(address)) is None:
                await asyncio.sleep(POLL_SECONDS / 5)
                continue
            try:
                task.outcome.set_result(await self._run(task, address))
                backoff = POLL_SECONDS
            except asyncio.CancelledError:
                self._retry(task, address, "the worker was lost")
                raise
            except ClusterError as error:  # No fault of this worker, which may have the task again.
                self._retry(task, f"scheduler {len(task.failures)}", str(error))
            except Exception as error:
                self._retry(task, address, described(error))
                if self._client.status == "running":  # Otherwise the scheduler is at fault.
                    self._warn_once(f"A run failed on the Dask worker {address} ({described(error)}).")
                await asyncio.sleep(backoff := min(2 * backoff, LONGEST_BACKOFF))

    def _next_task(self, address: str) -> Task | None:
        for task in self._retries:
            if address not in task.failures and len(task.failures) < MOST_FAILURES:
                self._retries.remove(task)
                return task
        return self.submitted.popleft() if self.submitted else None

    async def _run(self, task: Task, address: str) -> Any:
        call = pickle.dumps(_Call(self._function, task.arguments))
        remote = self._client.submit(pickle.loads, call, workers=[address], pure=False)
        overdue = time.monotonic() + task.seconds + LONGEST_COMPILING
        try:
            while not remote.done():
                if time.monotonic() > overdue:
                    self._warn_once(f"A run on the Dask worker {address} is overdue. Is it busy with other work?")
                await asyncio.sleep(POLL_SECONDS / 10)
            if remote.cancelled():
                raise ClusterError("the scheduler cancelled it")
            return await remote
        finally:
            remote.release()

    def _retry(self, task: Task, place: str, reason: str) -> None:
        task.failures[place] = reason
        self._retries.append(task)

    def _fail_exhausted_tasks(self) -> None:
        for task in list(self._retries):
            # A lost worker may be about to be replaced, but one that is still there has had its try.
            if len(task.failures) >= MOST_FAILURES or (self._usable and self._usable.keys() <= task.failures.keys()):
                self._retries.remove(task)
                task.outcome.set_exception(ClusterError("; ".join(dict.fromkeys(task.failures.values()))))

    def _warn_once(self, text: str) -> None:
        if text not in self._warned:
            self._warned.add(text)
            self._warn(text)


async def _threads_by_worker(client: Any) -> dict[str, int]:
    question = asyncio.ensure_future(client.nthreads())
    deadline = time.monotonic() + LONGEST_SILENCE
    try:
        while client.status == "running":
            if (await asyncio.wait([question], timeout=POLL_SECONDS))[0]:
                return dict(question.result())
            if time.monotonic() > deadline:
                raise ClusterError(f"no answer for {LONGEST_SILENCE:g} s")
        raise ClusterError("it closed the connection")
    finally:
        question.cancel()
