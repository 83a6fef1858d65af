"""Column generation at one node of branch and price."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...core.run import Run
from ...formulations.grouping.design import Design, efficacy
from ...formulations.grouping.families import feasible_design
from ...formulations.grouping.pairs import Pair, PairRules
from ...formulations.grouping.problem import Problem
from ...linearize.arrays import Bools, Floats
from ...linearize.tolerances import FEASIBILITY
from ..column_generation import Box, ColumnGeneration
from .columns import Duals, best_cells, cells_of, dual_value, initial_duals
from .dinkelbach import Dinkelbach
from .exact_pricing import ExactPricing
from .heuristic_pricing import local_search
from .master import Master, MasterSolution

SOURCE = "branch and price"
# Below this share of the profit of a one, a cell's gain may be the LP's rounding.
_LEAST_GAIN = FEASIBILITY / 10
_MOST_CELLS_A_ROW = 30
_QUICK_SECONDS = 0.1


@dataclass
class Node:
    pairs: tuple[Pair, ...]
    bound: float
    """On the efficacy of those of its designs that beat the best."""
    duals: Floats
    """The centre of its box."""


class Relaxation(ColumnGeneration[MasterSolution]):
    """One master serves all nodes, so each starts with the cells that the others found."""

    growth = 1.3
    node: Node
    pair_rules: PairRules

    def __init__(self, problem: Problem, run: Run[Design], on_bound: Callable[[], None]) -> None:
        self.problem, self.run, self.on_bound = problem, run, on_bound
        self.dinkelbach, self.master = Dinkelbach(problem.ones, None), Master(problem, 0.0)
        self._best: Design | None = None
        self._rng = np.random.default_rng(run.seed % 2**64)
        self._began = self._bounded_at = time.monotonic()

    def solve(self, node: Node) -> MasterSolution | None:
        """Lower the node's bound. Returns the LP's optimum, unless the node closed, the run ended or the LP failed."""
        self.node, self.pair_rules = node, PairRules.of(len(self.problem.machines), node.pairs)
        self._prepare_master()
        return self.generate()

    @property
    def box(self) -> Box:
        return self.master.box

    def should_stop(self) -> bool:
        return self.node.bound <= self.run.objective or self.run.over()

    def solve_master(self) -> MasterSolution | None:
        if self._ratio_changed() or len(self.master.cells) > _MOST_CELLS_A_ROW * len(self.node.duals):
            self._prepare_master()
        return self.master.solve(self.run.over)

    def add_columns(self, solution: MasterSolution, duals: Floats) -> bool:
        self._bound_partially_if_due(self._by_side(duals))
        if self._add_by_local_search(
            self._by_side(duals), np.vstack([solution.machine_sets, self.pair_rules.groups()])
        ):
            return True
        self.node.duals = duals
        self._offer_rounded(solution)
        return False

    def is_serious_step(self, solution: MasterSolution, duals: Floats, added: bool) -> bool:
        """The box binds, no column is at hand, and these duals could not close the node."""
        return not added and solution.box_binds and self._by_side(duals).total(self.problem) > self.dinkelbach.cutoff

    def has_converged(self, solution: MasterSolution, changed: bool) -> bool:
        return not changed and self._price_exactly(self._by_side(solution.duals)) and not self.should_stop()

    def _by_side(self, duals: Floats) -> Duals:
        return Duals.of_rows(self.problem, self.dinkelbach.ratio, duals)

    def _ratio_changed(self) -> bool:
        return self.run.best is not self._best

    def _prepare_master(self) -> None:
        problem, master, node, best = self.problem, self.master, self.node, self.run.best
        if best is not None and best is not self._best:
            self._best, best = best, self._transposed(best)
            self.dinkelbach = Dinkelbach(problem.ones, efficacy(problem, best))
            node.duals = initial_duals(problem, best, self.dinkelbach.ratio)
            master.add(cells_of(problem, best))
        most_cells = _MOST_CELLS_A_ROW * len(node.duals)
        if master.ratio != self.dinkelbach.ratio or len(master.cells) > most_cells:
            master.restart(self.dinkelbach.ratio, node.duals, keep=most_cells // 2)
        master.restrict(self.pair_rules)
        master.box.move(node.duals, 0.1 * problem.ones / len(node.duals))

    def _add_by_local_search(self, duals: Duals, starts: Bools) -> int:
        return self._add(duals, local_search(self.problem, duals, self.pair_rules, starts, self.run.over))

    def _add(self, duals: Duals, machine_sets: Bools) -> int:
        if self.problem.min_size == 0:
            machine_sets = np.vstack([machine_sets, np.zeros(len(self.problem.machines), dtype=np.bool_)])
        cells, gains = best_cells(self.problem, duals, machine_sets)
        return self.master.add(cells[gains > _LEAST_GAIN])

    def _price_exactly(self, duals: Duals) -> bool:
        """Whether no cell is left to add. Slow pricing is not finished once any is known."""
        pricing = self._pricing(duals, self.dinkelbach.cutoff)
        if not self._advance(pricing, _QUICK_SECONDS) and self._add_by_local_search(duals, self._diverse_starts()):
            return False
        while not self._add(duals, pricing.found) and not self._ratio_changed():
            if pricing.finished or self.should_stop():
                return True
            self._bound_partially_if_due(duals)
            self._advance(pricing, _QUICK_SECONDS)
        return False

    def _diverse_starts(self) -> Bools:
        machines = len(self.problem.machines)
        drawn = self._rng.random((200, machines)) < self._rng.random((200, 1)) ** 2 * self.problem.max_size / machines
        starts = np.vstack([self.master.cells[-200:, :machines], drawn @ self.pair_rules.together])
        return np.asarray(starts[self.pair_rules.allow(starts)])

    def _bound_partially_if_due(self, duals: Duals) -> None:
        """Where exact pricing is slow, spend a third of the time on ever lower thresholds, which prune far more."""
        now = time.monotonic()
        if (waited := now - self._bounded_at) < max(1.0, (now - self._began) / 3):
            return
        floor = max(dual_value(self.problem, duals), self.dinkelbach.cutoff)
        threshold = math.inf
        while (threshold := min(threshold, self.node.bound * self.problem.ones)) > floor + 1:
            threshold = floor + 0.8 * (threshold - floor)
            if not self._advance(self._pricing(duals, threshold), now + waited / 2 - time.monotonic()):
                break
        self._bounded_at = time.monotonic()

    def _pricing(self, duals: Duals, threshold: float) -> ExactPricing:
        """Sets out to prove that no design's profit is above `threshold`, or else the least that the duals allow."""
        spare = (threshold - dual_value(self.problem, duals)) / len(self.problem.machines)
        return ExactPricing(self.problem, duals, self.pair_rules, max(spare, _LEAST_GAIN))

    def _advance(self, pricing: ExactPricing, seconds: float) -> bool:
        """Whether the pricing has finished, and so given the Lagrangian bound profit <= dual value + machines * g.

        No cell gains more than g for each of its machines, and a design's cells hold each machine once. So their
        gains add up to at most machines * g, at any duals and whether or not the LP has converged.
        """
        deadline = time.monotonic() + seconds
        while not pricing.finished:
            if time.monotonic() > deadline or self.run.over():
                return False
            pricing.advance()
        profit = dual_value(self.problem, pricing.duals) + len(self.problem.machines) * pricing.most_gain
        self.node.bound = min(self.node.bound, self.dinkelbach.efficacy_within(profit))
        self._bounded_at = time.monotonic()
        self.on_bound()
        return True

    def _offer_rounded(self, solution: MasterSolution) -> None:
        """Each machine goes to the most used of its cells. An LP optimum that splits no pair is rounded at no loss."""
        shares = np.vstack([np.zeros(len(self.problem.machines)), solution.machine_sets * solution.shares[:, None]])
        if design := feasible_design(self.problem, shares.argmax(axis=0)):
            self.run.offer(self._transposed(design), SOURCE)

    def _transposed(self, design: Design) -> Design:
        """Between the run's problem and this one, in which machines and parts may have changed places."""
        transposed = self.problem.matrix.shape != self.run.problem.matrix.shape
        return Design(design.part_cells, design.machine_cells) if transposed else design
