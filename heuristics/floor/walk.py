"""What the annealing needs of a kernel."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from ...core.run import Run
from ...formulations.floor.design import FloorDesign
from ...formulations.floor.problem import FloorProblem
from ...linearize.arrays import Ints

GAUGE = np.dtype([("cost", "f8"), ("best_cost", "f8"), ("fine", "f8"), ("faults", "i8")])
CLIMB = 1e-3
"""The least rise that counts as one, as a share of the temperature."""


class Over(Exception):
    """The run has ended."""


class Found(NamedTuple):
    cost: float
    """Less a constant that depends on the problem alone. Infinite if the layout breaks a rule."""
    layout: Ints
    """x, y and cell, by period and machine."""


def cheapest(one: Found, other: Found) -> Found:
    return one if one.cost <= other.cost else other


class Focus(NamedTuple):
    """The periods and machines to work on."""

    first: int
    stop: int
    machines: Ints


def everything(problem: FloorProblem) -> Focus:
    return Focus(0, len(problem.periods), np.arange(len(problem.machines)))


class Walk(Protocol):
    """A layout that moves at random, by the Metropolis rule."""

    def sweep(self, focus: Focus) -> int:
        """About how many moves it takes to try each machine everywhere that matters."""

    @property
    def burst(self) -> int:
        """How many moves take some hundredths of a second."""

    @property
    def cost(self) -> float:
        """Of the layout as it stands, whatever rules it breaks."""

    def load(self, layout: Ints, focus: Focus) -> None: ...

    def advance(self, temperature: float, moves: int) -> int:
        """Try this many moves. Returns how many were made that raised the cost."""

    def take_best(self) -> Found:
        """The best layout since the last call or `load`. If none was feasible, the one that stands."""


def advance(walk: Walk, run: Run[FloorDesign], temperature: float, moves: float) -> int:
    """Advance in bursts that are charged to the run, and raise `Over` once that is."""
    left, climbs = math.ceil(moves), 0
    while left > 0:
        if run.search_over():
            raise Over
        burst = int(min(left, walk.burst, run.evaluations_left()))
        climbs += walk.advance(temperature, burst)
        run.spend(burst)
        left -= burst
    return climbs
