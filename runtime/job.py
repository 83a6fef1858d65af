"""What a worker is asked to do, and how a request is shared among workers."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

from ..core.contract import Bound, ShopModel
from ..instances import Shop
from .request import Request, cores


class Message(NamedTuple):
    kind: str
    value: Any = None
    source: str = ""
    found_at: int = 0
    """For a design, its worker's count of evaluations."""


class ModelSource(Protocol):
    """What is sent to a worker in place of a model, whose functions could not be pickled."""

    def load(self) -> ShopModel[Any, Any]: ...


@dataclass(frozen=True)
class Job:
    model: ModelSource
    problem: Any
    request: Request
    deadline: float
    """On the clock of `time.time()`, which processes share."""
    start: Any = None
    bound: Bound | None = None
    shop: Shop | None = None
    """Given where the Pareto front is wanted."""
    own_rules: bool = False
    phases: tuple[str, ...] = ()
    """Left empty, they follow from the request."""
    warmed_up: bool = False
    """Whether the clock waited for the worker, so that starting up takes none of the time."""


def jobs_by_core(job: Job) -> list[Job]:
    """One job a core, each with its own seed."""
    if job.phases:
        return [job]
    request = job.request
    # Searches that trade designs depend on timing, and their number on the machine, so a budget goes to one.
    count = 1 if request.has_budget else request.threads or cores()
    others = [("search",)] * (count - 1)
    plans: list[tuple[str, ...]]
    if request.method == "exact":
        phases = ("prove base model",) * job.own_rules + ("prove" if job.shop is None else "trace front",)
        return [replace(job, phases=phases, request=replace(request, threads=request.threads or 1))]
    if job.own_rules:
        plans = _plans_with_rules(request.method, count)
    elif job.shop is not None:
        tracing = ("trace front",) if request.method == "hybrid" else ()
        plans = [("sample front", *tracing, "search front"), *[("search front",)] * (count - 1)]
    elif request.method != "hybrid":
        plans = [("search",), *others]
    elif others:
        plans = [*others, ("await start", "prove", "search")]
    else:
        plans = [("search briefly", "prove", "search")]
    return [
        replace(job, phases=phases, request=replace(request, threads=1, seed=seed_of(request.seed, position)))
        for position, phases in enumerate(plans)
    ]


def _plans_with_rules(method: str, count: int) -> list[tuple[str, ...]]:
    """The MILP with the rules has one core, and the base model's search and prover another."""
    search, base = ("search with rules",), ("search base model", "prove base model")
    if method == "search":
        return [search] * count
    if count == 1:
        return [(*base, "prove", *search)]
    return [(*base, *search), *[search] * (count - 2), ("prove", *search)]


def seed_of(seed: int, position: int) -> int:
    """Far apart, so that runs with neighbouring seeds share no worker's seed."""
    return (seed + position * 1_000_003) % 2**53
