"""The core of a stagnant search goes to a prover that can use it, and comes back."""

import threading
from types import SimpleNamespace

import pytest
from commands import wait_for

from cellwright.core.run import Limits, Run
from cellwright.exact.parallel import map_on_cores
from cellwright.registry import model_named
from cellwright.runtime import core_lending
from cellwright.runtime.core_lending import CoreLending, is_lending_time
from cellwright.runtime.worker import Worker


def new_run():
    return Run(model_named("grouping"), None, Limits(600))


class Process:
    """A worker's own handling of messages, without its process."""

    def __init__(self):
        self.run, self._worker = new_run(), Worker(None, None)
        self._worker._state = SimpleNamespace(run=self.run)

    def send(self, message):
        self._worker._handle(message)


@pytest.mark.parametrize(
    ("limit", "elapsed", "stagnant", "lends"),
    [
        (120, 18, 17, False),
        (120, 20, 19, True),
        (120, 70, 30, False),  # Its best design took 40 s.
        (120, 90, 50, True),
        (3600, 171, 170, False),  # The search's own spell.
        (300, 171, 170, True),  # Too late for one.
        (3600, 22, 21, True),
        (0, 0, 0, False),
    ],
)
def test_when_a_search_has_stagnated(limit, elapsed, stagnant, lends):
    assert is_lending_time(limit, elapsed, stagnant) == lends


def test_a_core_is_lent_only_while_it_is_wanted_and_the_search_stagnates(monkeypatch):
    monkeypatch.setattr(core_lending, "KEPT_SECONDS", -1.0)
    stagnated, run, search, prover = False, new_run(), Process(), Process()
    monkeypatch.setattr(core_lending, "is_lending_time", lambda *_: stagnated)
    run.best, lending = "a design", CoreLending(run)
    busy = {search: SimpleNamespace(phases=("search",)), prover: SimpleNamespace(phases=("prove", "search"))}
    prover.run.on_change = lambda kind, sharing, _: lending.note_sharing(prover, sharing)

    def state():
        lending.update(busy)
        return search.run.paused, prover.run.threads

    with prover.run.sharing_cores():
        assert state() == (False, 1)
        stagnated = True
        assert state() == (True, 2)
    assert state() == (False, 1)
    with prover.run.sharing_cores():
        assert state() == (True, 2)
        del busy[prover]
        assert not state()[0]


def test_a_paused_search_waits_until_it_is_resumed():
    run, answers = new_run(), []
    run.paused = True
    search = threading.Thread(target=lambda: answers.append(run.search_over()))
    search.start()
    search.join(0.1)
    assert not answers
    run.paused = False
    search.join()
    assert answers == [False]


def test_a_time_slice_ends_a_prover_and_gives_the_rest_back():
    run = new_run()
    with run.time_slice(100):
        assert 0 < run.seconds_left() <= 100
        with run.time_slice(0):
            assert run.over()
        assert not run.over()
    assert run.seconds_left() > 100


def test_a_map_takes_up_a_core_that_is_lent_half_way():
    run, begun = new_run(), []

    def work(item):
        begun.append(item)
        if item == 0:
            assert begun == [0]
            run.lent_cores = 1
            wait_for(lambda: len(begun) > 1)
        return item * item

    assert map_on_cores(run, work, range(5)) == [0, 1, 4, 9, 16]
    assert run.threads == 1
    with pytest.raises(ZeroDivisionError):
        map_on_cores(run, lambda item: 1 / item, [1, 0, 2])
