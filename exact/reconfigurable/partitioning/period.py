"""One period's lots, and what it costs to do each set of them in a cell."""

import math
from collections.abc import Callable, Container, Hashable, Iterator, Sequence
from functools import cached_property
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np

from ....formulations.cell_work.problem import Operation
from ....formulations.reconfigurable.problem import Problem
from ....linearize.arrays import Floats, Ints
from ....linearize.tolerances import ROUNDING
from .equipping import Cells, Lots, equip, with_cell

# Tables have an entry for each set of lots, Hall's condition a row for each set of machines.
MOST_LOTS, MOST_MACHINES, MOST_FLEETS, MOST_ROUTES = 16, 8, 60_000, 256
# The steps that one set of lots may take, where a lower bound will do and where it will not.
BOUNDING_EFFORT, LISTING_EFFORT = 100_000, 10_000_000
ROWS_A_CALL, MOST_WAYS = 200_000, 500_000
# Of 16 bytes each.
MOST_CACHED_ENTRIES, ENTRIES_A_KEY = 25_000_000, 64

Cell = tuple[tuple[int, int], ...]
"""The kind and the state of each machine."""


class UnfinishedError(Exception):
    """The time is up, or something is too large to list. The bounds certified so far stand."""


class SetCosts(NamedTuple):
    """Sets of lots, each with a cost. A set that is left out cannot be done."""

    sets: Ints
    costs: Floats


def is_small_enough(problem: Problem) -> bool:
    size = problem.max_cell_size
    return size <= MOST_MACHINES and math.comb(len(problem.machines) + size, size) <= MOST_FLEETS


class Shared:
    """What all periods of one run share."""

    def __init__(self, problem: Problem, over: Callable[[], bool]) -> None:
        self.problem, self._over = problem, over
        types, sizes = range(len(problem.machines)), range(problem.max_cell_size + 1)
        fleets = [kinds for size in sizes for kinds in combinations_with_replacement(types, size)]
        price = np.array([sum(map(problem.purchase_cost.item, kinds)) for kinds in fleets], dtype=float)
        order = np.argsort(price, kind="stable")
        self.fleets = _cells(problem, [tuple(zip(fleets[at], fleets[at], strict=True)) for at in order], price[order])
        """All that one cell can buy, unmodified."""
        self.cache: dict[Hashable, tuple[float, SetCosts]] = {}
        self._cached_entries = 0

    def check_time(self) -> None:
        if self._over():
            raise UnfinishedError

    def remember(self, key: Hashable, limit: float, least: Floats) -> None:
        sets = np.flatnonzero(least < limit)
        self._cached_entries += len(sets) + ENTRIES_A_KEY
        if self._cached_entries > MOST_CACHED_ENTRIES:
            self.cache.clear()
            self._cached_entries = 0
        self.cache[key] = limit, SetCosts(sets, least[sets])


def _cells(problem: Problem, cells: Sequence[Cell], price: Floats) -> Cells:
    table = np.full((2, len(cells), problem.max_cell_size), -1, dtype=np.int64)
    for at, cell in enumerate(cells):
        for machine, pair in enumerate(cell):
            table[0, at, machine], table[1, at, machine] = pair
    # More than the slack that a design is granted, and than the sums here lose.
    capacity = problem.capacity * (1 + ROUNDING)
    time = np.append(capacity, 0.0)[table[0]].sum(axis=1)
    size, g, u = (table[0] >= 0).sum(axis=1), problem.modification_cost, problem.restoration_cost
    return Cells(table[0], table[1], size, price, time, np.maximum.accumulate(time), capacity, g, g + u)


def change_cost(problem: Problem, before: Cell, after: Cell) -> float:
    """No machine is restored but to be modified again."""
    return sum(
        problem.modification_cost + problem.restoration_cost * (old != kind)
        for (kind, old), (_, new) in zip(before, after, strict=True)
        if old != new
    )


def only_the_empty_set(sets: int) -> Floats:
    """The cost of each set of lots where there is no cell."""
    return np.where(np.arange(sets) == 0, 0.0, math.inf)


class Period:
    """A lot is a run of steps of one part that stay in one cell. `moves` are the operations that begin another."""

    def __init__(self, shared: Shared, at: int, moves: Container[Operation]) -> None:
        self.shared, self.problem = shared, (problem := shared.problem)
        self.lots: list[list[Operation]] = []
        for op in problem.operations(problem.demand):
            if op.period == at:
                if not op.step or op in moves:
                    self.lots.append([])
                self.lots[-1].append(op)
        choices = (math.prod(len(problem.times(op)) for op in lot) for lot in self.lots)
        if len(self.lots) > MOST_LOTS or max(choices, default=0) > MOST_ROUTES:
            raise UnfinishedError
        self.lots.sort(key=lambda lot: -sum(min(problem.needs(op).values()) for op in lot))
        self.everything = (1 << len(self.lots)) - 1
        self.routes: list[tuple[int, ...]] = []
        """The type of each step."""
        first_route, loads = [0], []
        for lot in self.lots:
            routes = product(*(problem.needs(op).items() for op in lot))
            for route in sorted(routes, key=lambda route: sum(need for _, need in route)):
                kinds, needs = zip(*route, strict=True)
                self.routes.append(kinds)
                loads.append(np.bincount(kinds, needs, len(problem.machines)))
            first_route.append(len(loads))
        load = np.array(loads, dtype=np.float64).reshape(-1, len(problem.machines))
        self._arrays = Lots(np.array(first_route, dtype=np.int64), load, load.sum(axis=1))

    @cached_property
    def in_one_cell(self) -> Floats:
        """By set of lots, a lower bound on the purchases and modifications of a cell that does it."""
        return self._least(self.shared.fleets, math.inf, BOUNDING_EFFORT)[0]

    @cached_property
    def in_all_cells(self) -> Floats:
        """The same for all cells together."""
        sets = np.flatnonzero(self.in_one_cell < math.inf)
        least = self.in_one_cell
        for _ in range(self.problem.cells - 1):
            self.shared.check_time()
            before, least = least, with_cell(least, sets, self.in_one_cell[sets])
            if np.array_equal(before, least):
                break
        return least

    def changing(self, cell: Cell, budget: float) -> SetCosts:
        """The sets that the cell may do after changes of state that cost less than the budget, with lower bounds."""
        g, u = self.problem.modification_cost, self.problem.restoration_cost
        key = tuple(sorted(cell)), self, "changing"
        if key not in self.shared.cache or self.shared.cache[key][0] < budget:
            # The next cost that changes can have, so that the answer serves for as many budgets as possible.
            costs = (g * changes + u * switches for changes in range(len(cell) + 1) for switches in range(changes + 1))
            limit = min((cost for cost in costs if cost >= budget), default=math.inf) * (1 - ROUNDING)
            limit = max(limit, budget)
            self.shared.remember(key, limit, self._least(self._alone(key[0]), limit, BOUNDING_EFFORT)[0])
        return self.shared.cache[key][1]

    def unchanged(self, cell: Cell) -> SetCosts:
        """Exactly the sets that the cell can do as it is."""
        key = tuple(sorted(cell)), self, "unchanged"
        if key not in self.shared.cache:
            least, complete = self._least(self._frozen(key[0]), 1.0, LISTING_EFFORT)
            if not complete:
                raise UnfinishedError
            self.shared.remember(key, 1.0, least)
        return self.shared.cache[key][1]

    def ways(self, limits: Floats, cell: Cell | None = None) -> Iterator[tuple[int, Cell]]:
        """Each set of lots with every cell that does it below its limit and needs all of its changes of state.

        The cells are bought, or else they are the given one with other states.
        """
        cells, count = self.shared.fleets if cell is None else self._alone(cell), len(self.lots)
        rows, least = self._rows(ROWS_A_CALL), np.zeros(len(limits))
        at = found = 0
        while at < len(limits):
            at, kept, complete = equip(self._arrays, cells, limits, least, at, rows, LISTING_EFFORT)
            distinct = np.unique(np.delete(rows[:kept], np.s_[2 : 2 + count], axis=1), axis=0)
            found += len(distinct)
            self.shared.check_time()
            if not complete or found > MOST_WAYS:
                raise UnfinishedError
            for lots, fleet, *states in distinct.tolist():
                yield lots, tuple(zip(cells.kinds[fleet, : cells.size[fleet]].tolist(), states, strict=False))

    def routing(self, cell: Cell, lots: int) -> dict[Operation, int]:
        """The type of each operation, for a set of lots that the cell can do as it is."""
        limits, rows = np.zeros(lots + 1), self._rows(1)
        limits[lots] = 1.0
        _, kept, _ = equip(self._arrays, self._frozen(cell), limits, np.zeros(lots + 1), lots, rows, LISTING_EFFORT)
        if not kept:
            raise UnfinishedError
        routed = [(lot, route) for lot, route in zip(self.lots, rows[0, 2:].tolist(), strict=False) if route >= 0]
        return {op: kind for lot, route in routed for op, kind in zip(lot, self.routes[route], strict=True)}

    def _alone(self, cell: Cell) -> Cells:
        return _cells(self.problem, [cell], np.zeros(1))

    def _frozen(self, cell: Cell) -> Cells:
        """It has no change of state below a limit of 1."""
        return self._alone(cell)._replace(modification=1.0, switch=1.0)

    def _rows(self, count: int) -> Ints:
        return np.empty((count, 2 + len(self.lots) + self.problem.max_cell_size), dtype=np.int64)

    def _least(self, cells: Cells, limit: float, effort: int) -> tuple[Floats, bool]:
        limits, least = np.full(self.everything + 1, limit), np.zeros(self.everything + 1)
        at, all_complete = 0, True
        while at < len(limits):
            self.shared.check_time()
            at, _, complete = equip(self._arrays, cells, limits, least, at, self._rows(0), effort)
            all_complete &= complete
        return least, all_complete
