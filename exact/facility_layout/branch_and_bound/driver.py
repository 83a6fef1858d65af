"""Keeps the open subtrees of all cases in one queue, and searches the one with the least bound for a while."""

import heapq
import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ....core.run import Run
from ....formulations.facility_layout.design import FacilityDesign
from ....formulations.facility_layout.problem import FacilityProblem
from ....formulations.facility_layout.rules import violations
from ....linearize.arrays import Floats, Ints
from ....linearize.tolerances import ACCUMULATED, OPTIMAL_GAP
from ..polish import polish
from ..quick_bound import least_distances
from .cases import Routes, all_cells, all_routes
from .program import Layouts, columns_needed
from .simplex import POINT
from .tree import Tree, new_tree, search

SOURCE = "branch and bound"
_MOST_COLUMNS = 240
_MOST_CASES = 100_000
_MOST_ROUTES = 10_000
_MOST_OPEN = 500_000
_MOST_STORED = 20_000_000
_NODES_A_CALL = 3_000
_CALLS_A_BOUND = 20

Subtree = tuple[float, int, int, tuple[int, ...]]
"""Its bound, the positions of its cells and its routes, and the options that lead to it."""


def branch_and_bound(problem: FacilityProblem, run: Run[FacilityDesign]) -> None:
    """Does nothing if the LP is too large for a dense basis, or there are too many choices of cells and routes."""
    if run.over() or (cases := all_cases(problem)) is None:
        return
    if all(cases):
        Search(problem, run, *cases).solve(lambda bound: run.certify(bound, SOURCE))
    else:
        run.certify(math.inf, SOURCE)


def all_cases(problem: FacilityProblem) -> tuple[list[Ints], list[Routes]] | None:
    if columns_needed(problem, 0) > _MOST_COLUMNS or (cells := all_cells(problem, _MOST_CASES)) is None:
        return None
    routes = all_routes(problem, min(_MOST_ROUTES, _MOST_CASES // max(len(cells), 1)))
    return None if routes is None else (cells, routes)


class Search:
    def __init__(
        self, problem: FacilityProblem, run: Run[FacilityDesign], cells: list[Ints], routes: list[Routes]
    ) -> None:
        self.problem, self.run, self.cells, self.routes = problem, run, cells, routes
        count, least = len(problem.machines), least_distances(problem)
        weight = np.sum([one.rates for one in routes], axis=(0, 1))[:, :count] * (least[:count] + problem.slack)
        self.pairs = sorted([(t, i, k) for t, i, k in np.argwhere(weight).tolist()], key=lambda pair: -weight[pair])
        self._ends = tuple(np.array(self.pairs, dtype=np.int64).reshape(-1, 3).T)
        self._least = least[self._ends[1:]]
        self._rates = np.array([[rates[self._ends] for rates in one.rates] for one in routes])
        # Hazards, and moves between docks.
        self._constant = [one.hazard_cost + float((one.rates[1] * least)[:, count:].sum()) for one in routes]
        self._closed = math.inf
        self._open: list[Subtree] = []

    def _rates_in(self, cells: int, routes: int | slice) -> Floats:
        cell = np.pad(self.cells[cells], ((0, 0), (0, len(self.problem.docks))), constant_values=-1)
        period, one, other = self._ends
        return np.where(cell[period, one] == cell[period, other], self._rates[routes, 0], self._rates[routes, 1])

    def solve(self, on_bound: Callable[[float], None] = lambda bound: None) -> float:
        """Offers the run designs, and gives a bound on these cases."""
        run, problem, calls = self.run, self.problem, 0
        columns, (periods, count) = columns_needed(problem, len(self.pairs)), problem.shape
        stored = periods * count * (count // 2 + len(problem.blocked) + 2) * columns**2
        if columns > _MOST_COLUMNS or stored > _MOST_STORED:
            return 0.0
        built = lru_cache(min(256, _MOST_STORED // stored))(self._build)
        for cells in range(len(self.cells)):
            bounds = (self._rates_in(cells, slice(None)) @ self._least + self._constant) * (1 - ACCUMULATED)
            self._open += [(bound, cells, routes, ()) for routes, bound in enumerate(bounds.tolist())]
        heapq.heapify(self._open)
        while self._open and self._open[0][0] < self._cutoff() and len(self._open) < _MOST_OPEN and not run.over():
            subtree = heapq.heappop(self._open)
            self._search(subtree, *built(subtree[1]))
            if (calls := calls + 1) % _CALLS_A_BOUND == 0:
                on_bound(self._bound())
        on_bound(self._bound())
        return self._bound()

    def _bound(self) -> float:
        return min(self._closed, self._open[0][0] if self._open else math.inf)

    def _cutoff(self) -> float:
        return self.run.objective * (1 - max(0.99 * self.run.limits.gap, OPTIMAL_GAP / 4))

    def _build(self, cells: int) -> tuple[Layouts, Tree]:
        layouts = Layouts(self.problem, self.cells[cells], self.pairs)
        return layouts, new_tree(layouts.program)

    def _search(self, subtree: Subtree, layouts: Layouts, tree: Tree) -> None:
        known, cells, routes, path = subtree
        cost, constant = layouts.cost(self._rates_in(cells, routes)), self._constant[routes]
        size = float(cost.sum()) or constant or 1.0
        # No layout costs this much, so a node that is bounded by it has none.
        ceiling = float(cost @ layouts.program.high) / size + 1
        cutoff = min((self._cutoff() - constant) / size, ceiling)
        tree.path[: len(path)] = path
        last, leaf, closed = search(layouts.program, cost / size, tree, len(path), cutoff, _NODES_A_CALL)
        if closed < ceiling:
            self._closed = min(self._closed, max(known, constant + closed * size))
        for depth in range(len(path), last + 1):
            bound, above = max(known, constant + tree.bound[depth] * size), tree.path[:depth].tolist()
            for option in tree.waiting[depth, : tree.left[depth]].tolist():
                heapq.heappush(self._open, (float(bound), cells, routes, (*above, option)))
        if leaf:
            x, y, length, width = layouts.boxes(tree.bases[last, POINT])
            self._offer(FacilityDesign(x, y, length, width, self.cells[cells], *self.routes[routes][:2]))

    def _offer(self, design: FacilityDesign) -> None:
        if not violations(self.problem, design):
            self.run.offer(design, SOURCE)
        elif polished := polish(self.problem, design):
            self.run.offer(polished, SOURCE)
