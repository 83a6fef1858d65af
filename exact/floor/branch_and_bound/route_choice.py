"""The choice of routes under a cap on hazard, which for a given layout is a multiple-choice knapsack problem."""

from collections import deque

import numpy as np

from ....formulations.floor.design import FloorDesign, route_handling
from ....formulations.floor.problem import FloorProblem
from ....linearize.arrays import Bools, Floats, Ints

MOST_LAYOUTS = 30
MOST_STATES = 2000
BISECTIONS = 16


class RouteChoice:
    """`allowed` says, by route, which are left to choose from. A route's excess is its hazard above the least that is
    allowed to its part, and the slack is what the cap leaves for the excesses."""

    def __init__(self, problem: FloorProblem) -> None:
        self.problem = problem
        self._starts = np.array([routes.start for routes in problem.routes_of], dtype=np.int64)
        self._part = np.array([route.part for route in problem.routes], dtype=np.int64)
        self._layouts: deque[tuple[float, Floats]] = deque(maxlen=MOST_LAYOUTS)

    def forget_layouts(self) -> None:
        self._layouts.clear()

    def within(self, cap: float, allowed: Bools) -> Bools:
        """The allowed routes that some choice under the cap takes."""
        excess, slack = self._excess(cap, allowed)
        return allowed & (excess <= slack)

    def relaxed(self, cap: float, allowed: Bools, handling: float) -> tuple[Floats, float]:
        """Each route's w x excess, and w x slack, for the weight w that gives the known layouts their best bound."""
        excess, slack = self._excess(cap, allowed)
        weight = 0.0
        if np.maximum.reduceat(excess, self._starts).sum() > slack:
            chart, by_route = (np.array(values) for values in zip(*self._layouts, strict=True))
            by_route = np.where(allowed, by_route, np.inf)
            step = handling / slack
            for _ in range(BISECTIONS):
                step /= 2
                costs = by_route + (weight + step) * excess
                least = np.minimum.reduceat(costs, self._starts, axis=1)
                best = (chart + least.sum(axis=1)).argmin()
                taken = costs[best] == least[best, self._part]
                weight += step * (np.maximum.reduceat(excess * taken, self._starts).sum() > slack)
        return np.where(allowed, weight * excess, np.inf), weight * slack

    def halves(self, cap: float, allowed: Bools) -> list[Bools]:
        """Split the routes of the part whose hazards differ most; or nothing, if the cap can no longer bind."""
        excess, slack = self._excess(cap, allowed)
        spread = np.maximum.reduceat(excess, self._starts)
        if spread.sum() <= slack:
            return []
        own, safer = self._part == spread.argmax(), excess <= spread.max() / 2
        halves = (self.within(cap, allowed & (~own | side)) for side in (~safer, safer))
        return [half for half in halves if half.any()]

    def cheapest_routes(self, design: FloorDesign, cap: float) -> Ints:
        """The layout's routes of least handling under the cap, by the lists of Nemhauser and Ullmann. Long lists are
        thinned, so this gives a design and no bound. The layout is remembered."""
        chart, by_route = route_handling(self.problem, design.x, design.y, design.cell)
        self._layouts.append((chart, by_route))
        excess, slack = self._excess(cap, np.ones(len(by_route), dtype=np.bool_))
        handling, used, kept_states = np.zeros(1), np.zeros(1), []
        for routes in self.problem.routes_of:
            handling, used = (
                np.add.outer(handling, by_route[routes]).ravel(),
                np.add.outer(used, excess[routes]).ravel(),
            )
            kept = np.lexsort((used, handling))
            kept = kept[used[kept] <= slack]
            kept = kept[np.diff(np.minimum.accumulate(used[kept]), prepend=np.inf) < 0]
            kept = kept[np.linspace(0, len(kept) - 1, min(len(kept), MOST_STATES)).round().astype(np.int64)]
            handling, used = handling[kept], used[kept]
            kept_states.append(kept)
        state, chosen = 0, []
        for routes, kept in zip(reversed(self.problem.routes_of), reversed(kept_states), strict=True):
            state, at = divmod(int(kept[state]), len(routes))
            chosen.append(routes[at])
        return np.array(chosen[::-1], dtype=np.int64)

    def _excess(self, cap: float, allowed: Bools) -> tuple[Floats, float]:
        least = np.minimum.reduceat(np.where(allowed, self.problem.hazards, np.inf), self._starts)
        return np.where(allowed, self.problem.hazards - least[self._part], 0.0), cap - float(least.sum())
