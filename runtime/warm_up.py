"""Makes a worker ready for a job, so that a study charges no method for importing or for loading kernels."""

import pkgutil
import threading
from collections.abc import Callable
from functools import cache
from importlib import import_module

from ..core.run import Limits, Run
from ..heuristics.methods import run_method
from ..solvers.solving import backend_of
from .job import Job
from .request import CERTIFYING

# Enough to draw a first population and offer a design. On a large shop the seconds end it first.
TRIAL_RUN = Limits(seconds=1.0, evaluations=300)

_tried: set[tuple[str, str]] = set()


def warm_up(job: Job) -> None:
    """Import what the job may use, and give its search a short trial run, whose designs are dropped."""
    model, request = job.model.load(), job.request
    if request.method in (*CERTIFYING, "search"):
        for solver in {"highs", request.solver}:
            backend_of(solver)
    if request.method in CERTIFYING and model.prove is not None:
        _import_package(model.prove.__module__.rpartition(".")[0])
    method = "search" if request.method == "hybrid" else request.method
    if method != "exact" and not job.own_rules and (model.name, method) not in _tried:
        _tried.add((model.name, method))
        run = Run(model, job.problem, TRIAL_RUN, solver=request.solver)
        run_method(method, job.problem, run, request.parameters)


@cache
def _import_package(name: str) -> None:
    for module in pkgutil.walk_packages(import_module(name).__path__, f"{name}."):
        import_module(module.name)


def watch_loading(on_loading: Callable[[bool], None]) -> None:
    """Tell when kernels that the trial run did not reach are loaded or compiled. numba holds one lock for both."""
    from numba.core import event

    class Loading(event.Listener):  # type: ignore[misc]
        depth, lock = 0, threading.Lock()

        def on_start(self, _: object) -> None:
            self._count(1)

        def on_end(self, _: object) -> None:
            self._count(-1)

        def _count(self, change: int) -> None:
            with self.lock:
                was_loading, self.depth = self.depth > 0, self.depth + change
                if was_loading != (self.depth > 0):
                    on_loading(not was_loading)

    event.register("numba:compiler_lock", Loading())
