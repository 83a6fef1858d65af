"""Runs the two compiled trees in batches of nodes, so that they can be stopped."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ....formulations.floor.flows import period_flows
from ....formulations.floor.problem import FloorProblem
from ....formulations.floor.symmetry import usable_cells
from ....linearize.arrays import Floats, Ints
from ....linearize.tolerances import ROUNDING
from .adjacency import new_adjacency
from .cell_formation import CellFormation, Leaves, new_cell_formation, next_cells
from .network import Network, network, price_routes
from .node_bound import new_node_bound
from .partial_layout import grid_size, new_partial_layout
from .placement import Placement, next_layout
from .relocation import new_paths
from .stack import EXHAUSTED, LEAF, PAUSED, ROOT, Stack, descend, new_stack, path_to_node, restart

STEPS_A_CALL = 20_000_000
LEAVES_A_CALL = 256
LARGEST_TABLE = 2_000_000

Limit = Callable[[], float]


class Stopped(Exception):
    """The search was told to stop, and has proved nothing about its current limit."""


class Cells(NamedTuple):
    """One period's cells, as positions in `usable_cells`."""

    cell: Ints
    exceptions: float
    cost: float = 0.0
    """No layout of these cells costs less, exceptions included."""


class Leaf(NamedTuple):
    """A row of `Leaves` that can be a key."""

    cell: tuple[int, ...]
    exceptions: float

    def as_leaves(self) -> Leaves:
        return Leaves(np.array([self.cell]), np.array([self.exceptions]))


class Layout(NamedTuple):
    cost: float
    x: Ints
    """By period and machine; so are `y` and `cell`."""
    y: Ints
    cell: Ints


def fits(problem: FloorProblem, periods: range) -> bool:
    """Whether the search's tables for these periods are of a reasonable size."""
    items = len(periods) * len(problem.machines)
    return items * max(items, grid_size(problem, periods)[2]) <= LARGEST_TABLE


class BranchAndBound:
    """It holds the kernels' working arrays, so each thread needs its own."""

    def __init__(self, problem: FloorProblem, should_stop: Callable[[], bool]) -> None:
        self.problem, self.should_stop = problem, should_stop
        self.work = 0
        """Nodes visited so far."""
        self.long_searches: Counter[Leaf] = Counter()
        """The nodes of those leaves of one period that took whole calls to lay out."""
        periods = range(len(problem.periods))
        self._flows = [period_flows(problem, period) for period in periods]
        self._labels = [usable_cells(problem, period) for period in periods]
        self._cells = max(map(len, self._labels))
        self._formations: dict[int, tuple[Network, CellFormation]] = {}
        self._placements: dict[range, tuple[Placement, Stack]] = {}
        self._route_cost = problem.reliability_weight * problem.hazards

    def price_routes(self, route_cost: Floats) -> None:
        """Charge this in place of the weighted hazards, in the searches that begin from now on."""
        self._route_cost = route_cost

    def cells(self, period: int, limit: Limit) -> Iterator[Cells]:
        """All cells that might be laid out for less than the limit, which may fall meanwhile."""
        for leaves in self._leaves(period, limit, self._root(period), len(self.problem.machines), 1):
            yield Cells(leaves.cell[0], float(leaves.exceptions[0]))

    def _root(self, period: int) -> Stack:
        return new_stack(len(self.problem.machines), len(self._labels[period]))

    def cell_paths(self, period: int, limit: Limit, path: Ints, count: int) -> list[Ints]:
        """Paths to about so many nodes of the tree of cells, with all that is under `path` and below the limit."""
        stack, cells = self._root(period), max(len(self._labels[period]), 2)
        descend(stack, path)
        depth = min(len(self.problem.machines), path.shape[1] + 2 + round(math.log(count, min(cells, 4))))
        return [path_to_node(stack) for _ in self._leaves(period, limit, stack, depth, 1)]

    def layout_paths(self, period: int, leaf: Leaf, limit: Limit, count: float) -> list[Ints]:
        """The same in a leaf's tree of layouts, at the first depth that has so many nodes."""
        periods, paths = range(period, period + 1), [ROOT]
        stack = self._placement(periods)[1]
        for depth in range(1, len(leaf.cell) + 1):
            if 0 < len(paths) < count:
                paths = [path_to_node(stack) for _ in self._placed(periods, leaf.as_leaves(), [0.0], limit, depth)]
        return paths

    def leaves(self, period: int, limit: Limit, path: Ints = ROOT) -> Iterator[Leaves]:
        """The same as `cells`, in batches, under the node at the end of the path."""
        stack = self._root(period)
        descend(stack, path)
        return self._leaves(period, limit, stack, len(self.problem.machines), LEAVES_A_CALL)

    def layouts(self, period: int, limit: Limit) -> Iterator[Layout]:
        """One period's layouts below the limit, ever cheaper, with any cells."""
        for leaves in self.leaves(period, limit):
            yield from self.layouts_of(period, leaves, limit)

    def layouts_of(self, period: int, leaves: Leaves, limit: Limit, path: Ints = ROOT) -> Iterator[Layout]:
        """The same with any of these ways to form its cells, or with a single one under a path of `layout_paths`."""
        return self._layouts(range(period, period + 1), leaves, [0.0], limit, path=path)

    def layout(self, first: int, cells: Sequence[Cells], limit: float, node_limit: float = math.inf) -> Layout | None:
        """The best layout below the limit, from the period `first` on; or the best within `node_limit` nodes."""
        cell = np.concatenate([formed.cell + at * self._cells for at, formed in enumerate(cells)])
        leaves = Leaves(cell[None], np.array([sum(formed.exceptions for formed in cells)]))
        static_optimum = [formed.cost - formed.exceptions for formed in cells]
        found = list(self._layouts(range(first, first + len(cells)), leaves, static_optimum, lambda: limit, node_limit))
        return found[-1] if found else None

    def _leaves(self, period: int, limit: Limit, stack: Stack, depth: int, most: int) -> Iterator[Leaves]:
        if period not in self._formations:
            net = network(self.problem, self._flows[period : period + 1])
            self._formations[period] = net, new_cell_formation(self.problem, period, net)
        (net, formation), status = self._formations[period], PAUSED
        steps = 10 * (len(net.ends) + formation.forbidden.size + len(formation.part_machines)) + formation.charge.size
        nodes = 1 + STEPS_A_CALL // steps
        price_routes(net, self._route_cost)
        while status != EXHAUSTED:
            leaves = Leaves(np.zeros((most, len(stack.value)), dtype=np.int64), np.zeros(most))
            status, found, visited = next_cells(net, formation, stack, leaves, depth, _below(limit()), nodes)
            self.account(visited)
            if found:
                yield Leaves(leaves.cell[:found], leaves.exceptions[:found])

    def _layouts(
        self,
        periods: range,
        cells: Leaves,
        static_optimum: list[float],
        limit: Limit,
        node_limit: float = math.inf,
        path: Ints = ROOT,
    ) -> Iterator[Layout]:
        def falling_limit() -> float:
            return min(least, limit())

        partial, least = self._placement(periods)[0].partial, math.inf
        for least in self._placed(periods, cells, static_optimum, falling_limit, len(partial.cell), node_limit, path):
            x, y = (values - (values.min() if partial.relative else 0) for values in (partial.x, partial.y))
            formed = partial.cell.reshape(len(periods), -1) % self._cells
            cell = np.array([self._labels[period][formed[at]] for at, period in enumerate(periods)])
            yield Layout(least, x.reshape(cell.shape), y.reshape(cell.shape), cell)

    def _placed(
        self,
        periods: range,
        cells: Leaves,
        static_optimum: list[float],
        limit: Limit,
        depth: int,
        node_limit: float = math.inf,
        path: Ints = ROOT,
    ) -> Iterator[float]:
        """Stops at each node with `depth` items placed, and gives its bound."""
        placement, stack = self._placement(periods)
        partial = placement.partial
        placement.static_optimum[:] = static_optimum
        if placement.paths.first_move_cost.any():  # The first period's own optimum has those moves, as the paths do.
            placement.static_optimum[0] = 0.0
        price_routes(placement.net, self._route_cost)
        restart(stack)
        descend(stack, path)
        partial.cell[:] = cells.cell[0]
        steps = (len(placement.net.ends) + 10 * len(partial.cell)) * len(partial.scan_x)
        nodes, status, row = int(min(node_limit, 1 + 5 * STEPS_A_CALL // steps)), PAUSED, 0
        while status != EXHAUSTED and node_limit > 0:
            first = row
            status, bound, row, visited = next_layout(placement, stack, cells, row, depth, _below(limit()), nodes)
            self.account(visited)
            node_limit -= visited
            if status == LEAF:
                yield bound
            elif status == PAUSED and row == first and len(periods) == 1:
                self.long_searches[Leaf(tuple(cells.cell[row].tolist()), float(cells.exceptions[row]))] += visited

    def _placement(self, periods: range) -> tuple[Placement, Stack]:
        if periods not in self._placements:
            if sum(placement.node.extra.size for placement, _ in self._placements.values()) > 2 * LARGEST_TABLE:
                self._placements.clear()
            net = network(self.problem, self._flows[periods.start : periods.stop])
            partial = new_partial_layout(self.problem, periods, self._cells)
            paths = new_paths(partial, self.problem, periods)
            adjacency = new_adjacency(net, len(partial.cell), len(partial.box))
            placement = Placement(net, partial, new_node_bound(partial), adjacency, paths, np.zeros(len(periods)))
            self._placements[periods] = placement, new_stack(len(partial.cell), len(partial.scan_x))
        return self._placements[periods]

    def account(self, nodes: int) -> None:
        self.work += nodes
        if self.should_stop():
            raise Stopped


def _below(limit: float) -> float:
    """Costs that tie with a limit count as reaching it, and are not searched."""
    return limit * (1 - ROUNDING)
