"""Watches over the workers of one run: checks what they find, passes it on, and ends them on time."""

import queue
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field
from typing import Any

from ..core.front import Front
from ..core.run import Run
from .crew import Crew, Hand
from .interrupts import StopFlag
from .job import Job, Message, shared_out

# How long a cancelled worker has to send its last design and bound.
PARTING = 0.4
# Each worker costs a design that it is sent, which on a large shop takes time from its own work.
RELAY_INTERVAL = 0.25
LONGEST_COMPILING = 120.0
_ROLES = {"prove": "solver", "trace front": "solver"}


@dataclass
class Setting:
    """What a run shares with whoever started it."""

    crew: Crew
    stop: StopFlag
    started: float = field(default_factory=time.monotonic)
    on_tick: Callable[["Supervisor"], None] = lambda supervisor: None
    closing_seconds: float = 0.0
    """Kept back from the time limit, for saving."""
    compile_seconds: float = 0.0
    reinforce: Callable[..., AbstractContextManager[Callable[[], None]]] = lambda *_: nullcontext(lambda: None)
    """Starts searches elsewhere, and gives the call that takes in their designs."""

    def seconds(self) -> float:
        return time.monotonic() - self.started


class Supervisor:
    def __init__(self, run: Run[Any], setting: Setting, front: Front[Any] | None = None) -> None:
        self.run, self.setting, self.front = run, setting, front
        self._compiling: set[Hand] = set()
        self._inbox: queue.Queue[tuple[Hand, Message | None]] = queue.Queue()
        self._busy: dict[Hand, Job] = {}
        self._spent: dict[Hand, int] = {}
        self._finder: Hand | None = None
        self._relayed, self._relayed_at = run.best, 0.0

    def carry_out(self, job: Job, between: Callable[[], None] = lambda: None) -> None:
        try:
            for share in shared_out(job):
                hand = self.setting.crew.hire(self._inbox)
                self._busy[hand] = share
                hand.send(Message("job", share))
            while self._busy and not self._finished(searching=job.request.method != "exact"):
                self._listen()
                if job.request.method in ("hybrid", "search"):  # A paper's algorithm is left to itself.
                    self._relay()
                between()
            self._tell(Message("cancel"))
            parting_ends = time.monotonic() + (PARTING / 8 if self.run.settled() else PARTING)
            while self._busy and time.monotonic() < parting_ends:
                self._listen()
        finally:
            for hand in self._busy:
                self.setting.crew.dismiss(hand)

    def _finished(self, searching: bool) -> bool:
        if self.setting.stop.is_set() or self.run.settled() or (self.front is not None and self.front.complete):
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
        last_design = {hand: message for hand, message in arrived if message and message.kind == "design"}
        for hand, message in arrived:
            if hand in self._busy and (message is None or message.kind != "design" or message is last_design[hand]):
                self._hear(hand, message)
        self.setting.on_tick(self)
        if was_compiling and self.setting.compile_seconds < LONGEST_COMPILING:
            waited = time.monotonic() - began
            self.setting.compile_seconds += waited
            self.run.extend(waited)
            for hand in self._busy.keys() - self._compiling:  # Those that compile give themselves the time back.
                hand.send(Message("extend", waited))

    def _hear(self, hand: Hand, message: Message | None) -> None:
        if message is None:
            phases = self._busy.pop(hand).phases
            self._compiling.discard(hand)
            self.setting.crew.dismiss(hand)
            self._report_loss(next((phase for phase in phases if phase in _ROLES), ""), hand.cause_of_death())
            return
        kind, value, source = message
        if kind == "design" and self.run.offer(value, source):
            self._finder = hand
        elif kind == "bound":
            self.run.certify(value, source)
        elif kind == "note":
            self.run.note(value)
        elif kind == "spent":
            self.run.spend(value - self._spent.get(hand, 0))
            self._spent[hand] = value
        elif kind == "compiling":
            (self._compiling.add if value else self._compiling.discard)(hand)
        elif kind == "point" and self.front is not None:
            self.front.offer(value)
            self._tell(message, but=hand)
        elif kind == "complete" and self.front is not None:
            self.front.close()
        elif kind == "failure":
            self._report_loss(source, value)
        elif kind == "error":
            raise value
        elif kind == "done":
            del self._busy[hand]
            self.setting.crew.release(hand)

    def _report_loss(self, phase: str, cause: str) -> None:
        role = _ROLES.get(phase, "search")
        advice = " Another --solver may get further." if role == "solver" else ""
        self.run.note(f"The {role} crashed ({cause}). What was found and proved without it stands.{advice}")

    def _relay(self) -> None:
        if self.run.best is not self._relayed and time.monotonic() > self._relayed_at + RELAY_INTERVAL:
            self._relayed, self._relayed_at = self.run.best, time.monotonic()
            self._tell(Message("design", self.run.best, self.run.best_source), but=self._finder)
            self._finder = None

    def _tell(self, message: Message, but: Hand | None = None) -> None:
        for hand in self._busy:
            if hand is not but:
                hand.send(message)
