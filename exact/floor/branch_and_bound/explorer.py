"""Drives the two compiled searches."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ....formulations.floor.problem import FloorProblem
from ....formulations.floor.symmetry import usable_cells
from ....formulations.floor.traffic import traffic
from ....linearize.arrays import Ints
from ....linearize.tolerances import ROUNDING
from .board import extent, new_board
from .cells import forming, next_cells
from .crowding import new_crowding
from .network import network
from .outlook import new_outlook
from .places import Placing, next_layout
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
    return items * max(items, extent(problem, periods)[2]) <= LARGEST_TABLE


class Explorer:
    def __init__(self, problem: FloorProblem, should_stop: Callable[[], bool]) -> None:
        self.problem, self.should_stop = problem, should_stop
        self.work = 0
        """Nodes visited so far."""
        periods = range(len(problem.periods))
        self._traffics = [traffic(problem, period) for period in periods]
        self._labels = [usable_cells(problem, period) for period in periods]
        self._cells = max(map(len, self._labels))
        self._placings: dict[range, tuple[Placing, Stack]] = {}

    def cells(self, period: int, limit: Callable[[], float]) -> Iterator[Cells]:
        """All cells that might be laid out for less than the limit, which may fall meanwhile."""
        net, form = network(self.problem, self._traffics[period : period + 1]), forming(self.problem, period)
        stack = new_stack(*form.barred.shape)
        nodes = 1 + STEPS_A_CALL // (10 * (len(net.ends) + form.barred.size + len(form.part_machines)))
        while True:
            status, exceptions, visited = next_cells(net, form, stack, _below(limit()), nodes)
            self._account(visited)
            if status == EXHAUSTED:
                return
            if status == LEAF:
                yield Cells(stack.value.copy(), exceptions)

    def layout(self, first: int, cells: Sequence[Cells], limit: float, patience: float = math.inf) -> Layout | None:
        """The best layout below the limit, from the period `first` on; or the best within `patience` nodes."""
        periods = range(first, first + len(cells))
        placing, stack = self._placing(periods)
        board, machines, exceptions = placing.board, len(self.problem.machines), 0.0
        for at, formed in enumerate(cells):
            board.cell[at * machines : (at + 1) * machines] = formed.cell + at * self._cells
            placing.alone[at] = formed.cost - formed.exceptions
            exceptions += formed.exceptions
        restart(stack)
        steps = (len(placing.net.ends) + 10 * len(board.cell)) * len(board.scan_x)
        nodes, found = int(min(patience, 1 + 5 * STEPS_A_CALL // steps)), None
        while patience > 0 and _below(limit) > exceptions:
            status, cost, visited = next_layout(placing, stack, _below(limit) - exceptions, nodes)
            self._account(visited)
            patience -= visited
            if status == EXHAUSTED:
                break
            if status == LEAF:
                limit = cost + exceptions
                x, y = (values - (values.min() if board.floating else 0) for values in (board.x, board.y))
                cell = np.array([self._labels[at][formed.cell] for at, formed in zip(periods, cells, strict=True)])
                found = Layout(limit, x.reshape(cell.shape), y.reshape(cell.shape), cell)
        return found

    def _placing(self, periods: range) -> tuple[Placing, Stack]:
        if periods not in self._placings:
            if sum(placing.look.extra.size for placing, _ in self._placings.values()) > 2 * LARGEST_TABLE:
                self._placings.clear()
            net = network(self.problem, self._traffics[periods.start : periods.stop])
            board = new_board(self.problem, periods, self._cells)
            paths = new_paths(board, self.problem.relocation_cost)
            crowding = new_crowding(len(board.cell), len(board.box))
            placing = Placing(net, board, new_outlook(board), crowding, paths, np.zeros(len(periods)))
            self._placings[periods] = placing, new_stack(len(board.cell), len(board.scan_x))
        return self._placings[periods]

    def _account(self, nodes: int) -> None:
        self.work += nodes
        if self.should_stop():
            raise Stopped


def _below(limit: float) -> float:
    """Costs that tie with a limit count as reaching it, and are not searched."""
    return limit * (1 - ROUNDING)
