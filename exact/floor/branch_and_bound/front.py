"""The front of handling against hazard: the epsilon-constraint method, with the cap in a Lagrangian relaxation.

For any weight w >= 0, a design with less handling than H and no more hazard than the cap has

    handling + w hazard < H + w cap

so its cells are among those that the trees list under that limit. For each of them, branching on the routes closes
the duality gap, and with it finds the points that no weighted sum does: once every choice that is left keeps the cap,
w = 0 is exact. Known layouts only suggest w, on which no proof depends.
"""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ....core.front import Front, FrontPoint
from ....core.run import Limits, Run
from ....formulations.floor.design import FloorDesign, completed
from ....formulations.floor.problem import FloorProblem
from ....linearize.arrays import Bools, Floats
from ....linearize.tolerances import FRONT_STEP, FRONT_TIE, at_most
from ..quick_bound import period_bounds
from .driver import BranchAndBound, Cells, Stopped, fits
from .route_choice import RouteChoice
from .windows import TimeWindows


def trace_by_caps(problem: FloorProblem, run: Run[FloorDesign], front: Front[FloorDesign]) -> None:
    if not fits(problem, range(1)):
        return
    handling = replace(problem, reliability_weight=0.0)
    subrun = run.subrun(run.model, handling, Limits(run.seconds_left()), run.seed)
    for point in front.points:
        subrun.offer(point.design, "front")
    subrun.on_change = lambda kind, design, _: front.offer(front.point_of(design)) if kind == "design" else None
    TimeWindows(handling, subrun, period_bounds(handling)).solve()
    if subrun.infeasible:
        front.close()
    elif subrun.settled():
        with suppress(Stopped):
            CappedSearch(problem, run, front).sweep()


class CappedSearch:
    def __init__(self, problem: FloorProblem, run: Run[FloorDesign], front: Front[FloorDesign]) -> None:
        self.problem, self.front = problem, front
        self.tree, self.choice = BranchAndBound(problem, run.over), RouteChoice(problem)
        self._cap, self._handling = math.inf, math.inf

    def sweep(self) -> None:
        """Go on from the least handling, which is proved. A point is proved once the next is known to cost more."""
        point: FrontPoint[FloorDesign] | None = self.front.points[0]
        while point is not None:
            following = self._cheapest(point.second * (1 - FRONT_STEP)) if point.second > 0 else None
            self.front.offer(replace(point, proved=True))
            point = following
        self.front.close()

    def _cheapest(self, cap: float) -> FrontPoint[FloorDesign] | None:
        """The point of least handling under the cap."""
        self._cap, self._handling = cap, math.inf
        allowed = self.choice.within(cap, np.ones(len(self.problem.routes), dtype=np.bool_))
        if not allowed.any():
            return None
        self.choice.forget_layouts()
        nearest = sorted(self.front.points, key=lambda point: abs(point.second - cap))
        for point in nearest[:8]:
            self._offer(point.design)
        route_cost, allowance = self.choice.relaxed(cap, allowed, self._handling)
        self.tree.price_routes(route_cost)
        for cells in self.tree.cells(0, lambda: self._limit(allowance)):
            self._branch_on_routes(cells, allowed, route_cost, allowance)
        return next(point for point in self.front.points if at_most(point.second, cap, FRONT_STEP / 2))

    def _branch_on_routes(self, cells: Cells, allowed: Bools, route_cost: Floats, allowance: float) -> None:
        waiting: list[Bools] = []
        while True:
            self.tree.price_routes(route_cost)
            if layout := self.tree.layout(0, [cells], self._limit(allowance)):
                self._offer(completed(self.problem, layout.x, layout.y, layout.cell))
                waiting += self.choice.halves(self._cap, allowed)
            if not waiting:
                return
            allowed = waiting.pop()
            route_cost, allowance = self.choice.relaxed(self._cap, allowed, self._handling)

    def _offer(self, design: FloorDesign) -> None:
        """Offer this layout with its best routes under the cap."""
        point = self.front.point_of(replace(design, route=self.choice.cheapest_routes(design, self._cap)))
        self._handling = min(self._handling, point.first)
        self.front.offer(point)

    def _limit(self, allowance: float) -> float:
        return self._handling * (1 - FRONT_TIE) + allowance
