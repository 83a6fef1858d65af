"""The program of a worker process: jobs and others' designs come in on one pipe, and results go out on another."""

import os
import pickle
import queue
import sys
import threading
import time
from contextlib import suppress
from dataclasses import replace
from typing import Any, BinaryIO

from ..core import compile_watch
from ..core.front import Front
from ..core.run import CertificateError, Run
from ..instances import ShopError
from ..linearize import ModelError
from .job import Job, Message
from .phases import PHASES, JobState
from .pool import end_descendants
from .stopping import why_worker_stopped
from .warm_up import warm_up, watch_loading


class Worker:
    def __init__(self, incoming: BinaryIO, outgoing: BinaryIO) -> None:
        self._incoming, self._outgoing = incoming, outgoing
        self._sending = threading.Lock()
        self._waiting: queue.Queue[JobState | Job] = queue.Queue()
        self._state: JobState | None = None
        self._compiling_since = 0.0
        self._watches_loading = False
        self._listener = threading.Thread(target=self._listen, daemon=True)

    def serve(self) -> None:
        compile_watch.on_compiling = self._on_compiling
        self._listener.start()
        while True:
            state = self._waiting.get()
            if isinstance(state, Job):
                self._warm_up(state)
                continue
            for phase in state.job.phases:
                try:
                    PHASES[phase](state)
                except (CertificateError, ShopError) as error:
                    self._send(Message("error", error))
                    break
                except Exception as error:
                    if state.job.own_rules and isinstance(error, ModelError):  # The user's to correct.
                        self._send(Message("error", error))
                        break
                    self._send(Message("failure", f"{type(error).__name__}: {error}", phase))
            self._send_counts(state.run)
            self._send(Message("done", why_worker_stopped(state.run, state.job.request)))

    def _warm_up(self, job: Job) -> None:
        with suppress(Exception):  # The job itself will meet the fault, and report it.
            if not self._watches_loading:
                watch_loading(self._on_compiling)
                compile_watch.on_compiling, self._watches_loading = lambda compiling: None, True
            warm_up(job)
        self._send(Message("ready"))

    def _listen(self) -> None:
        try:
            while True:
                self._handle(pickle.load(self._incoming))
        except EOFError:  # The supervisor is gone, however it ended.
            pass
        except Exception as error:
            self._send(Message("failure", f"{type(error).__name__}: {error}", "listen"))
        finally:
            end_descendants(os.getpid())
            os._exit(0)

    def _handle(self, message: Message) -> None:
        if message.kind == "job":
            self._state = self._prepare(message.value)
            self._waiting.put(self._state)
            return
        if message.kind == "warm up":
            self._state = None
            self._waiting.put(message.value)
            return
        assert self._state is not None
        if message.kind == "design":
            try:
                self._state.run.offer(message.value, message.source)
            except CertificateError as error:
                self._send(Message("error", error))
        elif message.kind == "point" and self._state.front is not None:
            self._state.front.offer(message.value)
        elif message.kind == "extend":
            self._state.run.extend(message.value)
        elif message.kind == "pause":
            self._state.run.paused = message.value
        elif message.kind == "cores":
            self._state.run.lent_cores = message.value
        elif message.kind == "cancel":
            self._state.run.cancel()
            self._send_counts(self._state.run)

    def _prepare(self, job: Job) -> JobState:
        request, model = job.request, job.model.load()
        limits = request.limits(job.deadline - time.time())
        if job.warmed_up:
            limits = replace(limits, shortest_search=0.0)
        run = Run(model, job.problem, limits, seed=request.seed, solver=request.solver, threads=request.threads or 1)
        if job.start is not None:
            run.offer(job.start, "start")
        if job.bound is not None:
            run.certify(*job.bound)
        run.on_change = self._report
        if job.shop is None:
            return JobState(job, run)
        front = Front(model, job.problem)
        front.on_change = self._report
        return JobState(job, run, front)

    def _report(self, kind: str, value: Any, source: str) -> None:
        if threading.current_thread() is self._listener:  # What the supervisor sent is no news to it.
            return
        assert self._state is not None
        run = self._state.run
        if kind == "design":
            self._send_counts(run)
        self._send(Message(kind, value, source, run.found_at))

    def _on_compiling(self, compiling: bool) -> None:
        if compiling:
            self._compiling_since = time.monotonic()
        if self._state is None:  # It is warming up.
            return
        if not compiling:
            self._state.run.extend(time.monotonic() - self._compiling_since)
        self._send(Message("compiling", compiling))

    def _send_counts(self, run: Run[Any]) -> None:
        self._send(Message("spent", run.evaluations))
        if run.generations:
            self._send(Message("generations", run.generations))

    def _send(self, message: Message) -> None:
        data = pickle.dumps(message)
        with self._sending:
            self._outgoing.write(data)
            self._outgoing.flush()


def take_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Move the supervisor's pipes off the standard streams, out of the reach of libraries and child programs.

    Solvers print from C. And on Windows, a DLL that looks at standard input while it loads waits for any read of it.
    """
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    if sys.platform == "win32":  # dup2 moves the process's own handles only in a console program, not in pythonw.
        import ctypes
        import msvcrt

        for descriptor, standard_handle in ((0, -10), (1, -11)):
            ctypes.windll.kernel32.SetStdHandle(standard_handle, ctypes.c_void_p(msvcrt.get_osfhandle(descriptor)))
    return incoming, outgoing


def main() -> None:
    Worker(*take_pipes()).serve()
