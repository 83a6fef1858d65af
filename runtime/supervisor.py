"""Supervises the workers of one run: checks what they find, passes it on, and ends them on time."""

import queue
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..core.front import Front
from ..core.run import Run
from .context import RunContext
from .core_lending import CoreLending
from .job import Job, Message, jobs_by_core
from .pool import WorkerProcess

# How long a cancelled worker has to send its last design and bound.
GRACE_SECONDS = 0.4
# Each worker costs a design that it is sent, which on a large shop takes time from its own work.
RELAY_INTERVAL = 0.25
LONGEST_COMPILING = 120.0
_ROLES = dict.fromkeys(("prove", "prove base model", "name conflict", "trace front"), "solver")


class Supervisor:
    def __init__(self, run: Run[Any], context: RunContext, front: Front[Any] | None = None) -> None:
        self.run, self.context, self.front = run, context, front
        self._compiling: set[WorkerProcess] = set()
        self._inbox: queue.Queue[tuple[WorkerProcess, Message | None]] = queue.Queue()
        self._busy: dict[WorkerProcess, Job] = {}
        self._spent: dict[WorkerProcess, int] = {}
        self._lending = CoreLending(run)
        self._finder: WorkerProcess | None = None
        self._relayed, self._relayed_at = run.best, 0.0
        self._keeps_every_design = run.limits.has_budget  # So that the history, too, does not depend on timing.
        self._last_stop, self._crashed = "finished", False

    def run_job(self, job: Job, each_tick: Callable[[], None] = lambda: None) -> None:
        try:
            for share in jobs_by_core(job):
                self._busy[self.context.pool.acquire(self._inbox)] = share
            if self.context.clock_starts_when_ready:
                self._await_ready()
            for worker, share in self._busy.items():
                worker.send(Message("job", share))
            while self._busy and not self._finished(searching=job.request.method != "exact"):
                self._listen()
                if job.request.method in ("hybrid", "search"):  # A paper's algorithm is left to itself.
                    self._relay()
                self._lending.update(self._busy)
                each_tick()
            self._broadcast(Message("cancel"))
            grace_ends = time.monotonic() + (GRACE_SECONDS / 8 if self.run.settled() else GRACE_SECONDS)
            while self._busy and time.monotonic() < grace_ends:
                self._listen()
            self.run.stopped_by = self._why_stopped()
        finally:
            for worker in self._busy:
                self.context.pool.terminate(worker)

    def _await_ready(self) -> None:
        """Have the workers warm up, and then give them the whole of their time."""
        for worker, share in self._busy.items():
            worker.send(Message("warm up", share))
        waiting, latest = set(self._busy), time.monotonic() + LONGEST_COMPILING
        with self.context.clock_stopped():
            while waiting and not self.context.stop.is_set() and time.monotonic() < latest:
                with suppress(queue.Empty):
                    worker, message = self._inbox.get(timeout=0.05)
                    waiting.discard(worker)
                    self._handle(worker, message)
        self.run.restart_clock()
        deadline = time.time() + self.run.seconds_left()
        self._busy = {worker: replace(job, deadline=deadline, warmed_up=True) for worker, job in self._busy.items()}

    def _why_stopped(self) -> str:
        if self.front is not None and self.front.complete:
            return "proof"
        if settled_by := self.run.settled_by():
            return settled_by
        if self.context.stop.is_set():
            return "interrupt"
        if self._busy or self._last_stop == "time":
            return "time"
        return "crash" if self._crashed else self._last_stop

    def _finished(self, searching: bool) -> bool:
        if self.context.stop.is_set() or self.run.settled() or (self.front is not None and self.front.complete):
            return True
        if not searching:
            return self.run.seconds_left() == 0
        has_design = self.run.best is not None or (self.front is not None and bool(self.front.points))
        return self.run.out_of_time(has_design)

    def _listen(self) -> None:
        """Take in all that has arrived, after a short wait for the first of it."""
        began, was_compiling = time.monotonic(), bool(self._compiling)
        arrived = []
        with suppress(queue.Empty):
            arrived.append(self._inbox.get(timeout=0.05))
            while True:
                arrived.append(self._inbox.get_nowait())
        last_design = {worker: message for worker, message in arrived if message and message.kind == "design"}
        for worker, message in arrived:
            outdated = message is not None and message.kind == "design" and message is not last_design[worker]
            if worker in self._busy and (self._keeps_every_design or not outdated):
                self._handle(worker, message)
        self.context.on_tick(self)
        if was_compiling and self.context.compile_seconds < LONGEST_COMPILING:
            waited = time.monotonic() - began
            self.context.compile_seconds += waited
            self.run.extend(waited)
            for worker in self._busy.keys() - self._compiling:  # Those that compile give themselves the time back.
                worker.send(Message("extend", waited))

    def _handle(self, worker: WorkerProcess, message: Message | None) -> None:
        if message is None:
            phases = self._busy.pop(worker).phases
            self._compiling.discard(worker)
            self.context.pool.terminate(worker)
            self._report_loss(next((phase for phase in phases if phase in _ROLES), ""), worker.exit_reason())
            return
        kind, value, source, found_at = message
        by_others = self.run.evaluations - self._spent.get(worker, 0)
        if kind == "design" and self.run.offer(value, source, max(by_others + found_at, self.run.found_at)):
            self._finder = worker
        elif kind == "bound":
            self.run.certify(value, source)
        elif kind == "note":
            self.run.note(value)
        elif kind == "spent":
            self.run.spend(value - self._spent.get(worker, 0))
            self._spent[worker] = value
        elif kind == "generations":
            self.run.generations = value
        elif kind == "compiling":
            (self._compiling.add if value else self._compiling.discard)(worker)
        elif kind == "sharing":
            self._lending.note_sharing(worker, value)
        elif kind == "point" and self.front is not None:
            self.front.offer(value)
            self._broadcast(message, but=worker)
        elif kind == "complete" and self.front is not None:
            self.front.close()
        elif kind == "failure":
            self._report_loss(source, value)
        elif kind == "error":
            raise value
        elif kind == "done":
            self._last_stop = value
            del self._busy[worker]
            self.context.pool.release(worker)

    def _report_loss(self, phase: str, cause: str) -> None:
        role, self._crashed = _ROLES.get(phase, "search"), True
        advice = " Another --solver may get further." if role == "solver" else ""
        self.run.note(f"The {role} crashed ({cause}). What was found and proved without it stands.{advice}")

    def _relay(self) -> None:
        if self.run.best is not self._relayed and time.monotonic() > self._relayed_at + RELAY_INTERVAL:
            self._relayed, self._relayed_at = self.run.best, time.monotonic()
            self._broadcast(Message("design", self.run.best, self.run.best_source), but=self._finder)
            self._finder = None

    def _broadcast(self, message: Message, but: WorkerProcess | None = None) -> None:
        for worker in self._busy:
            if worker is not but:
                worker.send(message)
