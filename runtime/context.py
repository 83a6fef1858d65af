"""What a run shares with whoever started it."""

from __future__ import annotations

import time
from collections.abc import Callable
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

    def seconds(self) -> float:
        return time.monotonic() - self.started

    def seconds_left(self, time_limit: float) -> float:
        return time_limit + self.compile_seconds - self.closing_seconds - self.seconds()
