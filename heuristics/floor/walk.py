"""What the annealing schedule needs of a kernel."""

from typing import Protocol

import numpy as np

from ...formulations.floor.problem import Ints

GAUGE = np.dtype([("cost", "f8"), ("best_cost", "f8"), ("fine", "f8"), ("faults", "i8")])


class Walk(Protocol):
    """A layout that moves at random, by the Metropolis rule. Its costs may leave out a constant."""

    sweep: int
    """About how many moves it takes to try each machine everywhere that matters."""
    burst: int
    """How many moves take a few milliseconds."""

    def load(self, layout: Ints) -> None:
        """Stand on a layout, and forget the best one."""

    def advance(self, temperature: float, moves: int) -> int:
        """Try this many moves. Returns how many were made that raised the cost."""

    @property
    def cost(self) -> float: ...

    @property
    def best_cost(self) -> float:
        """Of the feasible layouts met since `load`; infinite if there was none."""

    def best_layout(self) -> Ints: ...
