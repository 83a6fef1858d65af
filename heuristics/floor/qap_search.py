"""The local search for one cell and no choice of routes: the quadratic assignment problem, over periods.

Rectilinear distance is a sum over the two axes. So a table of each machine's handling cost in each column and in each
row evaluates an exchange in constant time, and only an exchange that is made has to touch the table.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.annealing import acceptable_rise
from ...core.compiled import kernel, step
from ...core.rng import RngState, below
from ...formulations.floor.problem import FREE, FloorProblem
from ...linearize.arrays import Floats, Indices, Ints, Records
from .local_search import LEAST_UPHILL, SUMMARY, Scope, Solution
from .moves import near_periods
from .state import blocked_squares

LARGEST_RATE_TABLE = 2e7
MARGIN = 2
THRESHOLDS = 4096


class Assignment(NamedTuple):
    """Lines are the columns of the squares in use, then their rows. One extra machine stands on all empty squares."""

    rates: Floats
    """By period and both machines."""
    relocation_cost: Floats
    current: Ints
    """By machine, the square that it stands on before the first period, or FREE."""
    thresholds: Floats
    """The Metropolis test as a table: an exchange is made if it adds at most the temperature times one of these."""
    column: Indices
    """The line of each square; so is `row`."""
    row: Indices
    coordinate: Floats
    """By line."""
    columns: int
    machine_at: Indices
    """The machine, by period and square."""
    axis_cost: Floats
    """By period, line and machine: its cost along that axis if it stood there. Infinite where a pin forbids it."""


def is_quadratic_assignment(problem: FloorProblem) -> bool:
    """Whether some best design has a single cell, at a cost that the rates alone give."""
    rules, (periods, machines) = problem.restrictions, problem.shape
    free_to_merge = problem.min_cell_size == 0 and not rules.apart and not rules.pins_cells
    merging_pays = problem.max_cell_size >= machines and bool((problem.legs.intra <= problem.legs.inter).all())
    single = problem.cells == 1 or (free_to_merge and merging_pays)
    return single and len(problem.routes) == len(problem.parts) and periods * machines**2 <= LARGEST_RATE_TABLE


class QapSearch:
    def __init__(self, problem: FloorProblem, rng: RngState) -> None:
        self._problem, self._rng, self._blocked = problem, rng, blocked_squares(problem)
        self._rates = np.pad(problem.rates(problem.legs)[0], ((0, 0), (0, 1), (0, 1)))
        quantiles = [acceptable_rise(1.0, (at + 0.5) / THRESHOLDS) for at in range(THRESHOLDS)]
        self._thresholds = np.random.default_rng(0).permutation(quantiles)
        self._summary = np.zeros(1, SUMMARY)
        periods, machines = problem.shape
        self.batch = max(1, int(2e7 / (periods * (10 + machines**1.5 / 10))))

    def sweep(self, scope: Scope) -> int:
        return (scope.stop - scope.first) * (len(self._problem.machines) + 20) ** 2

    def load(self, layout: Ints, scope: Scope) -> None:
        """The search keeps to the squares within MARGIN of this layout, however large the floor."""
        problem, (periods, machines) = self._problem, self._problem.shape
        x, y = layout[..., 0], layout[..., 1]
        current = np.where(problem.first_move_cost > 0, problem.current @ [problem.width, 1], FREE)
        squares = self._squares_near(np.union1d(x * problem.width + y, current[current != FREE]))
        columns, column = np.unique(squares // problem.width, return_inverse=True)
        rows, row = np.unique(squares % problem.width, return_inverse=True)
        machine_at = np.full((periods, len(squares)), machines, dtype=np.uint32)
        np.put_along_axis(machine_at, np.searchsorted(squares, x * problem.width + y), np.arange(machines), axis=1)
        rules = problem.restrictions
        axis_cost = np.concatenate([self._axis_cost(columns, x, rules.x), self._axis_cost(rows, y, rules.y)], axis=1)
        self._assignment = Assignment(
            self._rates,
            np.append(problem.relocation_cost, 0.0),
            np.append(np.where(np.isin(current, squares), np.searchsorted(squares, current), FREE), FREE),
            self._thresholds,
            column.astype(np.uint32),
            (len(columns) + row).astype(np.uint32),
            np.concatenate([columns, rows]).astype(np.float64),
            len(columns),
            machine_at,
            axis_cost,
        )
        self._squares, self._best, self._scope = squares, machine_at.copy(), scope
        lines = np.stack([np.searchsorted(columns, x), len(columns) + np.searchsorted(rows, y)], axis=1)
        handling = np.take_along_axis(axis_cost[:, :, :machines], lines, axis=1).sum() / 2
        cost = handling + (problem.relocated(x, y) * problem.relocation_cost).sum()
        self._summary[0] = cost, cost, 0, 0

    def _squares_near(self, taken: Ints) -> Ints:
        problem, steps = self._problem, np.arange(-MARGIN, MARGIN + 1)
        x = np.clip(taken[:, None, None] // problem.width + steps[:, None], 0, problem.length - 1)
        y = np.clip(taken[:, None, None] % problem.width + steps, 0, problem.width - 1)
        return np.unique((x * problem.width + y)[~self._blocked[x, y]])

    def _axis_cost(self, lines: Ints, places: Ints, pins: Ints) -> Floats:
        axis_cost: Floats = np.abs(lines[:, None] - places[:, None, :]) @ self._rates[:, :-1]
        axis_cost[:, :, :-1][(pins[:, None, :] != FREE) & (pins[:, None, :] != lines[:, None])] = math.inf
        return axis_cost

    def advance(self, temperature: float, moves: int) -> int:
        first, stop, _ = self._scope
        return _search(self._assignment, first, stop, self._rng, self._summary, self._best, temperature, moves)

    @property
    def cost(self) -> float:
        return float(self._summary[0]["cost"])

    def take_best(self) -> Solution:
        summary, cost = self._summary[0], float(self._summary["best_cost"][0])
        squares = self._squares[np.argsort(self._best, axis=1)[:, : len(self._problem.machines)]]
        self._best[:], summary["best_cost"] = self._assignment.machine_at, summary["cost"]
        return Solution(cost, np.stack([*np.divmod(squares, self._problem.width), np.zeros_like(squares)], axis=-1))


@kernel
def _search(
    qap: Assignment,
    start: int,
    stop: int,
    rng: RngState,
    summaries: Records,
    best: Indices,
    temperature: float,
    moves: int,
) -> int:
    """Draw a square and a range of periods, then try exchanging its machine with that of every other square."""
    summary, uphill = summaries[0], 0
    periods, squares = qap.machine_at.shape
    for _ in range(1 + moves // squares):
        one, draw = np.uint32(below(rng, squares)), below(rng, THRESHOLDS)
        reference = start + below(rng, stop - start)
        low, high = near_periods(rng, start, stop, reference)
        end = low + below(rng, high - low)
        first, last = min(reference, end), max(reference, end)
        for other in range(squares):
            rise = 0.0
            for period in range(first, last + 1):
                rise += _handling_rise(qap, np.uint32(period), one, np.uint32(other))
            if first > 0:
                rise += _relocation_rise(qap, first, first - 1, one, other)
            else:
                rise += _first_move_rise(qap, int(one), other) + _first_move_rise(qap, other, int(one))
            if last < periods - 1:
                rise += _relocation_rise(qap, last, last + 1, one, other)
            if rise > temperature * qap.thresholds[(draw + other) & (THRESHOLDS - 1)] or other == one:
                continue
            for period in range(first, last + 1):
                _exchange(qap, period, one, other)
            summary.cost += rise
            uphill += rise > LEAST_UPHILL * temperature
            if summary.cost < summary.best_cost:
                summary.best_cost = summary.cost
                for period in range(periods):
                    for square in range(squares):
                        best[period, square] = qap.machine_at[period, square]
    return uphill


@step
def _handling_rise(qap: Assignment, period: np.uint32, one: np.uint32, other: np.uint32) -> float:
    axis_cost, coordinate = qap.axis_cost, qap.coordinate
    going, coming = qap.machine_at[period, one], qap.machine_at[period, other]
    column, row, other_column, other_row = qap.column[one], qap.row[one], qap.column[other], qap.row[other]
    along = axis_cost[period, other_column, going] - axis_cost[period, column, going]
    across = axis_cost[period, other_row, going] - axis_cost[period, row, going]
    along += axis_cost[period, column, coming] - axis_cost[period, other_column, coming]
    across += axis_cost[period, row, coming] - axis_cost[period, other_row, coming]
    distance = abs(coordinate[column] - coordinate[other_column]) + abs(coordinate[row] - coordinate[other_row])
    return float(along + across + 2 * qap.rates[period, going, coming] * distance)


@step
def _relocation_rise(qap: Assignment, inside: int, outside: int, one: np.uint32, other: int) -> float:
    """At one end of the range. Within it, the same machines move as before."""
    going, coming = qap.machine_at[inside, one], qap.machine_at[inside, other]
    here, there = qap.machine_at[outside, one], qap.machine_at[outside, other]
    rise = qap.relocation_cost[going] * (int(going == here) - int(going == there))
    return float(rise + qap.relocation_cost[coming] * (int(coming == there) - int(coming == here)))


@step
def _first_move_rise(qap: Assignment, left: int, reached: int) -> float:
    """For the machine that leaves one square for another in the first period."""
    machine = qap.machine_at[0, left]
    current = qap.current[machine]
    return float(qap.relocation_cost[machine] * (int(current == left) - int(current == reached)))


@step
def _exchange(qap: Assignment, period: int, one: np.uint32, other: int) -> None:
    going, coming = qap.machine_at[period, one], qap.machine_at[period, other]
    qap.machine_at[period, one], qap.machine_at[period, other] = coming, going
    if going == coming:
        return
    for line in range(len(qap.coordinate)):
        lines = qap.column if line < qap.columns else qap.row
        start, end = qap.coordinate[lines[one]], qap.coordinate[lines[other]]
        # Only differences along an axis count, so the change is taken relative to that on its first line.
        farther = abs(qap.coordinate[line] - end) - abs(qap.coordinate[line] - start) - (end - start)
        if farther != 0:
            axis_cost, gained, lost = qap.axis_cost[period, line], qap.rates[period, going], qap.rates[period, coming]
            for machine in range(len(axis_cost)):
                axis_cost[machine] += farther * (gained[machine] - lost[machine])
