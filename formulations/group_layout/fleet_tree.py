"""Lists fleets in the order of their bounds, by branching on the linear program of the pooled relaxation."""

import heapq
import math
from itertools import count, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...linearize import Var, linearize
from ...solvers import LpSolution, MasterLp
from ..shop_data import Ints
from .pooled import Pooled
from .problem import Problem

Box = NDArray[np.int16]
"""The lows and the highs of the integers."""


class Candidate(NamedTuple):
    """A fleet: machines by period and type, and cells by period."""

    counts: Ints
    cells: Ints


class FleetTree:
    """Open boxes hold every fleet that has not been listed, each once."""

    def __init__(self, problem: Problem) -> None:
        pooled = Pooled(problem)
        fleet, milp = pooled.fleet, linearize(pooled.model).milp
        # In the order of branching.
        groups: list[dict[Any, Var]] = [fleet.cells, fleet.owned, fleet.machines, fleet.count]
        self._columns = np.array([variable.column for group in groups for variable in group.values()])
        ends = np.cumsum([0, *map(len, groups)])
        self._cells, self._owned, _, self._counts = self._groups = [slice(*pair) for pair in pairwise(ends)]
        self._milp, self._rows = milp, np.repeat(np.arange(len(milp.row_low)), np.diff(milp.starts))
        self._scale = 1e3 / (float(np.abs(milp.cost).max()) or 1.0)
        self._program = MasterLp([], [])
        for cost, low, high in zip(self._scale * milp.cost, milp.low, milp.high, strict=True):
            self._program.add_column(cost, {}, low, high)
        for (first, end), low, high in zip(pairwise(milp.starts), milp.row_low, milp.row_high, strict=True):
            self._program.add_row(low, high, dict(zip(milp.columns[first:end], milp.weights[first:end], strict=True)))
        self._loaded = np.array([milp.low[self._columns], milp.high[self._columns]]).astype(np.int16)
        self._order = count()
        self._open = [(milp.offset, next(self._order), self._loaded)]
        self.unsolved = math.inf
        """The least bound of the boxes on which the solver failed."""

    def __len__(self) -> int:
        return len(self._open)

    @property
    def bound(self) -> float:
        """Of the open boxes."""
        return self._open[0][0] if self._open else math.inf

    def advance(self) -> tuple[float, Candidate | None]:
        """Split the lowest box. Gives its bound, and the fleet that this takes out of it, if any."""
        bound, _, box = heapq.heappop(self._open)
        if (solution := self._solve(box)) is None:
            if not self._program.infeasible:
                self.unsolved = min(self.unsolved, bound)
            return bound, None
        bound = solution.objective / self._scale + self._milp.offset
        values = solution.values[self._columns]
        fraction = np.abs(values - np.round(values))
        for group in self._groups:
            if fraction[group].max() > 1e-6:
                at = group.start + int(fraction[group].argmax())
                self._push(bound, box, at, box[0, at], math.floor(values[at]))
                self._push(bound, box, at, math.ceil(values[at]), box[1, at])
                return bound, None
        point = np.round(values).astype(np.int64)
        self._push_all_but(point, bound, box, solution)
        counts = point[self._counts].reshape(len(point[self._cells]), -1)
        if (box[0, self._owned] > counts.max(axis=0)).any():  # Another box has this fleet with fewer purchases.
            return bound, None
        return bound, Candidate(counts, point[self._cells])

    def _solve(self, box: Box) -> LpSolution | None:
        for at in np.flatnonzero((box != self._loaded).any(axis=0)).tolist():
            self._program.set_column_bounds(int(self._columns[at]), *box[:, at].tolist())
        self._loaded = box
        return self._program.solve()

    def _push(self, bound: float, box: Box, at: int, low: int, high: int) -> None:
        if low <= high:
            part = box.copy()
            part[:, at] = low, high
            heapq.heappush(self._open, (bound, next(self._order), part))

    def _push_all_but(self, point: Ints, bound: float, box: Box, solution: LpSolution) -> None:
        """Boxes that each agree with the point up to one integer. Reduced costs bound them without a solve."""
        milp, rest = self._milp, box.copy()
        priced = np.bincount(milp.columns, milp.weights * solution.duals[self._rows], len(milp.cost))
        reduced = (milp.cost - priced / self._scale)[self._columns]
        for group in (self._cells, self._counts):
            for at in range(group.start, group.stop):
                low, high = rest[:, at].tolist()
                self._push(bound + max(0.0, -reduced[at]), rest, at, low, point[at] - 1)
                self._push(bound + max(0.0, reduced[at]), rest, at, point[at] + 1, high)
                rest[:, at] = point[at]
