"""The interface between the annealing and its two compiled local searches, `PenaltySearch` and `QapSearch`."""

import math
from typing import Any, NamedTuple, Protocol

import numpy as np

from ...core.run import Run
from ...formulations.floor.problem import FloorProblem
from ...linearize.arrays import Ints

SUMMARY = np.dtype([("cost", "f8"), ("best_cost", "f8"), ("penalty", "f8"), ("violations", "i8")])
LEAST_UPHILL = 1e-3
"""The least rise that counts as one, as a share of the temperature."""


class SearchOver(Exception):
    """The run has ended."""


class Solution(NamedTuple):
    cost: float
    """Less a constant that depends on the problem alone. Infinite if the layout breaks a rule."""
    layout: Ints
    """By period and machine: x, y and cell on a floor, or else a location."""


def cheapest(one: Solution, other: Solution) -> Solution:
    return one if one.cost <= other.cost else other


class Scope(NamedTuple):
    """The periods and machines to work on."""

    first: int
    stop: int
    machines: Ints


def full_scope(problem: FloorProblem) -> Scope:
    return Scope(0, len(problem.periods), np.arange(len(problem.machines)))


class LocalSearch(Protocol):
    """A layout that moves at random, by the Metropolis rule."""

    def sweep(self, scope: Scope) -> int:
        """About how many moves it takes to try each machine everywhere that matters."""

    @property
    def batch(self) -> int:
        """How many moves take some hundredths of a second."""

    @property
    def cost(self) -> float:
        """Of the layout as it stands, whatever rules it breaks."""

    def load(self, layout: Ints, scope: Scope) -> None: ...

    def advance(self, temperature: float, moves: int) -> int:
        """Try this many moves. Returns how many were made that raised the cost."""

    def take_best(self) -> Solution:
        """The best layout since the last call or `load`. If none was feasible, the one that stands."""


def advance(local_search: LocalSearch, run: Run[Any], temperature: float, moves: float) -> int:
    """Try the moves in batches, counted as the run's evaluations. Raises `SearchOver` when the run's search ends."""
    left, uphill = math.ceil(moves), 0
    while left > 0:
        if run.search_over():
            raise SearchOver
        batch = int(min(left, local_search.batch, run.evaluations_left()))
        uphill += local_search.advance(temperature, batch)
        run.spend(batch)
        left -= batch
    return uphill
