"""Lends the cores of stagnant searches to a prover that can use them."""

import math
import time
from collections.abc import Mapping
from typing import Any

from ..core.run import Run
from .job import Job, Message
from .pool import WorkerProcess

# A search has stagnated after this share of the time limit without a better design, or after so many seconds,
PATIENCE_SHARE, LONGEST_PATIENCE = 0.15, 20.0
# and it still has its core for one spell in so many, as a long run may yet improve on the design.
SPELLS = 8
# A prover that shares cores in rounds keeps them for this many seconds between two.
KEPT_SECONDS = 0.5


def is_lending_time(limit: float, elapsed: float, stagnant: float) -> bool:
    """A search that was slow to find its best design is given as long again.

    It has no spell near the end, where the prover's last round could not make up for the loss of a core.
    """
    patience = max(min(PATIENCE_SHARE * limit, LONGEST_PATIENCE), elapsed - stagnant)
    if not 0 < patience <= stagnant:
        return False
    return stagnant // patience % SPELLS > 0 or limit - elapsed < SPELLS * patience


class CoreLending:
    def __init__(self, run: Run[Any]) -> None:
        self._run = run
        self._prover: WorkerProcess | None = None
        self._wanted_until = -math.inf
        self._searches = 0
        self._paused: set[WorkerProcess] = set()
        self._lent = 0

    def note_sharing(self, prover: WorkerProcess, sharing: bool) -> None:
        self._prover, self._wanted_until = prover, math.inf if sharing else time.monotonic() + KEPT_SECONDS

    def update(self, busy: Mapping[WorkerProcess, Job]) -> None:
        """Half of the searches pause. The core of one that has ended is free in any case."""
        searches = [worker for worker, job in busy.items() if job.phases == ("search",)]
        self._searches = max(self._searches, len(searches))
        prover = self._prover if self._prover in busy and time.monotonic() < self._wanted_until else None
        paused = set(searches[::2] if prover is not None and self._has_stagnated() else ())
        for worker in (paused ^ self._paused) & busy.keys():
            worker.send(Message("pause", worker in paused))
        self._paused = paused
        lent = len(paused) + self._searches - len(searches)
        if self._prover is not None and self._prover in busy and lent != self._lent:
            self._lent = lent
            self._prover.send(Message("cores", lent))

    def _has_stagnated(self) -> bool:
        run, limit = self._run, self._run.limits.seconds
        return run.best is not None and is_lending_time(limit, limit - run.seconds_left(), run.seconds_stagnant())
