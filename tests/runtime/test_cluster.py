"""No fault of a Dask cluster costs a result, or leaves the user waiting. All that is contacted is started here."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest
from commands import COMMAND, wait_for

import cellwright
from cellwright import ShopError
from cellwright.registry import entry_named
from cellwright.runtime import cluster, cluster_search, dask_dispatch
from cellwright.runtime.interrupts import StopFlag
from cellwright.runtime.request import Request
from cellwright.studies import cluster_runs

distributed = pytest.importorskip("distributed")
pytestmark = [
    pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals"),
    pytest.mark.filterwarnings("ignore::cellwright.core.warning.CellwrightWarning"),
]
HARD = "large-reliable-layout"
SEARCHES = {"shops": [HARD], "methods": ["search"], "evaluations": 2000, "certify": 0}
ENDLESS = {"shops": [HARD], "methods": ["search"], "time_limit": 3600, "certify": 0}
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(dask_dispatch, "POLL_SECONDS", 0.05)
    monkeypatch.setattr(cluster_runs, "WAIT_FOR_WORKERS", 0.2)
    monkeypatch.setattr("cellwright.studies.study_pictures", lambda *_: {})


@pytest.fixture
def start(tmp_path):
    """Starts a scheduler or a worker as a process."""
    processes = []

    def started(*arguments, **environment):
        command = [sys.executable, "-m", "dask", *map(str, arguments), *LOOPBACK]
        processes.append(
            subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL, env=os.environ | environment)
        )
        return processes[-1]

    yield started
    for process in processes:
        process.kill()
        process.wait()


@contextmanager
def in_threads(workers):
    """A cluster in this process, which starts at once and sees what a test has patched."""
    options = {"protocol": "tcp", "host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=workers, threads_per_worker=1, processes=False, **options) as local:
        yield local


def study_file(folder, spec):
    (folder / "far.toml").write_text("".join(f"{key} = {json.dumps(value)}\n" for key, value in spec.items()))
    return folder / "far.toml"


def runs_of(process):
    return psutil.Process(process.pid).children()


def instead_of_runs(monkeypatch, solved, mishap):
    """Runs that take no time. The mishap is called first, with the worker and the seed."""

    def run(trial, *_):
        mishap(distributed.get_worker(), trial.request.seed)
        return solved.to_dict()

    monkeypatch.setattr(cluster_runs, "run_trial", run)


def test_real_workers_are_stopped_by_ctrl_c_and_one_can_be_lost(tmp_path, start):
    (tmp_path / "bare").mkdir()
    (tmp_path / "bare" / "sitecustomize.py").write_text("import sys; sys.modules['cellwright'] = None")
    with in_threads(0) as local:
        address = local.scheduler_address
        worker = ["worker", address, "--no-nanny", "--nthreads", 1]
        workers = [start(*worker), start(*worker)]
        start(*worker, PYTHONPATH=str(tmp_path / "bare"))
        wait_for(lambda: len(local.scheduler.workers) == 3)

        command = [*COMMAND, "study", study_file(tmp_path, ENDLESS | {"seeds": 4}), "--scheduler", address]
        with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
            wait_for(lambda: all(map(runs_of, workers)))
            process.send_signal(signal.SIGINT)
            said = process.communicate(timeout=120)[1]
        assert (process.returncode, "Traceback" in said, "Install cellwright" in said) == (1, False, True)
        wait_for(lambda: not any(map(runs_of, workers)))
        assert list((tmp_path / "far-results" / "runs").iterdir()) == []

        with ThreadPoolExecutor() as pool:
            far = pool.submit(cellwright.study, SEARCHES | {"seeds": 2}, out=tmp_path / "far", scheduler=address)
            wait_for(lambda: runs_of(workers[0]))
            workers[0].kill()
    near = cellwright.study(SEARCHES | {"seeds": 2}, out=tmp_path / "near")
    assert list(far.result().runs["objective"]) == list(near.runs["objective"])


@pytest.mark.parametrize("number", ["SIGKILL", "SIGSTOP"])
def test_losing_the_scheduler_costs_no_result(tmp_path, start, monkeypatch, capfd, solved, number):
    scheduler = start("scheduler", "--port", 0, "--scheduler-file", "known.json")
    known = tmp_path / "known.json"
    address = json.loads(wait_for(lambda: known.exists() and known.read_text().endswith("}") and known.read_text()))
    stop, warned = StopFlag(), []

    def warn(text):
        warned.append(text)
        if "no workers" in text:
            monkeypatch.setattr(dask_dispatch, "LONGEST_SILENCE", 0.3)
            wait_for(lambda: len(asked) > 1)
            scheduler.send_signal(getattr(signal, number))
        else:
            stop.set()

    asked, answer = [], dask_dispatch._threads_by_worker
    monkeypatch.setattr(dask_dispatch, "_threads_by_worker", lambda ask: asked.extend([1] * len(warned)) or answer(ask))
    monkeypatch.setattr(cluster_search, "warn", warn)
    monkeypatch.setattr("cellwright.solving.stop_on_interrupt", contextmanager(lambda: (yield stop)))
    options = {"method": "search", "threads": 1, "time_limit": 3600, "start": solved}
    result = cellwright.solve(solved.shop, **options, out=tmp_path / "out", scheduler=address["address"])
    assert cellwright.load(tmp_path / "out").objective == solved.objective
    assert "was lost" in warned[-1]
    assert warned[-1] in result.notes
    assert capfd.readouterr().err == ""


def test_searches_come_back_and_a_design_that_breaks_a_rule_is_set_aside(monkeypatch, solved):
    stacked = {**solved.design, "machines": [row | {"x": 0, "y": 0} for row in solved.design["machines"]]}
    answers = iter([stacked])

    def search_one_round(source, shop, request, start):
        if start is not None:
            stop.set()
        return next(answers, solved.design), 0

    stop = StopFlag()
    search_one_round.__module__, search_one_round.__qualname__ = cluster_search.__name__, "search_one_round"
    for module in ("solving", "runtime.cluster_search"):
        monkeypatch.setattr(f"cellwright.{module}.search_one_round", search_one_round)
    monkeypatch.setattr("cellwright.solving.stop_on_interrupt", contextmanager(lambda: (yield stop)))
    with in_threads(1) as local:
        options = {"method": "search", "threads": 1, "time_limit": 3600, "scheduler": local.scheduler_address}
        result = cellwright.solve(solved.shop, **options)
    assert result.objective == solved.objective
    assert "breaks a rule" in " ".join(result.notes)


def test_a_remote_search_goes_on_from_its_start(monkeypatch, solved):
    monkeypatch.setattr(cluster_search, "cancellation", StopFlag)
    request = Request("search", time_limit=3600, evaluations=100)
    tables, evaluations = cluster_search.search_one_round(
        entry_named(solved.model), solved.shop, request, solved.design
    )
    assert (tables, evaluations > 0) == (solved.design, True)


def test_what_is_no_scheduler_is_refused(monkeypatch, command):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with in_threads(1) as local, socket.create_server(("127.0.0.1", 0)) as silent, socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        ports = silent.getsockname()[1], closed.getsockname()[1], local.scheduler.http_server.port
        for address in (*(f"tcp://127.0.0.1:{port}" for port in ports), local.workers[0].address, "no://such"):
            status, printed, said = command("solve", HARD, "--scheduler", address, "--json")
            assert (status, printed) == (2, "")
            assert f"No Dask scheduler answers at {address}" in said
    wait_for(lambda: "cellwright-dask" not in [thread.name for thread in threading.enumerate()])


def test_ctrl_c_ends_the_wait_for_a_silent_port(monkeypatch, tmp_path):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 3600)
    with socket.create_server(("127.0.0.1", 0)) as silent, ThreadPoolExecutor() as pool:
        pool.submit(lambda: (silent.accept(), signal.raise_signal(signal.SIGINT)))
        done = cellwright.study(SEARCHES, out=tmp_path, scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")
    assert list(done.runs["status"]) == ["waiting"]


def test_a_study_without_workers_says_so_and_ends(command, tmp_path):
    with in_threads(0) as local:
        status, _, said = command("study", study_file(tmp_path, SEARCHES), "--scheduler", local.scheduler_address)
    assert (status, "Waiting up to" in said, "dask worker" in said) == (2, True, True)


def test_a_study_on_workers_without_cellwright_says_so_and_ends(monkeypatch, tmp_path):
    monkeypatch.setattr(cluster_runs.run_trial_on_worker, "__module__", "not_installed")
    with in_threads(1) as local, pytest.raises(ShopError, match="no usable workers"):
        cellwright.study(SEARCHES, out=tmp_path, scheduler=local.scheduler_address)


def test_another_version_is_warned_of_and_a_faulty_worker_is_passed_over(monkeypatch, solved, tmp_path):
    monkeypatch.setattr(dask_dispatch, "__version__", "99")
    instead_of_runs(monkeypatch, solved, lambda worker, _: 1 / worker.name)
    with in_threads(2) as local, pytest.warns(UserWarning, match="and this is 99"):
        done = cellwright.study(SEARCHES | {"seeds": 8}, out=tmp_path, scheduler=local.scheduler_address)
    assert list(done.runs["status"]) == ["optimal"] * 8


@pytest.mark.parametrize("lost", ["worker", "scheduler"])
def test_runs_that_the_cluster_loses_are_left_to_do(monkeypatch, solved, tmp_path, lost):
    def hang_up():
        for stream in list(local.scheduler.client_comms.values()):
            stream.abort()

    def mishap(worker, seed):
        if seed == 1:
            cancelled = cluster.cancellation()
            worker.loop.add_callback(worker.close if lost == "worker" else hang_up)
            wait_for(cancelled.is_set)
            raise RuntimeError("stopped")

    instead_of_runs(monkeypatch, solved, mishap)
    with in_threads(1) as local, pytest.warns(UserWarning, match="no workers|was lost|left to do"):
        done = cellwright.study(SEARCHES | {"seeds": 2}, out=tmp_path, scheduler=local.scheduler_address)
    assert list(done.runs["status"]) == ["optimal", "waiting"]
    assert len(list(Path(tmp_path, "runs").iterdir())) == 1


def test_a_killed_worker_that_was_saved_as_a_failed_run_is_tried_again(monkeypatch, solved, tmp_path):
    monkeypatch.setattr("cellwright.studies.running.optimize", lambda *_: solved)
    (key,) = cellwright.study(SEARCHES, out=tmp_path).runs["run"]
    (tmp_path / "runs" / f"{key}.json").unlink()
    saved = {"format": 1, "kind": "failure", "status": "failed", "error": "KilledWorker: Attempted to run task"}
    (tmp_path / "runs" / f"{key}.failed.json").write_text(json.dumps(saved))
    assert list(cellwright.study(SEARCHES, out=tmp_path).runs["status"]) == ["optimal"]
