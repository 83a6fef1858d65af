"""The walk for one cell and no choice of routes: the quadratic assignment problem, over periods.

Rectilinear distance is a sum over the two axes. So a table of what each machine would pay in each column and in each
row prices an exchange in constant time, and only an exchange that is made has to touch the table.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.compiled import kernel, step
from ...core.rng import RngState, below
from ...formulations.floor.problem import FREE, FloorProblem
from ...linearize.arrays import Floats, Ints, Records
from .board import blocked_squares
from .moves import near_periods
from .walk import CLIMB, GAUGE, Focus, Found

Indices = NDArray[np.uint32]

LARGEST_RATE_TABLE = 2e7
MARGIN = 2
THRESHOLDS = 4096


class Assignment(NamedTuple):
    """Lines are the columns of the squares in use, then their rows. One extra machine stands on all empty squares."""

    rates: Floats
    """By period and both machines."""
    relocation_cost: Floats
    thresholds: Floats
    """Exponential variates: an exchange is made if it adds less than the temperature times one of them."""
    column: Indices
    """The line of each square; so is `row`."""
    row: Indices
    coordinate: Floats
    """By line."""
    columns: int
    holder: Indices
    """The machine, by period and square."""
    pull: Floats
    """By period, line and machine: what it would pay there along that axis. Infinite where a pin forbids it."""


def suits_one_cell(problem: FloorProblem) -> bool:
    """Whether some best design has a single cell, at a cost that the rates alone give."""
    rules, (periods, machines) = problem.restrictions, problem.shape
    free_to_merge = problem.min_cell_size == 0 and not rules.apart and not rules.pins_cells
    merging_pays = problem.max_cell_size >= machines and bool((problem.legs.intra <= problem.legs.inter).all())
    single = problem.cells == 1 or (free_to_merge and merging_pays)
    return single and len(problem.routes) == len(problem.parts) and periods * machines**2 <= LARGEST_RATE_TABLE


class OneCellWalk:
    def __init__(self, problem: FloorProblem, rng: RngState) -> None:
        self._problem, self._dice, self._blocked = problem, rng, blocked_squares(problem)
        self._rates = np.pad(problem.rates(problem.legs)[0], ((0, 0), (0, 1), (0, 1)))
        quantiles = -np.log((np.arange(THRESHOLDS) + 0.5) / THRESHOLDS)
        self._thresholds = np.random.default_rng(0).permutation(quantiles)
        self._gauge = np.zeros(1, GAUGE)
        periods, machines = problem.shape
        self.burst = max(1, int(2e7 / (periods * (10 + machines**1.5 / 10))))

    def sweep(self, focus: Focus) -> int:
        return (focus.stop - focus.first) * (len(self._problem.machines) + 20) ** 2

    def load(self, layout: Ints, focus: Focus) -> None:
        """The walk keeps to the squares within MARGIN of this layout, however large the floor."""
        problem, (periods, machines) = self._problem, self._problem.shape
        x, y = layout[..., 0], layout[..., 1]
        squares = self._squares_near(np.unique(x * problem.width + y))
        columns, column = np.unique(squares // problem.width, return_inverse=True)
        rows, row = np.unique(squares % problem.width, return_inverse=True)
        holder = np.full((periods, len(squares)), machines, dtype=np.uint32)
        np.put_along_axis(holder, np.searchsorted(squares, x * problem.width + y), np.arange(machines), axis=1)
        rules = problem.restrictions
        pull = np.concatenate([self._pull(columns, x, rules.x), self._pull(rows, y, rules.y)], axis=1)
        self._assignment = Assignment(
            self._rates,
            np.append(problem.relocation_cost, 0.0),
            self._thresholds,
            column.astype(np.uint32),
            (len(columns) + row).astype(np.uint32),
            np.concatenate([columns, rows]).astype(np.float64),
            len(columns),
            holder,
            pull,
        )
        self._squares, self._best, self._focus = squares, holder.copy(), focus
        lines = np.stack([np.searchsorted(columns, x), len(columns) + np.searchsorted(rows, y)], axis=1)
        handling = np.take_along_axis(pull[:, :, :machines], lines, axis=1).sum() / 2
        cost = handling + (np.diff(layout[..., :2], axis=0).any(axis=2) * problem.relocation_cost).sum()
        self._gauge[0] = cost, cost, 0, 0

    def _squares_near(self, taken: Ints) -> Ints:
        problem, steps = self._problem, np.arange(-MARGIN, MARGIN + 1)
        x = np.clip(taken[:, None, None] // problem.width + steps[:, None], 0, problem.length - 1)
        y = np.clip(taken[:, None, None] % problem.width + steps, 0, problem.width - 1)
        return np.unique((x * problem.width + y)[~self._blocked[x, y]])

    def _pull(self, lines: Ints, places: Ints, pins: Ints) -> Floats:
        pull: Floats = np.abs(lines[:, None] - places[:, None, :]) @ self._rates[:, :-1]
        pull[:, :, :-1][(pins[:, None, :] != FREE) & (pins[:, None, :] != lines[:, None])] = math.inf
        return pull

    def advance(self, temperature: float, moves: int) -> int:
        first, stop, _ = self._focus
        return _walk(self._assignment, first, stop, self._dice, self._gauge, self._best, temperature, moves)

    @property
    def cost(self) -> float:
        return float(self._gauge[0]["cost"])

    def take_best(self) -> Found:
        gauge, cost = self._gauge[0], float(self._gauge["best_cost"][0])
        squares = self._squares[np.argsort(self._best, axis=1)[:, : len(self._problem.machines)]]
        self._best[:], gauge["best_cost"] = self._assignment.holder, gauge["cost"]
        return Found(cost, np.stack([*np.divmod(squares, self._problem.width), np.zeros_like(squares)], axis=-1))


@kernel
def _walk(
    floor: Assignment,
    start: int,
    stop: int,
    rng: RngState,
    gauges: Records,
    best: Indices,
    temperature: float,
    moves: int,
) -> int:
    """Draw a square and a range of periods, then try exchanging its machine with that of every other square."""
    gauge, climbs = gauges[0], 0
    periods, squares = floor.holder.shape
    for _ in range(1 + moves // squares):
        one, draw = np.uint32(below(rng, squares)), below(rng, THRESHOLDS)
        anchor = start + below(rng, stop - start)
        low, high = near_periods(rng, start, stop, anchor)
        end = low + below(rng, high - low)
        first, last = min(anchor, end), max(anchor, end)
        for other in range(squares):
            rise = 0.0
            for period in range(first, last + 1):
                rise += _handling_rise(floor, np.uint32(period), one, np.uint32(other))
            if first > 0:
                rise += _relocation_rise(floor, first, first - 1, one, other)
            if last < periods - 1:
                rise += _relocation_rise(floor, last, last + 1, one, other)
            if rise > temperature * floor.thresholds[(draw + other) & (THRESHOLDS - 1)] or other == one:
                continue
            for period in range(first, last + 1):
                _exchange(floor, period, one, other)
            gauge.cost += rise
            climbs += rise > CLIMB * temperature
            if gauge.cost < gauge.best_cost:
                gauge.best_cost = gauge.cost
                for period in range(periods):
                    for square in range(squares):
                        best[period, square] = floor.holder[period, square]
    return climbs


@step
def _handling_rise(floor: Assignment, period: np.uint32, one: np.uint32, other: np.uint32) -> float:
    pull, coordinate = floor.pull, floor.coordinate
    going, coming = floor.holder[period, one], floor.holder[period, other]
    column, row, other_column, other_row = floor.column[one], floor.row[one], floor.column[other], floor.row[other]
    along = pull[period, other_column, going] - pull[period, column, going]
    across = pull[period, other_row, going] - pull[period, row, going]
    along += pull[period, column, coming] - pull[period, other_column, coming]
    across += pull[period, row, coming] - pull[period, other_row, coming]
    distance = abs(coordinate[column] - coordinate[other_column]) + abs(coordinate[row] - coordinate[other_row])
    return float(along + across + 2 * floor.rates[period, going, coming] * distance)


@step
def _relocation_rise(floor: Assignment, inside: int, outside: int, one: np.uint32, other: int) -> float:
    """At one end of the range. Within it, the same machines move as before."""
    going, coming = floor.holder[inside, one], floor.holder[inside, other]
    here, there = floor.holder[outside, one], floor.holder[outside, other]
    rise = floor.relocation_cost[going] * (int(going == here) - int(going == there))
    return float(rise + floor.relocation_cost[coming] * (int(coming == there) - int(coming == here)))


@step
def _exchange(floor: Assignment, period: int, one: np.uint32, other: int) -> None:
    going, coming = floor.holder[period, one], floor.holder[period, other]
    floor.holder[period, one], floor.holder[period, other] = coming, going
    if going == coming:
        return
    for line in range(len(floor.coordinate)):
        lines = floor.column if line < floor.columns else floor.row
        start, end = floor.coordinate[lines[one]], floor.coordinate[lines[other]]
        # Only differences along an axis count, so the change is taken relative to that on its first line.
        farther = abs(floor.coordinate[line] - end) - abs(floor.coordinate[line] - start) - (end - start)
        if farther != 0:
            pull, gained, lost = floor.pull[period, line], floor.rates[period, going], floor.rates[period, coming]
            for machine in range(len(pull)):
                pull[machine] += farther * (gained[machine] - lost[machine])
