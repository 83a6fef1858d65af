"""The running account of one solve: the best checked design, the best bound, and when to stop."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Generic

from ..linearize.tolerances import ACCUMULATED, OPTIMAL_GAP, at_most, relative_gap
from .contract import D, ShopModel

# Starting up can use all of a short time limit. A search may run over by this much, to find a design at all,
OVERTIME = 1.0
# or to have been under way for this long.
SHORTEST_SEARCH = 0.4


class CertificateError(RuntimeError):
    """A design or bound contradicts the model's own costing: a fault in cellwright, never in the shop."""


@dataclass(frozen=True)
class Limits:
    seconds: float = 60.0
    gap: float = 0.0
    evaluations: int | None = None
    stagnation: float | None = None
    """Seconds without a better design."""
    target: float | None = None
    """An objective value that is good enough."""
    reserved: float = 0.0
    """The last seconds, which a search leaves to the prover."""
    generations: int | None = None
    shortest_search: float = SHORTEST_SEARCH

    @property
    def has_budget(self) -> bool:
        """Whether a count is to end the search, so that the seed fixes its result."""
        return self.evaluations is not None or self.generations is not None


class Run(Generic[D]):
    """Searches offer it designs and provers bounds, all in the model's own sense. Safe across threads."""

    def __init__(
        self,
        model: ShopModel[Any, D],
        problem: Any,
        limits: Limits | None = None,
        *,
        seed: int = 0,
        solver: str = "highs",
        threads: int = 1,
    ) -> None:
        self.model, self.problem, self.limits = model, problem, limits or Limits()
        self.seed, self.solver, self.own_threads = seed, solver, threads
        self.lent_cores = 0
        """Those of searches that have stagnated, for a prover that is `sharing_cores`."""
        self.paused = False
        """Whether this search has lent its core."""
        self._sharing = 0
        self._kept_back = 0.0
        self._sign = -1.0 if model.maximize else 1.0
        self.best: D | None = None
        self.best_source = ""
        self.objective = self._sign * math.inf
        self.bound = -self._sign * math.inf
        self.bound_source = ""
        self.bounds: dict[str, float] = {}
        self.evaluations = self.generations = 0
        self.found_at = 0
        """The count of evaluations at which the best design was found."""
        self.stopped_by = ""
        self.notes: list[str] = []
        self.on_change: Callable[[str, Any, str], None] = lambda kind, value, source: None
        self.cancelled = False
        self._improved_at = time.monotonic()
        self._deadline = self._improved_at + self.limits.seconds
        self._under_way_at = math.inf
        self._lock = threading.RLock()
        self._subrun: Run[Any] | None = None

    def subrun(self, model: ShopModel[Any, Any], problem: Any, limits: Limits, seed: int) -> "Run[Any]":
        """A run on a related problem, one at a time, which is extended and cancelled with this one."""
        self._subrun = subrun = Run(model, problem, limits, seed=seed, solver=self.solver, threads=self.own_threads)
        if self.cancelled:
            subrun.cancel()
        return subrun

    def cancel(self) -> None:
        self.cancelled = True
        if self._subrun is not None:
            self._subrun.cancel()

    def offer(self, design: D, source: str, found_at: int | None = None) -> bool:
        """Keep a feasible design if it is the best so far. A design that breaks a rule is an error."""
        objective = self.model.objective(self.problem, design)
        with self._lock:
            if at_most(self._sign * self.objective, self._sign * objective):
                return False
            if broken := self.model.violations(self.problem, design):
                raise CertificateError(f"{source} gave a design that breaks a rule ({broken[0]})")
            self.best, self.objective, self.best_source = design, objective, source
            self.found_at = self.evaluations if found_at is None else found_at
            self._improved_at = time.monotonic()
            self.on_change("design", design, source)
            self._check_certificate()
        return True

    def certify(self, bound: float, source: str) -> None:
        """Record a bound that holds for the whole model. An infinite one on the far side proves infeasibility."""
        with self._lock:
            if not self._sign * bound > self._sign * self.bounds.get(source, -self._sign * math.inf):
                return
            self.bounds[source] = bound = float(bound)
            if self._sign * bound > self._sign * self.bound:
                self.bound, self.bound_source = bound, source
            self.on_change("bound", bound, source)
            self._check_certificate()

    def note(self, text: str) -> None:
        """Tell the user something about how the run went."""
        if text not in self.notes:
            self.notes.append(text)
            self.on_change("note", text, "")

    def spend(self, evaluations: int) -> None:
        if evaluations and not self.evaluations:
            self._under_way_at = time.monotonic()
            self.on_change("spent", evaluations, "")
        self.evaluations += evaluations

    def restart_clock(self) -> None:
        self._improved_at = time.monotonic()
        self._deadline = self._improved_at + self.limits.seconds

    def extend(self, seconds: float) -> None:
        """Give back time that does not count, such as compiling."""
        self._deadline += seconds
        self._improved_at += seconds
        if self._subrun is not None:
            self._subrun.extend(seconds)

    @contextmanager
    def sharing_cores(self) -> Iterator[None]:
        """While it lasts, the prover can use the cores of searches that have stagnated, and `threads` counts them."""
        self._count_sharing(1)
        try:
            yield
        finally:
            self._count_sharing(-1)

    def _count_sharing(self, change: int) -> None:
        with self._lock:
            was_sharing = bool(self._sharing)
            self._sharing += change
            if bool(self._sharing) != was_sharing:
                self.on_change("sharing", not was_sharing, "")

    @property
    def threads(self) -> int:
        return self.own_threads + (self.lent_cores if self._sharing else 0)

    @property
    def gap(self) -> float:
        if self.best is None or not math.isfinite(self.bound):
            return math.inf
        return relative_gap(self.objective, self.bound)

    @property
    def infeasible(self) -> bool:
        return self._sign * self.bound == math.inf

    def seconds_left(self) -> float:
        return max(0.0, self._deadline - self._kept_back - time.monotonic())

    @contextmanager
    def time_slice(self, seconds: float) -> Iterator[None]:
        """While it lasts, the run is `over` after these seconds at the latest, for all threads."""
        before = self._kept_back
        self._kept_back += max(0.0, self.seconds_left() - seconds)
        try:
            yield
        finally:
            self._kept_back = before

    def out_of_time(self, found: bool) -> bool:
        now, end = time.monotonic(), self._deadline - self.limits.reserved
        return now > end + (0.0 if found and now > self._under_way_at + self.limits.shortest_search else OVERTIME)

    def evaluations_left(self) -> float:
        return math.inf if self.limits.evaluations is None else max(0, self.limits.evaluations - self.evaluations)

    def settled(self) -> bool:
        """Whether the answer is as good as was asked for."""
        return bool(self.settled_by())

    def settled_by(self) -> str:
        gap, target = self.gap, self.limits.target
        if self.infeasible or gap <= OPTIMAL_GAP:
            return "proof"
        if target is not None and at_most(self._sign * self.objective, self._sign * target, ACCUMULATED):
            return "target"
        return "gap" if gap <= self.limits.gap else ""

    def over(self) -> bool:
        """Whether a prover should stop."""
        return self.cancelled or self.settled() or self.seconds_left() == 0

    def seconds_stagnant(self) -> float:
        return time.monotonic() - self._improved_at

    def search_over(self) -> bool:
        """Whether a search should stop. One that is paused waits here."""
        while self.paused and not self.over():
            time.sleep(0.02)
        if self.cancelled or self.settled() or self.search_limit_reached():
            return True
        return self.out_of_time(found=self.best is not None)

    def search_limit_reached(self) -> str:
        """The name of the limit, among those that end a search and no prover."""
        if self.evaluations_left() == 0:
            return "evaluations"
        if self.generations >= (self.limits.generations or math.inf):
            return "generations"
        stagnant = min(self.seconds_stagnant(), time.monotonic() - self._under_way_at)
        return "stagnation" if self.best is not None and stagnant > (self.limits.stagnation or math.inf) else ""

    def _check_certificate(self) -> None:
        if self.best is not None and self._sign * (self.bound - self.objective) > 0 and self.gap > OPTIMAL_GAP:
            raise CertificateError(
                f"the bound {self.bound!r} from {self.bound_source} passes "
                f"the checked design of {self.objective!r} from {self.best_source}"
            )
