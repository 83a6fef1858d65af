"""Few machines can stand near each other on a grid: Lagrange multipliers that price a layout into the legs.

At most N(k) machines stand within distance k of one. A machine touches other cells only across the sides of its own
cell's rectangle: at 2 squares at most, and at 2 more for a whole cell, at the ends of a row. `contacts` limits
the whole floor's neighbours and contacts. For any tolls with 0 <= toll(k) <= rate, a leg of length d costs

    rate x d >= rate + sum over k of toll(k) - sum over k >= d of toll(k)

The legs pay the first two terms. `refund` is the most that all the last terms can add up to in any layout: with
a multiplier for each limit, each pair of machines takes the distance at which its tolls most exceed its multipliers.
"""

import numpy as np

from ....formulations.floor.problem import FloorProblem
from ....linearize.arrays import Floats
from .contacts import most_contacts, most_neighbours
from .hypergraph import Hypergraph

MOST_LEVELS = 6
INTER = 1


class Spacing:
    """Its multipliers, in order: tolls by rate, k and leg; crowding by k and machine; contact by machine; totals."""

    def __init__(self, graph: Hypergraph, problem: FloorProblem) -> None:
        count = graph.sizes.machines
        pairs, self._pair = np.unique(
            np.minimum(graph.one, graph.other) * count + np.maximum(graph.one, graph.other), return_inverse=True
        )
        self._ends, self._count, self._cells = np.array(np.divmod(pairs, count)), count, graph.sizes.cells
        room = np.searchsorted(problem.nearest_distances, np.arange(1, MOST_LEVELS + 1), side="right")
        taken = 1 / np.diff(graph.part_start)[graph.part_of[graph.route_of[graph.edge]]]
        partners = self._by_machine(np.minimum(1, np.bincount(self._pair, taken)))
        self._room = room[: max(1, int((room < partners.max(initial=0)).sum()))].astype(np.float64)
        levels, typical = len(self._room), graph.rates.mean(axis=1)
        self._shape = 2, levels, len(self._pair)
        tolls = np.broadcast_to(graph.rates[:, None], self._shape).ravel()
        self._tolls = len(tolls)
        self._slot = (np.arange(2 * levels)[:, None] * len(pairs) + self._pair).ravel()
        self._totals = np.array(
            [most_neighbours(count), most_contacts(count, self._cells, problem.length, problem.width)]
        )
        limits = np.concatenate([np.full(levels * count, typical.min()), np.full(count, typical[INTER]), typical])
        self.scale = np.concatenate([tolls, limits]) / 2
        self.most = np.concatenate([tolls, np.full(len(limits), np.inf)])

    def tolls(self, multipliers: Floats) -> Floats:
        """What the legs pay above their rates, within a cell and between cells."""
        return np.asarray(multipliers[: self._tolls].reshape(self._shape).sum(axis=1))

    def refund(self, multipliers: Floats, paid: Floats) -> tuple[float, Floats]:
        """With the gradient of the bound, given how much of each leg is `paid` at each rate."""
        (one, other), levels, count = self._ends, len(self._room), self._count
        by_machine, totals = multipliers[self._tolls : -2].reshape(levels + 1, count), multipliers[-2:]
        crowding, contact = by_machine[:-1], by_machine[-1]
        gain: Floats = np.bincount(self._slot, multipliers[: self._tolls]).astype(np.float64).reshape(2, levels, -1)
        gain -= crowding[:, one] + crowding[:, other]
        gain[INTER, 0] -= contact[one] + contact[other] + totals[INTER]
        gain[:, 0] -= totals[0]
        gain = np.cumsum(gain[:, ::-1], axis=1)[:, ::-1].reshape(2 * levels, -1)
        best, chosen = np.maximum(gain.max(axis=0), 0), np.zeros_like(gain)
        chosen[gain.argmax(axis=0), np.arange(len(one))] = best > 0
        within = np.cumsum(chosen.reshape(2, levels, -1), axis=1)
        sides = np.full(count, 2.0)
        sides[np.argsort(contact)[-self._cells :]] += 2
        gradient = [
            (paid[:, None] - within[:, :, self._pair]).ravel(),
            *(self._by_machine(near) - room for near, room in zip(within.sum(axis=0), self._room, strict=True)),
            self._by_machine(within[INTER, 0]) - sides,
            [within[:, 0].sum(), within[INTER, 0].sum()] - self._totals,
        ]
        limits = self._room @ crowding.sum(axis=1) + sides @ contact + self._totals @ totals
        return float(best.sum() + limits), np.concatenate(gradient)

    def _by_machine(self, by_pair: Floats) -> Floats:
        return np.bincount(self._ends.ravel(), np.tile(by_pair, 2), self._count).astype(np.float64)
