"""The Lagrangian of the set partitioning model, whose columns are cells.

A route r costs base(r) if all its machines are in different cells, and each cell S saves saving(e, S) of that on each
of the route's hyperedges e. With a multiplier claim(e, i) >= 0 for each machine of a hyperedge, let

    gain(e, S) = max(0, saving(e, S) - sum over i in S of claim(e, i))

The cells share out the machines, so a chosen route costs at least base(r) - its claims - its gains in all cells, and
the gains of the others are not negative. With any price(i) for each machine, a design with K cells costs at least

    sum over parts of min over routes of (base - claims) - sum of prices - refund - K x max over S of profit(S)

where profit(S) is the gains of S less its prices, and 0 for an empty cell. `spacing` adds tolls to the legs, and gives
the refund. This holds for any multipliers, so the way in which they are found is no part of the proof.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ....linearize.arrays import Floats, Ints
from ....linearize.tolerances import ACCUMULATED
from .hypergraph import IN_SUBSET, NOBODY, SPAN, SUBSETS, Hypergraph
from .spacing import Spacing

_ALL = np.arange(SUBSETS)
CONTAINS = (_ALL[:, None] & _ALL == _ALL[:, None]).astype(np.float64)
"""By two subsets, whether the first is part of the second."""
_MERGES = np.maximum(IN_SUBSET.sum(axis=0) - 1, 0)


# The pool of cells takes some 500 bytes for each.
MOST_ENTRIES = 300_000
MOST_MACHINES = 1_000


def worth_bounding(graph: Hypergraph) -> bool:
    """Whether the cost depends on a partition that is neither forced nor free, and the tables fit in memory."""
    machines, _, _, most = graph.sizes
    small = machines <= MOST_MACHINES and max(most, SUBSETS // 2) * graph.members.size <= MOST_ENTRIES
    return bool(small and 1 < most < machines and (graph.rates[1] > graph.rates[0]).any())


class Duals(NamedTuple):
    """The terms of the bound at some multipliers."""

    route_cost: Floats
    """By route, base - claims."""
    net_saving: Floats
    """By hyperedge and subset, saving - claims."""
    price: Floats
    refund: float
    """With an allowance for rounding."""

    @property
    def gain(self) -> Floats:
        return np.maximum(self.net_saving, 0.0)


class Relaxation:
    """Its multipliers are one vector: prices, claims, and those of `spacing`."""

    def __init__(self, graph: Hypergraph, spacing: Spacing | None) -> None:
        self.graph, self._spacing = graph, spacing
        count, real = graph.sizes.machines, graph.members != NOBODY
        surcharge = abs(graph.rates[1] - graph.rates[0])
        typical = np.bincount(graph.edge, surcharge, len(real)) / np.maximum(real.sum(axis=1) - 1, 1) + graph.split
        self.unit = float(typical.mean())
        """What a leg saves within a cell, roughly."""
        claims = (typical * graph.has_rival[graph.route_of])[:, None] * real
        self._claims = slice(count, count + claims.size)
        self.scale = np.concatenate([np.full(count, self.unit), claims.ravel() / 2, spacing.scale if spacing else []])
        """How far each multiplier may have to move."""
        self.least = np.where(np.arange(len(self.scale)) < count, -np.inf, 0.0)
        self.most = np.concatenate([np.full(self._claims.stop, np.inf), spacing.most if spacing else []])
        self._splits = graph.split * (real.sum(axis=1) - 1)
        self._bits = sparse.csr_matrix(
            (1 << np.nonzero(real)[1], (graph.members[real], np.nonzero(real)[0])), shape=(count, len(real))
        )

    def duals(self, multipliers: Floats) -> Duals:
        route_cost, net_saving = self._tables(multipliers)
        price, refund = multipliers[: self.graph.sizes.machines].copy(), 0.0
        if self._spacing:
            refund, _ = self._spacing.refund(multipliers[self._claims.stop :], np.zeros_like(self.graph.rates))
        # The terms cancel, so allow for their rounding.
        terms = abs(multipliers).sum() + self.graph.rates.sum() + self._splits.sum() + self.graph.fixed.sum() + refund
        return Duals(route_cost, net_saving, price, refund + ACCUMULATED * float(terms))

    def bound(self, duals: Duals, profit: float) -> float:
        """Given that no cell with machines has a higher profit."""
        sizes, routes = self.graph.sizes, np.minimum.reduceat(duals.route_cost, self.graph.part_start[:-1]).sum()
        filled = sizes.cells if profit > 0 or sizes.least else -(-sizes.machines // sizes.most)
        return float(routes - duals.price.sum() - duals.refund - filled * profit)

    def columns(self, cells: Ints) -> sparse.csr_matrix:
        """The matrix that gives these cells' profits from the prices followed by the gains."""
        rows, places = np.nonzero(cells != NOBODY)
        shape = len(cells), self.graph.sizes.machines
        machines = sparse.csr_matrix((np.ones(len(rows), dtype=np.int64), (rows, cells[rows, places])), shape=shape)
        subsets = machines @ self._bits
        subsets.data[subsets.data & subsets.data - 1 == 0] = 0  # One machine alone gains nothing.
        subsets.eliminate_zeros()
        entries = np.ones(subsets.nnz), subsets.indices * SUBSETS + subsets.data, subsets.indptr
        gains = sparse.csr_matrix(entries, shape=(len(cells), SUBSETS * self._bits.shape[1]))
        return sparse.hstack([-machines.astype(np.float64), gains], format="csr")

    def gradient(self, multipliers: Floats, columns: sparse.csr_matrix, temperature: float) -> Floats:
        """Of the bound over these columns, with its maxima smoothed by log-sum-exp."""
        graph, count = self.graph, self.graph.sizes.machines
        route_cost, net_saving = self._tables(multipliers)
        profit = columns @ np.concatenate([multipliers[:count], np.maximum(net_saving, 0.0).ravel()])
        profit = np.append(profit, -np.inf if graph.sizes.least else 0.0)  # An empty cell.
        weight = np.exp((profit - profit.max()) / temperature)
        used = columns.T @ (weight[:-1] * (graph.sizes.cells / weight.sum()))
        formed = used[count:].reshape(-1, SUBSETS) * (net_saving > 0)
        starts = graph.part_start[:-1]
        taken = np.exp((np.minimum.reduceat(route_cost, starts)[graph.part_of] - route_cost) / temperature)
        taken = (taken / np.add.reduceat(taken, starts)[graph.part_of])[graph.route_of]
        gradient = [-used[:count] - 1, (formed @ IN_SUBSET.T - taken[:, None]).ravel()]
        if self._spacing:
            within = (formed @ CONTAINS.T)[graph.edge, graph.subset]
            paid = np.array([within, taken[graph.edge] - within])
            gradient.append(self._spacing.refund(multipliers[self._claims.stop :], paid)[1])
        return np.concatenate(gradient)

    def _tables(self, multipliers: Floats) -> tuple[Floats, Floats]:
        graph, claims = self.graph, multipliers[self._claims].reshape(-1, SPAN)
        intra, inter = graph.rates + (self._spacing.tolls(multipliers[self._claims.stop :]) if self._spacing else 0.0)
        by_pair = np.bincount(graph.edge * SUBSETS + graph.subset, inter - intra, len(claims) * SUBSETS)
        net_saving = by_pair.reshape(-1, SUBSETS) @ CONTAINS + graph.split[:, None] * _MERGES - claims @ IN_SUBSET
        base = np.bincount(graph.edge, inter, len(claims)) + self._splits - claims.sum(axis=1)
        return graph.fixed + np.bincount(graph.route_of, base, len(graph.fixed)), net_saving
