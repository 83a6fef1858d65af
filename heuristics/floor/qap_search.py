"""The local search for the quadratic assignment problem over periods: exchanges of the machines at two places.

The handling cost is a sum over two axes. On each, a place lies on one line, and the distance depends on the lines
alone. So a table of each machine's cost on each line evaluates an exchange in constant time, and only an exchange that
is made has to touch the table. A grid's lines are its columns and rows; for any other distances, each place is a line.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ...core.annealing import acceptable_rise
from ...core.compiled import kernel, step
from ...core.rng import RngState, below
from ...formulations.floor.problem import FREE
from ...linearize.arrays import Floats, Indices, Ints, Records
from .local_search import LEAST_UPHILL, SUMMARY, Scope, Solution
from .moves import near_periods

THRESHOLDS = 4096


class Axis(NamedTuple):
    """Two machines cost their rate times their lines' distance. Both are symmetric, or both antisymmetric."""

    line: Indices
    """By place."""
    distance: Floats
    """By both lines."""
    rates: Floats
    """By period and both machines."""
    cost: Floats
    """By period, line and machine: its cost on this axis if it stood there. Infinite where it may not."""


class Assignment(NamedTuple):
    """One extra machine stands at all empty places."""

    first: Axis
    second: Axis
    symmetric: bool
    """Whether the second axis is. It then has the rates of the first, which always is."""
    relocation_cost: Floats
    current: Ints
    """By machine, its place before the first period, or FREE."""
    thresholds: Floats
    """The Metropolis test as a table: an exchange is made if it adds at most the temperature times one of these."""
    machine_at: Indices
    """The machine, by period and place."""


def with_vacancy(rates: Floats) -> Floats:
    """With the extra machine, which has no trips."""
    return np.pad(rates, ((0, 0), (0, 1), (0, 1)))


def axis_of(line: Indices, distance: Floats, rates: Floats, taken: Indices) -> Axis:
    """`taken` is the line of each machine, by period."""
    return Axis(line.astype(np.uint32), distance, rates, distance[taken].transpose(0, 2, 1) @ rates[:, :-1])


class QapSearch(ABC):
    """A `LocalSearch`, once a subclass says what its layouts and axes are."""

    def __init__(self, relocation_cost: Floats, rng: RngState, size: int, effort: float) -> None:
        """`size` is the number of places that matter, and `effort` about the nanoseconds that a move takes."""
        self._relocation_cost, self._rng, self._size = np.append(relocation_cost, 0.0), rng, size
        quantiles = [acceptable_rise(1.0, (at + 0.5) / THRESHOLDS) for at in range(THRESHOLDS)]
        self._thresholds = np.random.default_rng(0).permutation(quantiles)
        self._summary = np.zeros(1, SUMMARY)
        self.batch = max(1, int(2e7 / effort))

    @abstractmethod
    def load(self, layout: Ints, scope: Scope) -> None:
        """Calls `_start`."""

    @abstractmethod
    def _layout(self, places: Ints) -> Ints:
        """From each machine's place, by period."""

    def _start(
        self, first: Axis, second: Axis, places: Ints, taken: Ints, current: Ints, cost: float, scope: Scope
    ) -> None:
        """`places` are ascending numbers. By these, `taken` and `current` say where the machines stand and stood."""
        periods, machines = taken.shape
        machine_at = np.full((periods, len(places)), machines, dtype=np.uint32)
        np.put_along_axis(machine_at, np.searchsorted(places, taken), np.arange(machines), axis=1)
        before = np.append(np.where(np.isin(current, places), np.searchsorted(places, current), FREE), FREE)
        self._assignment = Assignment(
            first, second, second.rates is first.rates, self._relocation_cost, before, self._thresholds, machine_at
        )
        self._places, self._best, self._scope = places, machine_at.copy(), scope
        self._summary[0] = cost, cost, 0, 0

    def sweep(self, scope: Scope) -> int:
        return (scope.stop - scope.first) * (self._size + 20) ** 2

    def advance(self, temperature: float, moves: int) -> int:
        first, stop, _ = self._scope
        return _search(self._assignment, first, stop, self._rng, self._summary, self._best, temperature, moves)

    @property
    def cost(self) -> float:
        return float(self._summary[0]["cost"])

    def take_best(self) -> Solution:
        summary, cost = self._summary[0], float(self._summary["best_cost"][0])
        places = self._places[np.argsort(self._best, axis=1)[:, : len(self._relocation_cost) - 1]]
        self._best[:], summary["best_cost"] = self._assignment.machine_at, summary["cost"]
        return Solution(cost, self._layout(places))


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
    """Draw a place and a range of periods, then try exchanging its machine with that of every other place."""
    summary, uphill = summaries[0], 0
    periods, places = qap.machine_at.shape
    for _ in range(1 + moves // places):
        one, draw = np.uint32(below(rng, places)), below(rng, THRESHOLDS)
        reference = start + below(rng, stop - start)
        low, high = near_periods(rng, start, stop, reference)
        end = low + below(rng, high - low)
        first, last = min(reference, end), max(reference, end)
        for other in range(places):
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
                    for place in range(places):
                        best[period, place] = qap.machine_at[period, place]
    return uphill


@step
def _handling_rise(qap: Assignment, period: np.uint32, one: np.uint32, other: np.uint32) -> float:
    """The tables count the trips between the two machines as saved twice over, and the last term gives them back."""
    first, second = qap.first, qap.second
    going, coming = qap.machine_at[period, one], qap.machine_at[period, other]
    column, row, other_column, other_row = first.line[one], second.line[one], first.line[other], second.line[other]
    along = first.cost[period, other_column, going] - first.cost[period, column, going]
    across = second.cost[period, other_row, going] - second.cost[period, row, going]
    along += first.cost[period, column, coming] - first.cost[period, other_column, coming]
    across += second.cost[period, row, coming] - second.cost[period, other_row, coming]
    distance = first.distance[column, other_column]
    if qap.symmetric:
        distance += second.distance[row, other_row]
    return float(along + across + 2 * first.rates[period, going, coming] * distance)


@step
def _relocation_rise(qap: Assignment, inside: int, outside: int, one: np.uint32, other: int) -> float:
    """At one end of the range. Within it, the same machines move as before."""
    going, coming = qap.machine_at[inside, one], qap.machine_at[inside, other]
    here, there = qap.machine_at[outside, one], qap.machine_at[outside, other]
    rise = qap.relocation_cost[going] * (int(going == here) - int(going == there))
    return float(rise + qap.relocation_cost[coming] * (int(coming == there) - int(coming == here)))


@step
def _first_move_rise(qap: Assignment, left: int, reached: int) -> float:
    """For the machine that leaves one place for another in the first period."""
    machine = qap.machine_at[0, left]
    current = qap.current[machine]
    return float(qap.relocation_cost[machine] * (int(current == left) - int(current == reached)))


@step
def _exchange(qap: Assignment, period: int, one: np.uint32, other: int) -> None:
    going, coming = qap.machine_at[period, one], qap.machine_at[period, other]
    qap.machine_at[period, one], qap.machine_at[period, other] = coming, going
    if going != coming:
        _update(qap.first, period, qap.first.line[one], qap.first.line[other], going, coming)
        _update(qap.second, period, qap.second.line[one], qap.second.line[other], going, coming)


@step
def _update(axis: Axis, period: int, start: int, end: int, going: int, coming: int) -> None:
    """Only differences between lines count, so the change is taken relative to that on the first line."""
    distance = axis.distance
    on_first = distance[end, 0] - distance[start, 0]
    for line in range(1, len(distance)):
        farther = distance[end, line] - distance[start, line] - on_first
        if farther != 0:
            cost, gained, lost = axis.cost[period, line], axis.rates[period, going], axis.rates[period, coming]
            for machine in range(len(cost)):
                cost[machine] += farther * (gained[machine] - lost[machine])
