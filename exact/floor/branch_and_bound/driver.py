"""Runs the two compiled trees in batches of nodes, so that they can be stopped."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ....formulations.floor.flows import period_flows
from ....formulations.floor.problem import FloorProblem
from ....formulations.floor.symmetry import usable_cells
from ....linearize.arrays import Floats, Ints
from ....linearize.tolerances import ROUNDING
from .adjacency import new_adjacency
from .cell_formation import new_cell_formation, next_cells
from .network import network, price_routes
from .node_bound import new_node_bound
from .partial_layout import grid_size, new_partial_layout
from .placement import Placement, next_layout
from .relocation import new_paths
from .stack import EXHAUSTED, LEAF, Stack, new_stack, restart

STEPS_A_CALL = 20_000_000
LARGEST_TABLE = 2_000_000


class Stopped(Exception):
    """The search was told to stop, and has proved nothing about its current limit."""


class Cells(NamedTuple):
    """One period's cells, as positions in `usable_cells`."""

    cell: Ints
    exceptions: float
    cost: float = 0.0
    """No layout of these cells costs less, exceptions included."""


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
    def __init__(self, problem: FloorProblem, should_stop: Callable[[], bool]) -> None:
        self.problem, self.should_stop = problem, should_stop
        self.work = 0
        """Nodes visited so far."""
        periods = range(len(problem.periods))
        self._flows = [period_flows(problem, period) for period in periods]
        self._labels = [usable_cells(problem, period) for period in periods]
        self._cells = max(map(len, self._labels))
        self._placements: dict[range, tuple[Placement, Stack]] = {}
        self._route_cost = problem.reliability_weight * problem.hazards

    def price_routes(self, route_cost: Floats) -> None:
        """Charge this in place of the weighted hazards, in the searches that begin from now on."""
        self._route_cost = route_cost

    def cells(self, period: int, limit: Callable[[], float]) -> Iterator[Cells]:
        """All cells that might be laid out for less than the limit, which may fall meanwhile."""
        net, formation = (
            network(self.problem, self._flows[period : period + 1]),
            new_cell_formation(self.problem, period),
        )
        price_routes(net, self._route_cost)
        stack = new_stack(*formation.forbidden.shape)
        nodes = 1 + STEPS_A_CALL // (10 * (len(net.ends) + formation.forbidden.size + len(formation.part_machines)))
        while True:
            status, exceptions, visited = next_cells(net, formation, stack, _below(limit()), nodes)
            self._account(visited)
            if status == EXHAUSTED:
                return
            if status == LEAF:
                yield Cells(stack.value.copy(), exceptions)

    def layout(self, first: int, cells: Sequence[Cells], limit: float, node_limit: float = math.inf) -> Layout | None:
        """The best layout below the limit, from the period `first` on; or the best within `node_limit` nodes."""
        periods = range(first, first + len(cells))
        placement, stack = self._placement(periods)
        partial, machines, exceptions = placement.partial, len(self.problem.machines), 0.0
        for at, formed in enumerate(cells):
            partial.cell[at * machines : (at + 1) * machines] = formed.cell + at * self._cells
            placement.static_optimum[at] = formed.cost - formed.exceptions
            exceptions += formed.exceptions
        if placement.paths.first_move_cost.any():  # The first period's own optimum has those moves, as the paths do.
            placement.static_optimum[0] = 0.0
        price_routes(placement.net, self._route_cost)
        restart(stack)
        steps = (len(placement.net.ends) + 10 * len(partial.cell)) * len(partial.scan_x)
        nodes, found = int(min(node_limit, 1 + 5 * STEPS_A_CALL // steps)), None
        while node_limit > 0 and _below(limit) > exceptions:
            status, cost, visited = next_layout(placement, stack, _below(limit) - exceptions, nodes)
            self._account(visited)
            node_limit -= visited
            if status == EXHAUSTED:
                break
            if status == LEAF:
                limit = cost + exceptions
                x, y = (values - (values.min() if partial.relative else 0) for values in (partial.x, partial.y))
                cell = np.array([self._labels[at][formed.cell] for at, formed in zip(periods, cells, strict=True)])
                found = Layout(limit, x.reshape(cell.shape), y.reshape(cell.shape), cell)
        return found

    def _placement(self, periods: range) -> tuple[Placement, Stack]:
        if periods not in self._placements:
            if sum(placement.node.extra.size for placement, _ in self._placements.values()) > 2 * LARGEST_TABLE:
                self._placements.clear()
            net = network(self.problem, self._flows[periods.start : periods.stop])
            partial = new_partial_layout(self.problem, periods, self._cells)
            paths = new_paths(partial, self.problem, periods)
            adjacency = new_adjacency(len(partial.cell), len(partial.box))
            placement = Placement(net, partial, new_node_bound(partial), adjacency, paths, np.zeros(len(periods)))
            self._placements[periods] = placement, new_stack(len(partial.cell), len(partial.scan_x))
        return self._placements[periods]

    def _account(self, nodes: int) -> None:
        self.work += nodes
        if self.should_stop():
            raise Stopped


def _below(limit: float) -> float:
    """Costs that tie with a limit count as reaching it, and are not searched."""
    return limit * (1 - ROUNDING)
