"""Pricing: finds the cells whose profit is above a threshold, by branch and bound over sets of machines.

    profit(S) = sum over hyperedges e of gain(e, S) - sum over i in S of price(i)

Let m(u) be what machine u alone would add to S, and q(u, v) the most by which v can raise what u adds to any set. Then
k more machines U add at most the sum over U of m(u) + half the k - 1 largest q(u, .), the machine's score.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ....core.compiled import kernel, step
from ....linearize.arrays import Floats, Ints
from .hypergraph import NOBODY, SPAN, SUBSETS, Hypergraph, Sizes

STEPS_A_CALL = 5_000_000
BATCH = 2_000
DEPTH, FOUND, STEPS = range(3)


class Incidence(NamedTuple):
    """For each machine, from `start`, its hyperedges and its bit in their subsets."""

    start: Ints
    edge: Ints
    bit: Ints
    members: Ints


def incidence(graph: Hypergraph) -> Incidence:
    edge, place = np.nonzero(graph.members != NOBODY)
    machine = graph.members[edge, place]
    order = np.argsort(machine, kind="stable")
    start = np.searchsorted(machine[order], np.arange(graph.sizes.machines + 1))
    return Incidence(start, edge[order], 1 << place[order], graph.members)


class _Tree(NamedTuple):
    """By depth, which is the number of machines chosen."""

    chosen: Ints
    profit: Floats
    margin: Floats
    """By depth and machine, m(u)."""
    candidates: Ints
    """By depth, in falling order of `score`."""
    score: Floats
    length: Ints
    tried: Ints
    subset: Ints
    """By hyperedge."""
    counters: Ints
    found: Ints
    found_profit: Floats


class Pricing:
    def __init__(self, graph: Hypergraph, gain: Floats, price: Floats, sizes: Sizes | None = None) -> None:
        self._sizes, self._incidence, self._gain, self._price = sizes or graph.sizes, incidence(graph), gain, price
        self._potential = _potential(graph, gain)[: self._sizes.most]
        self.threshold = -np.inf
        """It may be raised during a search, which then misses no cell above its last value."""
        self.steps = 0

    def ceiling(self) -> float:
        """No cell's profit is higher."""
        scores = np.sort(self._potential[-1] - self._price)[::-1][: self._sizes.most]
        return float(np.cumsum(scores)[max(self._sizes.least - 1, 0) :].max())

    def cells(self, optimism: float = 1.0) -> Iterator[tuple[Ints, Floats]]:
        """Batches of cells, as rows of machines filled up with NOBODY, and their profits. A batch may be empty.

        With an `optimism` below 1 it is a heuristic, which counts on only that share of each q.
        """
        count, _, least, most = self._sizes
        levels, potential = most + 1, optimism * self._potential
        chosen, counts, tried = np.zeros((3, levels), dtype=np.int64)
        margin, score = np.zeros((2, levels, count))
        tree = _Tree(
            chosen,
            np.zeros(levels),
            margin,
            np.zeros((levels, count), dtype=np.int64),
            score,
            counts,
            tried,
            np.zeros(len(self._gain), dtype=np.int64),
            np.zeros(3, dtype=np.int64),
            np.zeros((BATCH, most), dtype=np.int64),
            np.zeros(BATCH),
        )
        margin[0], first = -self._price, potential[-1] - self._price
        tree.candidates[0], counts[0] = np.argsort(-first), count
        score[0] = first[tree.candidates[0]]
        while tree.counters[DEPTH] >= 0:
            _search(self._incidence, self._gain, potential, tree, least, float(self.threshold))
            self.steps += int(tree.counters[STEPS])
            yield tree.found[: tree.counters[FOUND]].copy(), tree.found_profit[: tree.counters[FOUND]].copy()


def _potential(graph: Hypergraph, gain: Floats) -> Floats:
    """By k and machine, half the sum of its k largest q."""
    count, most = graph.sizes.machines, graph.sizes.most
    first, second = np.nonzero(~np.eye(SPAN, dtype=np.bool_))
    one, other = 1 << first[:, None], 1 << second[:, None]
    rest = np.array([[at for at in range(SUBSETS) if not at & both] for both in (one | other).ravel().tolist()])
    rise = (gain[:, rest | one | other] - gain[:, rest | one] - gain[:, rest | other] + gain[:, rest]).max(axis=2)
    rows, columns = graph.members[:, first], graph.members[:, second]
    real = (rows != NOBODY) & (columns != NOBODY) & (rise > 0)
    rises = sparse.coo_matrix((rise[real], (rows[real], columns[real])), shape=(count, count)).toarray()
    largest = -np.sort(-rises, axis=1)[:, : most - 1]
    return np.ascontiguousarray(np.vstack([np.zeros(count), np.cumsum(largest, axis=1).T / 2]))


@kernel
def _search(links: Incidence, gain: Floats, potential: Floats, tree: _Tree, least: int, threshold: float) -> None:
    """Depth first, until the tree ends, the batch is full or the call has had its steps."""
    most, depth, found, steps = len(potential), tree.counters[DEPTH], 0, 0
    while depth >= 0 and found < BATCH and steps < STEPS_A_CALL:
        at, left = tree.tried[depth], most - depth
        bound = -np.inf
        if at < tree.length[depth] and depth + tree.length[depth] - at >= least:
            bound = tree.profit[depth] + tree.score[depth, at]
            for later in range(at + 1, min(at + left, tree.length[depth])):
                if tree.score[depth, later] > 0 or depth + later - at < least:
                    bound += tree.score[depth, later]
        if bound <= threshold:
            depth -= 1
            if depth >= 0:
                machine = tree.chosen[depth]
                for link in range(links.start[machine], links.start[machine + 1]):
                    tree.subset[links.edge[link]] ^= links.bit[link]
            continue
        machine = tree.candidates[depth, at]
        tree.tried[depth], tree.chosen[depth] = at + 1, machine
        profit = tree.profit[depth] + tree.margin[depth, machine]
        if profit > threshold and depth + 1 >= least:
            for place in range(most):
                tree.found[found, place] = tree.chosen[place] if place <= depth else NOBODY
            tree.found_profit[found] = profit
            found += 1
        steps += most
        if left > 1:
            tree.profit[depth + 1] = profit
            steps += _branch(links, gain, potential, tree, depth, at + 1, threshold)
            depth += 1
    tree.counters[DEPTH], tree.counters[FOUND], tree.counters[STEPS] = depth, found, steps


@step
def _branch(
    links: Incidence, gain: Floats, potential: Floats, tree: _Tree, depth: int, first: int, threshold: float
) -> int:
    """Add the chosen machine, and rank the candidates from `first` on that could still lift the profit enough."""
    machine, child, left = tree.chosen[depth], depth + 1, len(potential) - depth - 1
    margin, score, candidates = tree.margin, tree.score, tree.candidates
    for at in range(first, tree.length[depth]):
        margin[child, candidates[depth, at]] = margin[depth, candidates[depth, at]]
    for link in range(links.start[machine], links.start[machine + 1]):
        edge = links.edge[link]
        old = tree.subset[edge]
        tree.subset[edge] = new = old | links.bit[link]
        before = gain[edge, new] - gain[edge, old]
        for place in range(SPAN):
            if links.members[edge, place] == NOBODY:
                break
            margin[child, links.members[edge, place]] += (
                gain[edge, new | 1 << place] - gain[edge, old | 1 << place] - before
            )
    highest = 0.0
    for at in range(first, tree.length[depth]):
        other = candidates[depth, at]
        highest = max(highest, margin[child, other] + potential[left - 1, other])
    needed, count = threshold - tree.profit[child] - (left - 1) * highest, 0
    steps = 2 * tree.length[depth] + 4 * SPAN * (links.start[machine + 1] - links.start[machine])
    for at in range(first, tree.length[depth]):
        other = candidates[depth, at]
        value, place = margin[child, other] + potential[left - 1, other], count
        if value > needed:
            while place and score[child, place - 1] < value:
                score[child, place], candidates[child, place] = score[child, place - 1], candidates[child, place - 1]
                place -= 1
            score[child, place], candidates[child, place] = value, other
            steps += count - place
            count += 1
    tree.length[child], tree.tried[child] = count, 0
    return int(steps)
