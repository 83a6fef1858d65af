"""Prices one period, round after round: near the cells that the master uses, and exactly when asked."""

import math
from typing import Any

import numpy as np

from ....core.run import Run
from ....linearize.arrays import Floats
from .branch_and_bound import BranchAndBound
from .pool import Pool
from .pricing import Cell, OperationDuals, Priced
from .stations import stations_of, users_of

SEARCHES_A_ROUND, NODES_A_SEARCH = 15, 60
# The share of the types that a search near a cell holds as they are.
HELD = 0.45
# Cells join the master if they are within this share of the cost scale of the best known.
NEAR = 0.0025
# Iterative deepening: each cutoff lies below the best known cell by this share of the root's gap.
CUTOFFS = (0.7, 0.5, 0.35, 0.2, 0.1, 0.0)
# The MILP gets a second for so many of the tree's nodes.
NODES_A_SECOND = 5_000


class Pricer:
    def __init__(self, run: Run[Any], cost_scale: float, rng: np.random.Generator) -> None:
        self.run, self.cost_scale, self.rng = run, cost_scale, rng
        self.multipliers: Floats | None = None
        self.level = 0
        """The first of the cutoffs to try: the last that was proved."""

    def price(self, pool: Pool, duals: OperationDuals, nodes: int) -> Priced:
        """Exact pricing gets so many nodes."""
        data, rng = pool.data, self.rng
        if self.run.over():
            return Priced([], -math.inf)
        least = float(pool.reduced_costs(duals).min(initial=0.0))
        starts = [pool[at] for at in rng.choice(len(pool.cost), SEARCHES_A_ROUND, p=pool.shares / pool.shares.sum())]
        users = users_of(data, duals)
        if (stations := stations_of(users, data.max_cell_size)) is None:
            return self._price_without_stations(pool, duals, starts, least, nodes)
        tree = BranchAndBound(data, users, stations, self.cost_scale, pool.penalty, self.run.over)
        limit = least + NEAR * self.cost_scale
        root = bound = tree.presolve(limit, self.multipliers)
        self.multipliers = tree.multipliers
        first = tree.search(limit, limit, NODES_A_SEARCH)
        if tree.nodes < NODES_A_SEARCH:  # The whole tree, unless the run is over.
            return first
        cells = first.cells
        for start in starts:
            cells += tree.search_near(start, rng.random(len(data.machine_cost)) < HELD, limit, NODES_A_SEARCH)
        for level in range(self.level, len(CUTOFFS) if nodes else 0):
            cutoff = least - CUTOFFS[level] * max(least - root, 0.0) if root > -math.inf else least
            priced = tree.search(cutoff, limit, nodes)
            cells, bound, nodes = cells + priced.cells, max(bound, priced.bound), nodes - tree.nodes
            self.level = level if nodes > 0 else max(level - 1, 0)
            if nodes <= 0 or priced.bound < cutoff:
                break
        return Priced(cells, bound)

    def _price_without_stations(
        self, pool: Pool, duals: OperationDuals, starts: list[Cell], least: float, nodes: int
    ) -> Priced:
        from .milp_pricing import anneal_cell, price_by_milp  # Most shops never need its kernel.

        cells = [anneal_cell(pool.data, duals, start, self.cost_scale, self.rng) for start in starts]
        if not nodes:
            return Priced(cells, -math.inf)
        priced = price_by_milp(pool.data, duals, self.run, least - NEAR * self.cost_scale / 10, nodes / NODES_A_SECOND)
        return Priced(cells + priced.cells, priced.bound)
