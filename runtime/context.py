"""What a run shares with whoever started it."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from .interrupts import StopFlag
from .pool import WorkerPool

if TYPE_CHECKING:
    from .cluster import Cluster
    from .supervisor import Supervisor


@dataclass
class RunContext:
    pool: WorkerPool
    stop: StopFlag
    started: float = field(default_factory=time.monotonic)
    on_tick: Callable[[Supervisor], None] = lambda supervisor: None
    """Shows progress."""
    closing_seconds: float = 0.0
    """Kept back from the time limit, for saving."""
    compile_seconds: float = 0.0
    cluster: Cluster | None = None
    clock_starts_when_ready: bool = False
    """For comparing methods: the clock stands until the workers have started and loaded their kernels."""
    _stopped_at: float | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        if self.clock_starts_when_ready:
            self._stopped_at = self.started

    @contextmanager
    def clock_stopped(self) -> Iterator[None]:
        elapsed = self.seconds()
        self._stopped_at = self.started + elapsed
        yield
        self.started, self._stopped_at = time.monotonic() - elapsed, None

    def seconds(self) -> float:
        return (time.monotonic() if self._stopped_at is None else self._stopped_at) - self.started

    def seconds_left(self, time_limit: float) -> float:
        return time_limit + self.compile_seconds - self.closing_seconds - self.seconds()
