"""The Pareto front of a model's two objectives, and its exact tracing by the epsilon-constraint method."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Generic

from ..linearize import linearize
from ..solvers import Outcome, Watch, polish, solve_milp
from .contract import D, ShopModel
from .exact import fits, solver_options
from .run import OPTIMAL_GAP, Run

# The share by which each point must lower the second objective. Solvers cannot tell a finer step from none.
RESOLUTION = 1e-5
# Caps are stated at about this size, so that a solver's absolute tolerances mean the same for every shop.
CAP_SIZE = 1e3


@dataclass(frozen=True)
class FrontPoint(Generic[D]):
    first: float
    second: float
    design: D
    proved: bool = False

    def covers(self, other: "FrontPoint[D]") -> bool:
        return _at_most(self.first, other.first) and _at_most(self.second, other.second)


class Front(Generic[D]):
    """The checked designs that no other known one beats on both objectives. Safe across threads."""

    def __init__(self, model: ShopModel[Any, D], problem: Any) -> None:
        assert model.trade_off is not None
        self.model, self.problem = model, problem
        self.names = model.trade_off.first, model.trade_off.second
        self.points: list[FrontPoint[D]] = []
        self.complete = False
        """Whether it is proved that no point is missing."""
        self.on_change: Callable[[str, Any, str], None] = lambda kind, value, source: None
        self._lock = threading.Lock()

    def point_of(self, design: D) -> FrontPoint[D]:
        measures = self.model.measures(self.problem, design)
        return FrontPoint(measures[self.names[0]], measures[self.names[1]], design)

    def offer(self, point: FrontPoint[D]) -> None:
        with self._lock:
            rivals = [known for known in self.points if known.covers(point)]
            if rivals and not (point.proved and all(point.covers(rival) and not rival.proved for rival in rivals)):
                return
            if self.model.violations(self.problem, point.design):
                return
            kept = [known for known in self.points if not point.covers(known)]
            self.points = sorted([*kept, point], key=lambda known: known.first)
        self.on_change("point", point, "")

    def close(self) -> None:
        self.complete = True
        self.on_change("complete", None, "")


def trace(front: Front[D], run: Run[D], formulation: str) -> None:
    """Walk the front from its cheapest end. Hard steps get a share of the time, and more on the next walk."""
    share = 0.1
    while not run.over() and not front.complete and share < 4 and fits(run, formulation):
        _walk(front, run, formulation, share * run.seconds_left())
        share *= 3


def _walk(front: Front[D], run: Run[D], formulation: str, seconds_a_step: float) -> None:
    cap, unbroken = math.inf, True
    while not run.over():
        cheapest, outcome = _least(front, run, formulation, 0, cap, seconds_a_step)
        if cheapest is None:
            if unbroken and outcome.status == "infeasible":
                front.close()
            return
        point, proved = cheapest, _reaches(cheapest.first, outcome)
        if proved and not cheapest.proved:
            leanest, outcome = _least(front, run, formulation, 1, cheapest.first, seconds_a_step)
            point = leanest or cheapest
            proved = _reaches(point.second, outcome)
            front.offer(replace(point, proved=proved))
        unbroken &= proved
        if unbroken and point.second <= 0:
            front.close()
        if point.second <= 0:
            return
        cap = point.second * (1 - RESOLUTION)


def _least(
    front: Front[D], run: Run[D], name: str, aim: int, cap: float, seconds: float
) -> tuple[FrontPoint[D] | None, Outcome]:
    """The known point that is least in one objective with the other capped, once the solver has tried."""

    def best_known() -> FrontPoint[D] | None:
        allowed = [point for point in front.points if _at_most((point.second, point.first)[aim], cap)]
        return allowed[-aim] if allowed else None

    formulation = run.model.formulations[name](run.problem)
    model, objectives = formulation.model, [formulation.objectives[objective] for objective in front.names]
    model.minimize(**{front.names[aim]: objectives[aim]})
    if cap < math.inf:
        scale = CAP_SIZE / cap if cap > 0 else 1.0
        model.add("epsilon constraint", scale * objectives[1 - aim] <= scale * cap * (1 + 1e-9))
    linear = linearize(model)
    known = best_known()
    start = None if known is None else linear.lift(formulation.start(known.design))
    options = solver_options(run, max(seconds, 1.0), gap=OPTIMAL_GAP / 4)
    outcome = solve_milp(linear.milp, options, start, Watch(should_stop=run.over))
    if outcome.values is not None:
        front.offer(front.point_of(formulation.design(linear.point(polish(linear.milp, outcome.values)))))
    return best_known(), outcome


def _reaches(value: float, outcome: Outcome) -> bool:
    return math.isclose(value, outcome.bound, rel_tol=OPTIMAL_GAP, abs_tol=1e-9)


def _at_most(value: float, limit: float) -> bool:
    return value <= limit + 1e-7 * abs(limit) + 1e-9
