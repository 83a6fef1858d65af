"""Turns Ctrl-C and its like into a request to stop, so that the best design so far is kept."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress


class StopFlag:
    """Not a `threading.Event`, whose lock could deadlock a signal handler."""

    _set = False

    def set(self) -> None:
        self._set = True

    def is_set(self) -> bool:
        return self._set


@contextmanager
def stop_on_interrupt() -> Iterator[StopFlag]:
    stop = StopFlag()
    numbers = [signal.SIGINT, signal.SIGTERM]
    # Ctrl-Break on Windows, and a closed terminal elsewhere. nohup has the latter ignored, and so it stays.
    for name in ("SIGBREAK", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            numbers.append(getattr(signal, name))
    before = {}
    with suppress(ValueError):  # Only the main thread of the main interpreter may handle signals.
        before = {number: signal.signal(number, lambda *_: stop.set()) for number in numbers}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
