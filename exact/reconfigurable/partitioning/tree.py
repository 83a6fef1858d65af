"""Branch and bound on the cells of the costliest period, with iterative deepening on the cost."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ....linearize.arrays import Floats, Ints
from ....linearize.tolerances import ROUNDING
from .equipping import with_cell
from .period import Cell, Period, change_cost
from .states import Plan, plans

# A pass raises the limit by at least this share. The step doubles unless the pass before had this many more nodes.
FIRST_STEP, GROWTH, FEW_NODES = 0.005, 1.5, 100


class Candidates(NamedTuple):
    """Cells for the costliest period, each with a set of lots and its cost."""

    cells: list[Cell]
    sets: Ints
    costs: Floats


class Tree:
    """For given lots. Costs are purchases, modifications and restorations.

    A node has chosen some cells, each with its lots and needed states in the costliest period. Its bound is their cost
    plus the largest, over the periods, of the least that the period adds: changes of state in the chosen cells, and
    further cells for the lots that they leave. A design pays that for each period, so it pays the largest.
    """

    def __init__(
        self,
        periods: Sequence[Period],
        cutoff: Callable[[], float],
        can_be_placed: Callable[[Sequence[Cell]], bool],
        on_plan: Callable[[Plan, float], None],
    ) -> None:
        self.periods, self.cutoff, self.can_be_placed, self.on_plan = periods, cutoff, can_be_placed, on_plan
        self.problem = periods[0].problem
        self.peak, *self.others = sorted(periods, key=lambda period: -period.in_all_cells[-1])
        self.threshold, self.nodes = 0.0, 0
        self.candidates: dict[int, Candidates] = {}
        """By their first lot, as a set."""
        self.seen: set[tuple[Cell, ...]] = set()

    def bounds(self, bound: float) -> Iterator[float]:
        """Rising lower bounds, from one that is known. The last is the cutoff."""
        problem = self.problem
        changes = len(self.periods) * (problem.modification_cost + problem.restoration_cost)
        dearest = problem.max_machines * (problem.purchase_cost.max() + changes)
        step, nodes = FIRST_STEP * (bound or dearest), 0
        while bound < self.cutoff():
            self.threshold, self.nodes = bound + step if bound < dearest else math.inf, 0
            self._list_candidates()
            self.seen.clear()
            self._branch([], 0.0, self.peak.everything, [period.in_all_cells for period in self.others], 0)
            bound = min(self.threshold, self.cutoff())
            yield bound
            step *= 2 if self.nodes < max(GROWTH * nodes, FEW_NODES) else 1
            nodes = self.nodes

    def _limit(self) -> float:
        """Ties are not explored."""
        return min(self.threshold, self.cutoff()) - ROUNDING * min(self.threshold, self.cutoff(), np.finfo(float).max)

    def _list_candidates(self) -> None:
        rest, by_first_lot = self.peak.in_all_cells[::-1], defaultdict(list)
        for lots, cell in self.peak.ways(np.subtract(self._limit(), rest, np.zeros_like(rest), where=rest < math.inf)):
            if lots or cell:
                bought = tuple((kind, kind) for kind, _ in cell)
                price = sum(self.problem.purchase_cost.item(kind) for kind, _ in cell)
                by_first_lot[lots & -lots].append((cell, lots, price + change_cost(self.problem, bought, cell)))
        self.candidates = {}
        for first, rows in by_first_lot.items():
            cells, sets, costs = zip(*rows, strict=True)
            self.candidates[first] = Candidates(list(cells), np.array(sets), np.array(costs, dtype=float))

    def _branch(self, chosen: list[Cell], cost: float, left: int, adds: list[Floats], start: int) -> None:
        """`adds` has, for each other period, the least that each set of its lots adds to the cost.

        Once no lot is `left`, cells may still be added for the other periods, from the candidate `start` on.
        """
        if not left:
            self._complete(chosen, cost)
        if len(chosen) == self.problem.cells or (left & -left) not in self.candidates:
            return
        cells, sets, costs = self.candidates[left & -left]
        bounds = np.where(sets & ~left, math.inf, cost + costs + self.peak.in_all_cells[left & ~sets])
        bounds[:start] = math.inf
        below = np.flatnonzero(bounds < self._limit())
        for at in below[np.argsort(bounds[below], kind="stable")].tolist():
            self.peak.shared.check_time()
            self.nodes += 1
            limit, with_it, changing = self._limit(), cost + costs[at], []
            if bounds[at] >= limit:
                return
            for period, added in zip(self.others, adds, strict=True):
                changing.append(its := period.changing(cells[at], limit - bounds[at]))
                if with_it + (its.costs + added[period.everything ^ its.sets]).min() >= limit:
                    break
            else:
                after = [with_cell(added, *its) for added, its in zip(adds, changing, strict=True)]
                self._branch([*chosen, cells[at]], with_it, left & ~int(sets[at]), after, 0 if left else at)

    def _complete(self, cells: list[Cell], cost: float) -> None:
        key = tuple(sorted(tuple(sorted(cell)) for cell in cells))
        if key not in self.seen and self.can_be_placed(cells):
            self.seen.add(key)
            for plan, whole_cost in plans(self.periods, {self.periods.index(self.peak): cells}, cost, self._limit):
                self.on_plan(plan, whole_cost)
