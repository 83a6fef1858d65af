"""A study's runs on a Dask cluster. A fault of the cluster leaves a run to do, and never marks it as failed."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from ..core.contract import Tables
from ..core.run import CertificateError
from ..core.warning import warn
from ..instances import ShopError
from ..runtime.cluster import Cluster, cancellation, connect
from ..runtime.dask_dispatch import described
from ..runtime.interrupts import StopFlag
from ..runtime.pool import WorkerPool
from .running import Executor, failure, run_trial
from .store import Saved
from .trials import Trial

WAIT_FOR_WORKERS = 30.0


@contextmanager
def on_cluster(address: str, stop: StopFlag) -> Iterator[Executor]:
    with connect(address, run_trial_on_worker, stop) as cluster:
        yield Executor(
            lambda trial, start: cluster.submit(trial.request.time_limit, trial, start),
            _ClusterMonitor(cluster).can_go_on,
        )


def run_trial_on_worker(trial: Trial, start: Tables | None) -> Saved:
    """Raises where the fault may be this machine's, so that another worker is tried."""
    try:
        with WorkerPool() as pool:
            saved = run_trial(trial, start, pool, cancellation())
    except (ShopError, CertificateError) as error:
        return failure(described(error))
    if saved is None or saved["status"] == "failed":
        raise RuntimeError("the worker closed" if saved is None else saved["error"])
    return saved


class _ClusterMonitor:
    def __init__(self, cluster: Cluster) -> None:
        import dask

        self._cluster = cluster
        self._patience = dask.utils.parse_timedelta(
            dask.config.get("distributed.scheduler.no-workers-timeout", None) or WAIT_FOR_WORKERS
        )
        self._waiting_since: float | None = None

    def can_go_on(self) -> bool:
        cluster, state = self._cluster, self._cluster.dispatcher.state
        for text in cluster.new_warnings():
            warn(text)
        if cluster.fault:
            warn(cluster.fault)
            return False
        if not state.startswith("no "):
            self._waiting_since = None
            return True
        lack = f"The Dask scheduler at {cluster.address} has {state}."
        if self._waiting_since is None:
            self._waiting_since = time.monotonic()
            warn(f"{lack} Waiting up to {self._patience:g} s for one.")
        if time.monotonic() < self._waiting_since + self._patience:
            return True
        advice = f"Start one with `dask worker {cluster.address}` where cellwright is installed, or omit --scheduler."
        if not cluster.dispatcher.has_worked:
            raise ShopError(f"{lack} {advice}")
        warn(f"{lack} {advice}")
        return False
