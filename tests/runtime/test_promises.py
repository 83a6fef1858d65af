"""A run ends when it is told to, keeps what it has found, and leaves nothing behind.

The shops are too hard to be proved and the limits are an hour, so a run that ends at all was ended.
"""

import json
import os
import pickle
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from commands import COMMAND, wait_for

import cellwright
from cellwright.choice import choose
from cellwright.optimization import optimize
from cellwright.runtime.context import RunContext
from cellwright.runtime.interrupts import StopFlag, stop_on_interrupt
from cellwright.runtime.pool import WorkerPool
from cellwright.runtime.request import Request

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
HARD = "large-reliable-layout"


def workers_of(pid):
    children = psutil.Process(pid).children(recursive=True)
    return sorted(
        (child for child in children if ".worker import main" in " ".join(child.cmdline())), key=lambda c: c.pid
    )


def gone(processes):
    return not any(process.is_running() and process.status() != psutil.STATUS_ZOMBIE for process in processes)


def run_with(mishap, **options):
    """Solve, and once there is a design, call the mishap with the workers and the supervisor."""
    workers = []

    def on_tick(supervisor):
        if supervisor.run.best is not None and not workers:
            workers.extend(workers_of(os.getpid()))
            mishap(workers, supervisor)

    with WorkerPool() as pool:
        request = Request(time_limit=3600, threads=2, formulation="paper", **options)
        result = optimize(choose(HARD, None), request, RunContext(pool, StopFlag(), on_tick=on_tick))
    assert gone(workers)
    assert cellwright.verify(result) == []
    assert result.status == "feasible"
    return result


def test_workers_that_overrun_are_ended():
    def freeze_at_the_deadline(workers, supervisor):
        for worker in workers:
            worker.suspend()
        supervisor.run.extend(-3600)

    assert not run_with(freeze_at_the_deadline).interrupted


def test_a_solver_crash_leaves_the_searchs_design():
    result = run_with(lambda workers, _: workers[-1].send_signal(signal.SIGSEGV), stagnation=0.5)
    assert any(note.startswith("The solver crashed (signal 11") for note in result.notes)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["ctrl-c", "terminate"])
def test_an_interrupt_saves_the_best_so_far(tmp_path, solved, number):
    solved.save(tmp_path / "start")
    arguments = ["small-reliable-layout", "--method", "search", "--time-limit", "3600", "--start", "start"]
    command = [*COMMAND, "solve", *arguments, "--out", "out", "--json"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, start_new_session=True) as process:
        workers = wait_for(lambda: workers_of(process.pid))
        os.killpg(process.pid, number)
        printed = json.loads(process.communicate(timeout=120)[0])
    assert (process.returncode, printed["interrupted"], printed["objective"]) == (0, True, solved.objective)
    assert cellwright.load(tmp_path / "out").bound == printed["bound"] > 0
    assert gone(workers)


def test_closing_the_terminal_saves_the_best_so_far(tmp_path, solved):
    solved.save(tmp_path / "start")
    arguments = ["small-reliable-layout", "--method", "search", "--time-limit", "3600", "--start", "start"]
    ours, theirs = os.openpty()
    terminal = {"stdout": theirs, "stderr": theirs, "env": {**os.environ, "TERM": "xterm"}}
    hearing = {"preexec_fn": lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL)}
    with subprocess.Popen([*COMMAND, "solve", *arguments, "--out", "out"], cwd=tmp_path, **terminal, **hearing) as run:
        os.close(theirs)
        wait_for(lambda: workers_of(run.pid))
        os.close(ours)
        run.send_signal(signal.SIGHUP)
    assert cellwright.load(tmp_path / "out").interrupted


def test_under_nohup_a_closed_terminal_stops_nothing():
    before = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    with stop_on_interrupt() as stop:
        signal.raise_signal(signal.SIGHUP)
    signal.signal(signal.SIGHUP, before)
    assert not stop.is_set()


def test_no_thread_of_a_worker_reads_standard_input():
    """On Windows, loading a DLL meanwhile could hang."""
    script = """if True:
        import os
        from cellwright.runtime import worker
        def serve(self):
            assert os.path.samestat(os.fstat(0), os.stat(os.devnull))
            self._send(self._incoming.read())
        worker.Worker.serve = serve
        worker.main()"""
    done = subprocess.run([sys.executable, "-c", script], input=b"a job", capture_output=True, check=True)
    assert pickle.loads(done.stdout) == b"a job"


def test_workers_end_when_their_supervisor_is_killed(tmp_path):
    command = [*COMMAND, "solve", HARD, "--time-limit", "3600", "--method", "exact", "--formulation", "paper"]
    with subprocess.Popen([*command, "--solver", "cbc"], env={**os.environ, "TMPDIR": str(tmp_path)}) as process:
        (worker,) = wait_for(lambda: workers_of(process.pid))[:1]
        solvers = wait_for(lambda: [child for child in worker.children(recursive=True) if "cbc" in child.name()])
        process.kill()
    assert wait_for(lambda: gone([worker, *solvers]))


def test_a_script_needs_no_main_guard_and_its_own_modules_shadow_nothing(tmp_path):
    (tmp_path / "heuristics.py").write_text("raise SystemExit('shadowed')")
    script = "import cellwright, psutil\nprint('ran')\nresult = cellwright.solve('small-reliable-layout', gap=0.99)\n"
    (tmp_path / "script.py").write_text(script + "print(result.objective > 0, psutil.Process().children())")
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert (done.stdout.split(), done.stderr) == (["ran", "True", "[]"], "")


def test_a_call_from_a_thread_works_and_signal_handlers_are_put_back():
    before = signal.getsignal(signal.SIGINT)
    with ThreadPoolExecutor() as pool:
        elsewhere = pool.submit(cellwright.solve, HARD, method="search", evaluations=1000)
        here = cellwright.solve(HARD, method="search", evaluations=1000)
    assert elsewhere.result().design == here.design
    assert signal.getsignal(signal.SIGINT) is before


def test_a_shop_too_large_for_its_milp_gets_a_design_and_a_bound():
    shop = cellwright.generate("dynamic-layout", machines=150, periods=9)
    result = cellwright.solve(shop, formulation="paper", evaluations=1000)
    assert 0 < result.bound < result.objective
    assert "too large" in " ".join(result.notes)
    with pytest.raises(cellwright.ShopError, match="limit"):
        cellwright.formulate(shop, formulation="paper")
