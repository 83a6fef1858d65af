"""Column generation: bounds the designs that keep one node's ties."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...core.run import Run
from ...formulations.grouping.design import Design, efficacy
from ...formulations.grouping.families import feasible_design
from ...formulations.grouping.problem import Problem
from ...formulations.grouping.ties import Pair, Ties
from ...linearize.arrays import Bools, Floats
from ...linearize.tolerances import FEASIBILITY
from .exact_pricing import ExactPricing
from .local_pricing import walk_from
from .master import Master, Solved
from .prices import Prices, best_cells, cells_of, fair_shares, worth_before_gains
from .target import Target

SOURCE = "branch and price"
# Below this share of the worth of a one, a cell's gain may be the LP's rounding.
_LEAST_GAIN = FEASIBILITY / 10
_MOST_CELLS_A_ROW = 30
_QUICK_SECONDS = 0.1


@dataclass
class Node:
    pairs: tuple[Pair, ...]
    bound: float
    """On the efficacy of those of its designs that beat the best."""
    duals: Floats
    """The centre of the box that holds its prices."""


class Relaxation:
    """One master serves all nodes, so each starts with the cells that the others found."""

    def __init__(self, problem: Problem, run: Run[Design], on_bound: Callable[[], None]) -> None:
        self.problem, self.run, self.on_bound = problem, run, on_bound
        self.target, self.master = Target(problem.ones, None), Master(problem, 0.0)
        self._best: Design | None = None
        self._rng = np.random.default_rng(run.seed % 2**64)
        self._began = self._bounded_at = time.monotonic()

    def solve(self, node: Node) -> Solved | None:
        """Lower the node's bound. Returns the LP's optimum, unless the node closed, the run ended or the LP failed."""
        problem, master = self.problem, self.master
        ties = Ties.of(len(problem.machines), node.pairs)
        radius = self._prepare(node, ties)
        while not self._closed(node):
            if self._stale() or len(master.cells) > _MOST_CELLS_A_ROW * len(node.duals):
                radius = self._prepare(node, ties)
            if (solved := master.solve(self.run.over)) is None:
                return None
            prices = Prices.of_rows(problem, self.target.ratio, solved.duals)
            self._bound_roughly_if_due(node, ties, prices)
            if self._add_walked(ties, prices, np.vstack([solved.machine_sets, ties.groups()])):
                continue
            node.duals = solved.duals
            self._offer_rounded(solved)
            if solved.boxed and prices.total(problem) > self.target.harmless_worth:
                master.box(node.duals, radius := 1.3 * radius)
            elif self._bound_exactly(node, ties, prices) and not self._closed(node):
                return solved
        return None

    def _closed(self, node: Node) -> bool:
        return node.bound <= self.run.objective or self.run.over()

    def _stale(self) -> bool:
        """Whether a better design has changed the ratio."""
        return self.run.best is not self._best

    def _prepare(self, node: Node, ties: Ties) -> float:
        """Returns the radius of the box."""
        problem, master, best = self.problem, self.master, self.run.best
        if best is not None and best is not self._best:
            self._best, best = best, self._turned(best)
            self.target = Target(problem.ones, efficacy(problem, best))
            node.duals = fair_shares(problem, best, self.target.ratio)
            master.add(cells_of(problem, best))
        most_cells = _MOST_CELLS_A_ROW * len(node.duals)
        if master.ratio != self.target.ratio or len(master.cells) > most_cells:
            master.restart(self.target.ratio, node.duals, keep=most_cells // 2)
        master.respect(ties)
        master.box(node.duals, radius := 0.1 * problem.ones / len(node.duals))
        return radius

    def _add_walked(self, ties: Ties, prices: Prices, starts: Bools) -> int:
        return self._add(prices, walk_from(self.problem, prices, ties, starts, self.run.over))

    def _add(self, prices: Prices, machine_sets: Bools) -> int:
        if self.problem.min_size == 0:
            machine_sets = np.vstack([machine_sets, np.zeros(len(self.problem.machines), dtype=np.bool_)])
        cells, gains = best_cells(self.problem, prices, machine_sets)
        return self.master.add(cells[gains > _LEAST_GAIN])

    def _bound_exactly(self, node: Node, ties: Ties, prices: Prices) -> bool:
        """Whether no cell is left to add. Slow pricing is not finished once any is known."""
        pricing = self._pricing(ties, prices, self.target.harmless_worth)
        if not self._advance(node, pricing, _QUICK_SECONDS) and self._add_walked(ties, prices, self._far_starts(ties)):
            return False
        while not self._add(prices, pricing.found) and not self._stale():
            if pricing.finished or self._closed(node):
                return True
            self._bound_roughly_if_due(node, ties, prices)
            self._advance(node, pricing, _QUICK_SECONDS)
        return False

    def _far_starts(self, ties: Ties) -> Bools:
        machines = len(self.problem.machines)
        drawn = self._rng.random((200, machines)) < self._rng.random((200, 1)) ** 2 * self.problem.max_size / machines
        starts = np.vstack([self.master.cells[-200:, :machines], drawn @ ties.together])
        return np.asarray(starts[ties.allow(starts)])

    def _bound_roughly_if_due(self, node: Node, ties: Ties, prices: Prices) -> None:
        """Where an exact bound is slow to come, prove ever stronger claims for a third of the time."""
        now = time.monotonic()
        if (waited := now - self._bounded_at) < max(1.0, (now - self._began) / 3):
            return
        floor = max(worth_before_gains(self.problem, prices), self.target.harmless_worth)
        claim = math.inf
        while (claim := min(claim, node.bound * self.problem.ones)) > floor + 1:
            claim = floor + 0.8 * (claim - floor)
            if not self._advance(node, self._pricing(ties, prices, claim), now + waited / 2 - time.monotonic()):
                break
        self._bounded_at = time.monotonic()

    def _pricing(self, ties: Ties, prices: Prices, claim: float) -> ExactPricing:
        """Sets out to prove that no design is worth more than `claim`, or else the least that the prices allow."""
        spare = (claim - worth_before_gains(self.problem, prices)) / len(self.problem.machines)
        return ExactPricing(self.problem, prices, ties, max(spare, _LEAST_GAIN))

    def _advance(self, node: Node, pricing: ExactPricing, seconds: float) -> bool:
        """Whether the pricing has finished, and so given a Lagrangian bound."""
        deadline = time.monotonic() + seconds
        while not pricing.finished:
            if time.monotonic() > deadline or self.run.over():
                return False
            pricing.advance()
        worth = worth_before_gains(self.problem, pricing.prices) + len(self.problem.machines) * pricing.most_gain
        node.bound = min(node.bound, self.target.efficacy_within(worth))
        self._bounded_at = time.monotonic()
        self.on_bound()
        return True

    def _offer_rounded(self, solved: Solved) -> None:
        """Each machine goes to the most used of its cells. An LP optimum that splits no pair is rounded at no loss."""
        shares = np.vstack([np.zeros(len(self.problem.machines)), solved.machine_sets * solved.shares[:, None]])
        if design := feasible_design(self.problem, shares.argmax(axis=0)):
            self.run.offer(self._turned(design), SOURCE)

    def _turned(self, design: Design) -> Design:
        """Between the run's problem and this one, in which machines and parts may have changed places."""
        turned = self.problem.matrix.shape != self.run.problem.matrix.shape
        return Design(design.part_cells, design.machine_cells) if turned else design
