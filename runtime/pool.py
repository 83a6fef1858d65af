"""Starts, keeps and ends worker processes.

They are plain subprocesses, since multiprocessing would import the caller's script again, and leave a tracker behind.
"""

from __future__ import annotations

import json
import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
from collections import deque
from contextlib import suppress
from typing import TYPE_CHECKING, Self

import psutil

if TYPE_CHECKING:
    from .job import Message

# Imports and models make millions of objects and few cycles, so collecting rarely saves time.
_PROGRAM = (
    "import gc, json, sys; gc.set_threshold(200_000); sys.path[:] = json.loads(sys.argv[1]); "
    f"from {__package__}.worker import main; main()"
)
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# On Windows a new group still hears Ctrl-Break, unless it has a console of its own. That one is never shown.
_OWN_CONSOLE = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0) | getattr(subprocess, "CREATE_NO_WINDOW", 0)


def end_descendants(pid: int) -> None:
    """CBC is a program of its own, started by a worker."""
    with suppress(psutil.Error):
        for child in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.Error):
                child.kill()


class WorkerProcess:
    """One worker process. Threads carry its messages, so that a stuck worker can never block its supervisor."""

    def __init__(self, scratch: str) -> None:
        self.inbox: queue.Queue[tuple[WorkerProcess, Message | None]] = queue.Queue()
        """Where its messages go; None says that it has died."""
        self._outbox: queue.Queue[Message | None] = queue.Queue()
        self._last_error_line: deque[bytes] = deque(maxlen=1)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM, json.dumps([str(entry) for entry in sys.path])],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env={**os.environ, **_ONE_THREAD, "TMPDIR": scratch, "TMP": scratch, "TEMP": scratch},
            start_new_session=True,  # Ctrl-C is for the supervisor alone.
            creationflags=_OWN_CONSOLE,
        )
        for target in (self._read_messages, self._write_messages, self._read_errors):
            threading.Thread(target=target, daemon=True).start()

    def send(self, message: Message) -> None:
        self._outbox.put(message)

    def alive(self) -> bool:
        return self._process.poll() is None

    def end(self) -> None:
        if self.alive():
            end_descendants(self._process.pid)
            self._process.kill()
        elif hasattr(os, "killpg"):  # A worker that crashed may have left a child in its group.
            with suppress(OSError):
                os.killpg(self._process.pid, 9)
        self._process.wait()
        self._outbox.put(None)

    def exit_reason(self) -> str:
        status = self._process.wait()
        # Windows tells of a crash by a status that is known in hexadecimal, such as 0xc0000005.
        cause = f"signal {-status}" if status < 0 else f"exit status {status if status < 256 else hex(status)}"
        return ": ".join([cause, *(line.decode(errors="replace").strip() for line in self._last_error_line.copy())])

    def _read_messages(self) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as pipe, suppress(Exception):  # Unpickling a damaged stream may raise anything.
            while True:
                message = pickle.load(pipe)
                self.inbox.put((self, message))
        self.inbox.put((self, None))

    def _write_messages(self) -> None:
        assert self._process.stdin is not None
        with suppress(OSError), self._process.stdin as pipe:
            while (message := self._outbox.get()) is not None:
                pipe.write(pickle.dumps(message))
                pipe.flush()

    def _read_errors(self) -> None:
        assert self._process.stderr is not None
        with self._process.stderr as pipe:
            self._last_error_line.extend(line for line in pipe if line.strip())


class WorkerPool:
    """Keeps workers that finished a job for the next one, as starting takes about a second. Safe across threads."""

    def __init__(self) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="cellwright-", ignore_cleanup_errors=True)
        self._lock = threading.Lock()
        self._workers: set[WorkerProcess] = set()
        self._idle: list[WorkerProcess] = []

    def acquire(self, inbox: queue.Queue[tuple[WorkerProcess, Message | None]]) -> WorkerProcess:
        with self._lock:
            for dead in [worker for worker in self._idle if not worker.alive()]:
                dead.end()  # Now, since its number may be another process's later.
                self._idle.remove(dead)
                self._workers.discard(dead)
            worker = self._idle.pop(0) if self._idle else WorkerProcess(self._scratch.name)
            self._workers.add(worker)
        worker.inbox = inbox
        return worker

    def release(self, worker: WorkerProcess) -> None:
        with self._lock:
            self._idle.append(worker)

    def terminate(self, worker: WorkerProcess) -> None:
        with self._lock:
            self._workers.discard(worker)
        worker.end()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for worker in list(self._workers):
            self.terminate(worker)
        self._scratch.cleanup()
