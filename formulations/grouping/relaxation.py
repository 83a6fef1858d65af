"""Column generation: bounds the designs that keep one node's ties."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..run import Run
from ..shop_data import Floats
from .design import Design, efficacy
from .exact_pricing import price_exactly
from .families import feasible_design
from .local_pricing import walk_from
from .master import Master, Solved
from .prices import Prices, best_cells, cells_of, fair_shares
from .problem import Problem
from .target import Target
from .ties import Flags, Pair, Ties

SOURCE = "branch and price"
# Below this, a cell's gain may be the LP's rounding.
_LEAST_GAIN = 1e-7
_MOST_CELLS_A_ROW = 30


@dataclass
class Node:
    pairs: tuple[Pair, ...]
    bound: float
    """On the efficacy of those of its designs that beat the best."""
    duals: Floats
    """Where its prices start."""


class Relaxation:
    def __init__(self, problem: Problem, run: Run[Design], on_bound: Callable[[], None]) -> None:
        self.problem, self.run, self.on_bound = problem, run, on_bound
        self.target, self._best = Target(problem.ones, None), None
        self.master = Master(problem, 0.0)
        self._first_radius = 0.2 * problem.ones / sum(problem.matrix.shape)
        self._began = self._bounded_at = time.monotonic()

    def closed(self, node: Node) -> bool:
        return node.bound <= self.run.objective

    def solve(self, node: Node) -> Solved | None:
        """Lower the node's bound. Returns the LP's optimum, unless the node closed, the run ended or the LP failed."""
        ties = Ties.of(len(self.problem.machines), node.pairs)
        radius = self._first_radius
        self._prepare(node, ties, radius)
        while not (self.closed(node) or self.run.over()):
            if self.run.best is not self._best or len(self.master.cells) > _MOST_CELLS_A_ROW * len(node.duals):
                self._prepare(node, ties, radius := self._first_radius)
            if (solved := self.master.solve(self.run.over)) is None:
                return None
            prices = Prices.of_rows(self.problem, self.target.ratio, solved.duals)
            if self._seconds_since(self._bounded_at) > max(1.0, self._seconds_since(self._began) / 2):
                self._bound_roughly(node, ties, prices)
            if self._add_walked(ties, prices, solved.machine_sets):
                continue
            node.duals = solved.duals
            self._offer_rounded(solved)
            if self.run.best is not self._best:
                continue
            if solved.boxed and prices.total(self.problem) > self.target.harmless_worth:
                self.master.box(node.duals, radius := 1.5 * radius)
            elif self._bound_exactly(node, ties, prices) and not self.closed(node):
                return solved
        return None

    def _prepare(self, node: Node, ties: Ties, radius: float) -> None:
        problem, best = self.problem, self.run.best
        if best is not None and best is not self._best:
            self._best, self.target = best, Target(problem.ones, efficacy(problem, best))
            node.duals = fair_shares(problem, best, self.target.ratio)
            self.master.add(cells_of(problem, best))
        most_cells = _MOST_CELLS_A_ROW * len(node.duals)
        if self.master.ratio != self.target.ratio or len(self.master.cells) > most_cells:
            self.master.restart(self.target.ratio, node.duals, keep=most_cells // 2)
        self.master.respect(ties)
        self.master.box(node.duals, radius)

    def _add_walked(self, ties: Ties, prices: Prices, used: Flags) -> int:
        starts = np.vstack([used, ties.groups()])
        return self._add(prices, walk_from(self.problem, prices, ties, starts, self.run.over))

    def _add(self, prices: Prices, machine_sets: Flags) -> int:
        if self.problem.min_size == 0:
            machine_sets = np.vstack([machine_sets, self._no_machines()])
        cells, gains = best_cells(self.problem, prices, machine_sets)
        return self.master.add(cells[gains > _LEAST_GAIN])

    def _no_machines(self) -> Flags:
        return np.zeros((1, len(self.problem.machines)), dtype=np.bool_)

    def _worth_without_gains(self, prices: Prices) -> float:
        """A design's worth is at most this, plus the gains of those of its cells that have machines."""
        problem = self.problem
        if problem.min_size > 0:
            return prices.total(problem)
        gain = max(float(best_cells(problem, prices, self._no_machines())[1][0]), 0.0)
        return prices.total(problem) + gain * (problem.cells or 1)

    def _bound_exactly(self, node: Node, ties: Ties, prices: Prices) -> bool:
        """Whether no cell is left to add."""
        known = len(self.master.cells)
        seconds = max(2.0, self._seconds_since(self._began))
        if finished := self._price(node, ties, prices, self.target.harmless_worth, seconds):
            self._bounded_at = time.monotonic()
        return finished and len(self.master.cells) == known

    def _bound_roughly(self, node: Node, ties: Ties, prices: Prices) -> None:
        """Where exact pricing takes too long or comes too late, weaker claims are far quicker to prove."""
        deadline = time.monotonic() + self._seconds_since(self._bounded_at) / 2
        floor = max(self._worth_without_gains(prices), self.target.harmless_worth)
        claim = node.bound * self.problem.ones
        while claim > floor + 1 and not self.closed(node):
            claim = floor + 0.8 * (min(claim, node.bound * self.problem.ones) - floor)
            if not self._price(node, ties, prices, claim, deadline - time.monotonic()):
                break
        self._bounded_at = time.monotonic()

    def _price(self, node: Node, ties: Ties, prices: Prices, claim: float, seconds: float) -> bool:
        """Prove that no design is worth more than `claim`, or else the least that these prices can prove.

        Returns whether that was done in time.
        """
        machines, base = len(self.problem.machines), self._worth_without_gains(prices)
        deadline = time.monotonic() + seconds

        def give_up() -> bool:
            return self.run.over() or self.run.best is not self._best or time.monotonic() > deadline

        found, most_gain = price_exactly(
            self.problem, prices, ties, max((claim - base) / machines, _LEAST_GAIN), give_up
        )
        self._add(prices, found)
        node.bound = min(node.bound, self.target.efficacy_within(base + machines * most_gain))
        self.on_bound()
        return math.isfinite(most_gain)

    def _offer_rounded(self, solved: Solved) -> None:
        """Each machine goes to the most used of its cells. An LP optimum that splits no pair is rounded at no loss."""
        shares = np.vstack([np.zeros(len(self.problem.machines)), solved.machine_sets * solved.shares[:, None]])
        if design := feasible_design(self.problem, shares.argmax(axis=0)):
            self.run.offer(design, SOURCE)

    @staticmethod
    def _seconds_since(moment: float) -> float:
        return time.monotonic() - moment
