"""What the annealing needs of a kernel."""

from typing import NamedTuple, Protocol

import numpy as np

from ...formulations.floor.problem import Ints

GAUGE = np.dtype([("cost", "f8"), ("best_cost", "f8"), ("fine", "f8"), ("faults", "i8")])


class Found(NamedTuple):
    cost: float
    """Less a constant that depends on the problem alone. Infinite if the layout breaks a rule."""
    layout: Ints
    """x, y and cell, by period and machine."""


class Focus(NamedTuple):
    """The periods and machines to work on."""

    first: int
    stop: int
    machines: Ints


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
