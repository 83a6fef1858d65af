"""Column generation, stabilized by the boxstep method.

The duals of a restricted master LP swing widely while it has few columns. Boxstep holds them in a box around a
stability centre, and moves the centre only at a serious step. The box shapes the path and never the proof: each model
takes its bound from the Lagrangian, which is valid at any duals.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Generic, Protocol, TypeVar

from ..linearize.arrays import Floats
from ..solvers import MasterLp


class Box:
    """Two slack columns for each row, whose costs are the sides of the box on its dual."""

    def __init__(self, lp: MasterLp, sizes: Mapping[int, float], most_excess: float = math.inf, sign: int = 1) -> None:
        """`sizes` has the rows, each with its scale. A finite `most_excess` makes one side of the box soft.

        `sign` is -1 where the LP minimizes the negative of a profit, and duals are given as those of the profit.
        """
        self._lp, self._rows, self._sign = lp, list(sizes), sign
        self.columns = [lp.add_column(0.0, {row: 1.0}, size=size) for row, size in sizes.items()]
        self.columns += [lp.add_column(0.0, {row: -1.0}, high=most_excess, size=size) for row, size in sizes.items()]
        self.half_width: Floats | float = 0.0

    def move(self, centre: Floats, half_width: Floats | float) -> None:
        """Arrays have an entry for every row of the LP."""
        self.half_width, centre = half_width, self._sign * centre
        costs = [*(half_width + centre)[self._rows].tolist(), *(half_width - centre)[self._rows].tolist()]
        for column, cost in zip(self.columns, costs, strict=True):
            self._lp.set_cost(column, cost)


class HasDuals(Protocol):
    @property
    def duals(self) -> Floats: ...


S = TypeVar("S", bound=HasDuals)


class ColumnGeneration(ABC, Generic[S]):
    """The loop. A model supplies its master, whose solutions are of type `S`, its pricing and its stopping rules."""

    growth = 1.0
    """The factor by which the box widens at each serious step."""
    centre: Floats | None = None
    """The duals of the last serious step."""

    def generate(self) -> S | None:
        """The master's solution once it has converged. None if told to stop, or if the LP fails."""
        while not self.should_stop() and (solution := self.solve_master()) is not None:
            duals = solution.duals
            added = self.add_columns(solution, duals)
            if serious := self.is_serious_step(solution, duals, added):
                self.centre = duals
                self.box.move(duals, self.growth * self.box.half_width)
            if self.has_converged(solution, changed=added or serious):
                return solution
        return None

    @property
    @abstractmethod
    def box(self) -> Box: ...

    @abstractmethod
    def should_stop(self) -> bool: ...

    @abstractmethod
    def solve_master(self) -> S | None: ...

    @abstractmethod
    def add_columns(self, solution: S, duals: Floats) -> bool:
        """Prices heuristically at these duals. Whether the master got a new column."""

    @abstractmethod
    def is_serious_step(self, solution: S, duals: Floats, added: bool) -> bool:
        """Whether these duals become the centre."""

    @abstractmethod
    def has_converged(self, solution: S, changed: bool) -> bool:
        """`changed` says that the master has a new column or a new box."""
