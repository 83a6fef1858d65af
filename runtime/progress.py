"""Follows a run: keeps its history, and shows it on a terminal."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from rich.live import Live
from rich.text import Text

from ..core.run import Run
from ..reports.record import Row
from ..reports.terminal import console, say
from ..reports.wording import number, percent
from .context import RunContext
from .supervisor import Supervisor

COMPILING = "Compiling for this model; later runs skip this, and it does not count against the time limit."
LONGEST_HISTORY = 1000


class History:
    def __init__(self, run: Run[object], context: RunContext) -> None:
        self._run, self._context = run, context
        self.rows: list[Row] = []

    def record(self, *_: object) -> None:
        best, bound = (value if math.isfinite(value) else None for value in (self._run.objective, self._run.bound))
        last = self.rows[-1] if self.rows else {"best": None, "bound": None}
        if (best, bound) != (last["best"], last["bound"]):
            if len(self.rows) >= LONGEST_HISTORY:
                del self.rows[1::2]
            seconds, compiling = round(self._context.seconds(), 3), round(self._context.compile_seconds, 3)
            row = {"seconds": seconds, "best": best, "bound": bound, "compile_seconds": compiling}
            self.rows.append(row | {"evaluations": self._run.found_at})


@contextmanager
def progress_line() -> Iterator[Callable[[Supervisor], None]]:
    """On standard error. Where that is no terminal, only compiling is mentioned."""
    mentioned, drawn_at = False, 0.0
    screen = console(stderr=True)
    live = Live(console=screen, transient=True, auto_refresh=False, redirect_stdout=False, redirect_stderr=False)

    def on_tick(supervisor: Supervisor) -> None:
        with suppress(OSError):  # The terminal was closed, and the result is yet to be saved.
            draw(supervisor)

    def draw(supervisor: Supervisor) -> None:
        nonlocal mentioned, drawn_at
        if supervisor.context.compile_seconds > 0.3 and not mentioned:
            mentioned = True
            screen.print(COMPILING) if screen.is_terminal else say(COMPILING, stderr=True)
        if screen.is_terminal and supervisor.context.seconds() > drawn_at + 0.1:
            drawn_at = supervisor.context.seconds()
            live.update(Text(_state(supervisor)), refresh=True)

    if screen.is_terminal:
        live.start()
    try:
        yield on_tick
    finally:
        with suppress(OSError):
            live.stop()


def _state(supervisor: Supervisor) -> str:
    run, front = supervisor.run, supervisor.front
    state = f"{supervisor.context.seconds():6.1f} s   "
    if front is not None:
        return f"{state}{len(front.points)} points, {sum(point.proved for point in front.points)} proved"
    best, bound = (number(value) if math.isfinite(value) else "-" for value in (run.objective, run.bound))
    return f"{state}best {best}   bound {bound}   gap {percent(run.gap) if math.isfinite(run.gap) else '-'}"
