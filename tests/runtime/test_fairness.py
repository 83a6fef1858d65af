"""What a comparison of methods rests on: budgets, the reason for stopping, the history's counts, and the clock."""

import pytest

import cellwright
from cellwright import ShopError
from cellwright.choice import choose
from cellwright.optimization import optimize
from cellwright.runtime.context import RunContext
from cellwright.runtime.interrupts import StopFlag
from cellwright.runtime.pool import WorkerPool
from cellwright.runtime.request import Request
from cellwright.runtime.supervisor import Supervisor

SMALL, HARD = "small-reliable-layout", "large-reliable-layout"
HOUR = 3600


@pytest.fixture(scope="module")
def pool():
    with WorkerPool() as workers:
        yield workers


def run(pool, shop=HARD, on_tick=lambda supervisor: None, **options):
    context = RunContext(pool, StopFlag(), on_tick=on_tick, clock_starts_when_ready=True)
    return optimize(choose(shop, None), Request(**{"time_limit": HOUR, "threads": 1} | options), context)


def designs_found(result):
    return [(row["evaluations"], row["best"]) for row in result.history if row["best"] is not None]


@pytest.mark.parametrize(
    ("reason", "options"),
    [
        ("evaluations", {"evaluations": 500}),
        ("evaluations", {"evaluations": 500, "generations": 99}),
        ("generations", {"generations": 3}),
        ("stagnation", {"stagnation": 0.01}),
        ("time", {"time_limit": 0.05}),
        ("target", {"target": 1e9}),
        ("gap", {"gap": 0.999}),
        ("proof", {"shop": SMALL, "method": "hybrid"}),
        ("time", {"method": "hybrid", "evaluations": 10, "time_limit": 0.3, "formulation": "paper"}),
    ],
)
def test_a_run_says_why_it_stopped(pool, reason, options):
    assert run(pool, **{"method": "ga"} | options).stopped_by == reason


def test_an_exact_method_with_nothing_to_try_has_finished(pool):
    shop = cellwright.generate("dynamic-layout", machines=150, periods=9)
    assert run(pool, shop, method="exact", formulation="paper").stopped_by == "finished"


@pytest.mark.parametrize(
    ("reason", "mishap"),
    [
        ("interrupt", lambda supervisor: supervisor.context.stop.set()),
        ("crash", lambda supervisor: [worker.end() for worker in supervisor._busy]),
    ],
)
def test_a_run_that_is_cut_short_says_so(pool, reason, mishap):
    result = run(pool, on_tick=lambda one: one.run.best is None or mishap(one), method="ga", generations=10**12)
    assert result.stopped_by == reason
    assert "of its 1,000,000,000,000 generations" in result.notes[-1]


def test_only_an_unspent_budget_gets_a_note(pool):
    short = run(pool, method="ga", evaluations=10**12, time_limit=0.05)
    assert short.notes[-1].startswith(f"The run ended after {short.evaluations:,} of its 1,000,000,000,000 evaluations")
    assert not any("ended after" in note for note in run(pool, method="ga", evaluations=50).notes)


def test_the_history_has_the_evaluation_that_found_each_design(pool):
    found = designs_found(run(pool, method="ga", evaluations=5000))
    assert len(found) > 5
    for count, best in found[-3:]:
        assert run(pool, method="ga", evaluations=count).objective == best
        assert run(pool, method="ga", evaluations=count - 1).objective > best


def test_generations_fix_the_design_and_history_on_any_number_of_cores(pool):
    one, two = (run(pool, method="ga", generations=20, threads=threads) for threads in (1, 2))
    assert (one.design, one.evaluations, designs_found(one)) == (two.design, two.evaluations, designs_found(two))


@pytest.mark.parametrize("method", ["hybrid", "exact", "search"])
def test_generations_are_refused_where_there_are_none(method):
    with pytest.raises(ShopError, match=f"{method} has no generations. Give evaluations"):
        cellwright.solve(SMALL, method=method, generations=5)


def test_the_command_takes_generations_and_shows_and_saves_the_reason(command):
    status, printed, _ = command("solve", SMALL, "--method", "ga", "--generations", 2, "--out", "out")
    assert (status, "stopped by:   generations" in printed) == (0, True)
    saved = cellwright.load("out")
    assert (saved.stopped_by, saved.options["generations"], saved.evaluations) == ("generations", 2, 200 + 2 * 190)


def test_the_clock_of_a_study_stands_until_the_worker_is_ready(monkeypatch):
    context = RunContext(WorkerPool(), StopFlag(), clock_starts_when_ready=True)
    readings, handle = [], Supervisor._handle

    def read_clock(supervisor, worker, message):
        readings.append((message.kind, context.seconds()))
        handle(supervisor, worker, message)

    monkeypatch.setattr(Supervisor, "_handle", read_clock)
    with context.pool:
        result = optimize(choose(HARD, None), Request("ga", time_limit=HOUR, evaluations=2000), context)
    assert readings[0] == ("ready", 0)
    assert 0 < readings[1][1] <= result.seconds + 0.001


def test_the_order_of_methods_in_a_study_changes_no_design(tmp_path):
    def outcomes(*methods):
        folder = tmp_path / methods[0]
        spec = {"shops": [HARD], "methods": list(methods), "seeds": 2, "evaluations": 2000, "time_limit": HOUR}
        cellwright.study(spec | {"certify": 0}, out=folder, threads=1)
        results = {path.name: cellwright.load(path) for path in (folder / "runs").iterdir()}
        return {key: (result.design, result.stopped_by, designs_found(result)) for key, result in results.items()}

    forward = outcomes("ka", "search", "ga")
    assert len(forward) == 6
    assert outcomes("ga", "search", "ka") == forward
