"""Lists the partitions whose bound is below a limit, cell by cell in order of reduced cost.

A cell's reduced cost is the highest profit less its own. Once some cells are fixed, their savings are known on every
route, so they are taken off `route_cost` before each part chooses, in place of their gains. The rest of the
bound stands, and rises by the reduced cost of each cell to come.

Large cells come first, cheapest first, so each bounds those after it. Small ones follow. The dearest large cell comes
last, as what is left over, and so no large cell need be listed whose reduced cost is over half of the room.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....core.compiled import kernel, step
from ....linearize.arrays import Floats, Ints
from ....linearize.tolerances import ACCUMULATED
from ..branch_and_bound.driver import Stopped
from .hypergraph import NOBODY, Sizes
from .pricing import Incidence, Pricing, incidence
from .relaxation import Duals, Relaxation

MOST_BITS = 62
# Columns times cells.
MOST_ENTRIES = 10_000_000
STEPS_A_CALL = 200_000
BATCH = 2_000
SUBTREES = 500
LARGE, SMALL = range(2)
DEPTH, FOUND, STEPS = range(3)


class TooManyColumns(Exception):
    """The cells within the limit would not fit in memory."""


class _Columns(NamedTuple):
    """The large cells and then the small ones, each by rising reduced cost."""

    machines: Ints
    """As bits."""
    size: Ints
    reduced_cost: Floats
    sizes: Sizes
    large: int
    """The least size of a large cell."""


class _Costs(NamedTuple):
    links: Incidence
    route_of: Ints
    part_start: Ints
    net_saving: Floats
    price: Floats
    profit: float
    tie: float
    """Reduced costs this close may differ by rounding alone."""


class _Tree(NamedTuple):
    """By depth, which is the number of cells fixed."""

    rest: Ints
    """The machines in none of them, as bits."""
    rest_size: Ints
    route_cost: Floats
    others: Floats
    """The bound, but for the routes."""
    bound: Floats
    floor: Floats
    """The reduced cost of the last large cell."""
    kind: Ints
    """Of the cells that are being tried next."""
    tried: Ints
    fitting: NDArray[np.int32]
    """By kind and depth, the columns that fit into `rest`. Each list is drawn from its parent's, as far as needed."""
    length: Ints
    drawn: Ints
    counters: Ints
    found: Ints
    """By partition, its `rest` at each depth."""
    subset: Ints
    """By hyperedge; all zero between steps."""


class Enumeration:
    def __init__(self, relaxation: Relaxation, duals: Duals, profit: float) -> None:
        """No cell has a higher profit than `profit`."""
        self._graph = graph = relaxation.graph
        self._duals, self._profit = duals, profit if graph.sizes.least else max(profit, 0.0)
        self._bound = relaxation.bound(duals, self._profit)
        self._costs = _Costs(
            incidence(graph),
            graph.route_of,
            graph.part_start,
            duals.net_saving,
            duals.price,
            self._profit,
            ACCUMULATED * float(abs(duals.price).sum() + duals.gain.max(axis=1).sum()),
        )

    def listing(self, limit: float, should_stop: Callable[[], bool]) -> "Listing":
        """Finds the cells that a partition below the limit can have."""
        sizes, room = self._graph.sizes, limit - self._bound
        large = max(range(max(sizes.least, 1), sizes.most + 1), key=lambda size: (_large_needed(sizes, size), size))
        kinds = (sizes._replace(least=large), room / 2), (sizes._replace(most=large - 1), room)
        masks, costs, counts = [np.zeros(0, dtype=np.int64)], [np.zeros(0)], [0, 0]
        for kind, (within, most_cost) in enumerate(kinds):
            if within.most >= max(within.least, 1):
                pricing = Pricing(self._graph, self._duals.gain, self._duals.price, within)
                pricing.threshold = self._profit - most_cost
                for cells, profits in pricing.cells():
                    real = cells != NOBODY
                    masks.append((real << cells * real).sum(axis=1))
                    costs.append(self._profit - profits)
                    counts[kind] += len(cells)
                    if sum(counts) * max(sizes.cells, 5) > MOST_ENTRIES:
                        raise TooManyColumns
                    if should_stop():
                        raise Stopped
        reduced_cost = np.concatenate(costs)
        order = np.lexsort((reduced_cost, np.repeat([LARGE, SMALL], counts)))
        machines = np.concatenate(masks)[order]
        size = np.unpackbits(machines.view(np.uint8)).reshape(-1, 64).sum(axis=1, dtype=np.int64)
        columns = _Columns(machines, size, reduced_cost[order], sizes, large)
        return Listing(columns, self._costs, partial(self._root, *counts))

    def _root(self, large: int, small: int) -> _Tree:
        sizes, levels = self._graph.sizes, self._graph.sizes.cells + 1
        rest, rest_size, kind, tried = np.zeros((4, levels), dtype=np.int64)
        others, bound, floor = np.zeros((3, levels))
        count, drawn = np.zeros((2, 2, levels), dtype=np.int64)
        fitting = np.empty((2, levels, max(large, small)), dtype=np.int32)
        route_cost = np.tile(self._duals.route_cost, (levels, 1))
        rest[0], rest_size[0], count[:, 0] = (1 << sizes.machines) - 1, sizes.machines, (large, small)
        fitting[LARGE, 0, :large], fitting[SMALL, 0, :small] = np.arange(large), large + np.arange(small)
        bound[0] = self._bound
        others[0] = self._bound - np.minimum.reduceat(route_cost[0], self._graph.part_start[:-1]).sum()
        counters, found = np.zeros(3, dtype=np.int64), np.zeros((BATCH, levels), dtype=np.int64)
        subset = np.zeros(len(self._graph.members), dtype=np.int64)
        return _Tree(
            rest,
            rest_size,
            route_cost,
            others,
            bound,
            floor,
            kind,
            tried,
            fitting,
            count,
            drawn,
            counters,
            found,
            subset,
        )


class Listing:
    """The partitions of one round. A subtree has every so-manyth column as its first cell, and a thread of its own."""

    def __init__(self, columns: _Columns, costs: _Costs, new_tree: Callable[[], _Tree]) -> None:
        self._columns, self._costs, self._new_tree = columns, costs, new_tree
        self._idle_trees: list[_Tree] = []
        self.subtrees = range(min(SUBTREES, max(len(columns.size), 1)))

    def partitions(self, subtree: int, limit: Callable[[], float]) -> Iterator[tuple[Ints, int]]:
        """Batches of partitions, as each machine's cell, and the steps that each took. The limit may fall meanwhile."""
        try:
            tree = self._idle_trees.pop()
        except IndexError:
            tree = self._new_tree()
        tree.counters[DEPTH], tree.kind[0], tree.tried[0] = 0, LARGE, -1
        while tree.counters[DEPTH] >= 0:
            _search(self._columns, self._costs, tree, subtree, len(self.subtrees), limit())
            rest = tree.found[: tree.counters[FOUND], 1:, None]
            yield (rest >> np.arange(self._columns.sizes.machines) & 1).sum(axis=1), int(tree.counters[STEPS])
        self._idle_trees.append(tree)


def _large_needed(sizes: Sizes, large: int) -> int:
    """The fewest cells of at least this size in any partition."""
    return -((sizes.cells * (large - 1) - sizes.machines) // (sizes.most - large + 1))


@kernel
def _search(columns: _Columns, costs: _Costs, tree: _Tree, subtree: int, subtrees: int, limit: float) -> None:
    """Depth first, until the tree ends, the batch is full or the call has had its steps."""
    _, cells, least, most = columns.sizes
    large, depth, found, steps = columns.large, tree.counters[DEPTH], 0, 0
    while depth >= 0 and found < BATCH and steps < STEPS_A_CALL:
        left, machines, kind = cells - depth, tree.rest_size[depth], tree.kind[depth]
        if tree.tried[depth] < 0:
            tree.tried[depth] = 0
            if large <= machines <= most and (left == 1 or least == 0):
                steps += 1
                if _fix(costs, tree, depth, tree.rest[depth]) < limit and _is_dearest(costs, tree, depth):
                    for level in range(cells + 1):
                        tree.found[found, level] = tree.rest[level] if level <= depth else 0
                    found += 1
        needed, room = -((left * (large - 1) - machines) // (most - large + 1)), limit - tree.bound[depth]
        if depth == 0:
            tree.tried[0] = min(tree.tried[0] + (subtree - tree.tried[0]) % subtrees, tree.length[kind, 0])
        at = -1
        if left > 1 and kind == LARGE and machines >= 2 * large:
            at = _next_fitting(columns, tree, depth, room / max(needed, 2))
        elif left > 1 and kind == SMALL and needed <= 1:
            at = _next_fitting(columns, tree, depth, room - tree.floor[depth])
        if at < 0:
            if kind == LARGE:
                tree.kind[depth], tree.tried[depth] = SMALL, 0
            else:
                depth -= 1
            continue
        child, remaining = depth + 1, machines - columns.size[at]
        if not (left - 2) * least + large <= remaining <= (left - 1) * most:
            continue
        floor = columns.reduced_cost[at] if kind == LARGE else tree.floor[depth]
        needed = max(1, -(((left - 1) * (large - 1) - remaining) // (most - large + 1)))
        if (kind == SMALL and needed > 1) or columns.reduced_cost[at] + needed * floor >= room:
            continue
        steps += 1
        tree.bound[child] = _fix(costs, tree, depth, columns.machines[at])
        if tree.bound[child] + needed * floor < limit:
            tree.rest[child], tree.rest_size[child] = tree.rest[depth] ^ columns.machines[at], remaining
            tree.floor[child], tree.kind[child], tree.tried[child] = floor, kind, -1
            for one in range(2):
                tree.length[one, child], tree.drawn[one, child] = 0, tree.tried[depth] if one == kind else 0
            depth = child
    tree.counters[DEPTH], tree.counters[FOUND], tree.counters[STEPS] = depth, found, steps


@step
def _next_fitting(columns: _Columns, tree: _Tree, depth: int, most_cost: float) -> int:
    """The node's next column, or -1 if it has no more below this reduced cost."""
    kind, fitting = tree.kind[depth], tree.fitting
    for level in range(1, depth + 1 if tree.tried[depth] == tree.length[kind, depth] else 0):
        drawn, count, taken = tree.drawn[kind, level], tree.length[kind, level], ~tree.rest[level]
        while drawn < tree.length[kind, level - 1]:
            at = fitting[kind, level - 1, drawn]
            if columns.reduced_cost[at] >= most_cost:
                break
            fitting[kind, level, count] = at
            count += columns.machines[at] & taken == 0
            drawn += 1
        tree.drawn[kind, level], tree.length[kind, level] = drawn, count
    if tree.tried[depth] == tree.length[kind, depth]:
        return -1
    at = fitting[kind, depth, tree.tried[depth]]
    tree.tried[depth] += 1
    return int(at) if columns.reduced_cost[at] < most_cost else -1


@step
def _is_dearest(costs: _Costs, tree: _Tree, depth: int) -> bool:
    return bool(tree.floor[depth + 1] >= tree.floor[depth] - costs.tie)


@step
def _fix(costs: _Costs, tree: _Tree, depth: int, cell: int) -> float:
    """The bound with this cell as well."""
    links, child, price, gain = costs.links, depth + 1, 0.0, 0.0
    for route in range(tree.route_cost.shape[1]):
        tree.route_cost[child, route] = tree.route_cost[depth, route]
    for machine in range(len(costs.price)):
        if cell >> machine & 1:
            price += costs.price[machine]
            for link in range(links.start[machine], links.start[machine + 1]):
                tree.subset[links.edge[link]] |= links.bit[link]
    for edge in range(len(tree.subset)):
        saving = costs.net_saving[edge, tree.subset[edge]]
        tree.route_cost[child, costs.route_of[edge]] -= saving
        gain += max(saving, 0.0)
        tree.subset[edge] = 0
    tree.floor[child] = costs.profit + price - gain
    tree.others[child] = bound = tree.others[depth] + price + costs.profit
    for part in range(len(costs.part_start) - 1):
        cheapest = np.inf
        for route in range(costs.part_start[part], costs.part_start[part + 1]):
            cheapest = min(cheapest, tree.route_cost[child, route])
        bound += cheapest
    return float(bound)
