"""The independent searches of one shop on a Dask cluster. The local run goes on whatever becomes of them."""

import time
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

from ..core.contract import Tables
from ..core.run import Run
from ..core.warning import warn
from ..instances import Shop
from .cluster import Cluster, cancellation
from .context import RunContext
from .dask_dispatch import ClusterError
from .job import Job, ModelSource, seed_of
from .pool import WorkerPool
from .request import MOST_THREADS, Request
from .supervisor import Supervisor

# A remote search reports only when it ends, so it ends this often, and goes on from where it was.
LONGEST_ROUND = 20.0
# What a round needs besides its time limit, to stop and to send its design.
SECONDS_TO_RETURN = 1.5


def run_with_cluster(job: Job, shop: Shop, run: Run[Any], context: RunContext, cluster: Cluster) -> None:
    """Run the job here, and meanwhile keep a search going on each of the cluster's threads."""
    if job.request.method == "exact" or job.request.has_budget or job.own_rules:
        kind = "a model with added rules" if job.own_rules else "an exact run or a budget of evaluations or generations"
        run.note(f"The scheduler was not used: {kind} has no independent searches.")
        Supervisor(run, context).run_job(job)
        return
    searches = _RemoteSearches(cluster, job, shop, run)
    Supervisor(run, context).run_job(job, each_tick=searches.poll)
    run.note(f"{searches.finished} of {searches.begun} searches on the cluster came back before the run ended.")


def search_one_round(source: ModelSource, shop: Shop, request: Request, start: Tables | None) -> tuple[Tables, int]:
    """Runs on a Dask worker. Shops and designs travel as tables, which another version can read too."""
    deadline = time.time() + request.time_limit
    model = source.load()
    problem = model.problem(shop)
    run = Run(model, problem, request.limits(deadline - time.time()))
    if start is not None:
        run.offer(model.from_tables(problem, start), "start")
    with WorkerPool() as pool:
        Supervisor(run, RunContext(pool, cancellation())).run_job(Job(source, problem, request, deadline, run.best))
    if run.best is None and (crashes := [note for note in run.notes if "crashed" in note]):
        raise RuntimeError(crashes[0])
    return {} if run.best is None else model.to_tables(problem, run.best), run.evaluations


class _RemoteSearches:
    def __init__(self, cluster: Cluster, job: Job, shop: Shop, run: Run[Any]) -> None:
        self._cluster, self._job, self._shop, self._run = cluster, job, shop, run
        self._method = "search" if job.request.method == "hybrid" else job.request.method
        self._under_way: list[Future[Any]] = []
        self.begun = self.finished = 0

    def poll(self) -> None:
        """Take in the designs of the rounds that have ended, and begin others."""
        cluster = self._cluster
        for ended in [future for future in self._under_way if future.done()]:
            self._under_way.remove(ended)
            self._take_in(ended)
        for _ in range(cluster.dispatcher.threads - len(self._under_way)):
            self._begin(None)
        for text in cluster.new_warnings():
            self._warn(text)
        if cluster.fault:
            self._warn(f"{cluster.fault} The run went on without it.")
        elif (state := cluster.dispatcher.state).startswith("no "):
            lack = f"The Dask scheduler at {cluster.address} had {state}."
            self._warn(f"{lack} The run went on here, ready for any to join.")

    def _begin(self, start: Tables | None) -> None:
        seconds = min(self._run.seconds_left() - SECONDS_TO_RETURN, LONGEST_ROUND)
        if seconds >= 1 and not self._cluster.fault:
            self.begun += 1
            seed = seed_of(self._job.request.seed, MOST_THREADS + self.begun)
            request = replace(self._job.request, method=self._method, time_limit=seconds, seed=seed, threads=1)
            self._under_way.append(self._cluster.submit(seconds, self._job.model, self._shop, request, start))

    def _take_in(self, ended: Future[Any]) -> None:
        try:
            tables, evaluations = ended.result()
            design = self._checked_design(tables) if tables else None
        except Exception as error:
            self._warn(f"A search on the cluster failed ({error}).")
            return
        self.finished += 1
        self._run.spend(evaluations)
        if design is not None:
            self._run.offer(design, f"{self._method} on the cluster")
        if len(self._under_way) < self._cluster.dispatcher.threads:
            self._begin(tables or None)

    def _checked_design(self, tables: Tables) -> Any:
        """A worker may have another version, with other rules."""
        model, problem = self._run.model, self._run.problem
        design = model.from_tables(problem, tables)
        if broken := model.violations(problem, design):
            raise ClusterError(f"its design breaks a rule: {broken[0]}")
        return design

    def _warn(self, text: str) -> None:
        if text not in self._run.notes:
            self._run.note(text)
            warn(text)
