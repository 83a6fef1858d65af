"""Lists fleets in the order of their bounds, by branching on the linear program of the pooled relaxation."""

import heapq
import math
from itertools import count, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...formulations.group_layout.problem import Problem
from ...linearize import Var, linearize
from ...linearize.arrays import Floats, Ints
from ...linearize.tolerances import CAPACITY_SLACK, FEASIBILITY
from ...solvers import LpSolution, MasterLp
from .cheapest_routes import quick_bound
from .pooled import Pooled

# As the solver sees it: far above its tolerances.
OPTIMUM_SIZE = 1e4

Box = NDArray[np.int16]
"""The lows and the highs of the integers."""


class FleetCounts(NamedTuple):
    """A fleet: machines bought by type, and cells by period."""

    owned: Ints
    cells: Ints


class FleetTree:
    """Open boxes hold every fleet that has not been listed, each once."""

    def __init__(self, problem: Problem) -> None:
        pooled = Pooled(problem)
        fleet, milp = pooled.fleet, linearize(pooled.model, passes=()).milp
        # In the order of branching.
        groups: list[dict[Any, Var]] = [fleet.cells, fleet.owned]
        self._columns = np.array([variable.column for group in groups for variable in group.values()])
        ends = np.cumsum([0, *map(len, groups)])
        self._cells, self._owned = self._groups = [slice(*pair) for pair in pairwise(ends)]
        self._milp, self._rows = milp, np.repeat(np.arange(len(milp.row_low)), np.diff(milp.starts))
        self._program = self._scaled_program(quick_bound(problem).value)
        self._loaded = np.array([milp.low[self._columns], milp.high[self._columns]]).astype(np.int16)
        self._order = count()
        self._open = [(milp.offset, next(self._order), self._loaded)]
        self.unsolved = math.inf
        """The least bound of the boxes on which the solver failed."""

    def _scaled_program(self, least_cost: float) -> MasterLp:
        """Quantities are measured by their upper bounds, rows by their largest terms, and costs by the optimum."""
        milp = self._milp
        sizes = np.where(milp.integer, 1.0, milp.high.clip(1))
        dearest = float(np.abs(milp.cost * sizes).max())
        program = MasterLp([], [], max(least_cost, FEASIBILITY * dearest) / OPTIMUM_SIZE)
        for cost, low, high, size in zip(milp.cost, milp.low, milp.high, sizes, strict=True):
            program.add_column(cost, {}, low, high, size)
        for (first, end), low, high in zip(pairwise(milp.starts), milp.row_low, milp.row_high, strict=True):
            columns, weights = milp.columns[first:end], milp.weights[first:end]
            size = np.abs(weights * sizes[columns]).max(initial=0.0)
            program.add_row(low, high, dict(zip(columns, weights, strict=True)), size)
        return program

    def __len__(self) -> int:
        return len(self._open)

    @property
    def bound(self) -> float:
        """Of the open boxes."""
        return self._open[0][0] if self._open else math.inf

    def advance(self) -> tuple[float, FleetCounts | None]:
        """Split the lowest box. Gives its bound, and the fleet that this takes out of it, if any."""
        bound, _, box = heapq.heappop(self._open)
        if (solution := self._solve(box)) is None:
            ray = self._program.dual_ray()
            if ray is None or self._dual_bound(np.zeros_like(self._milp.cost), ray, box)[0] <= 0:
                self.unsolved = min(self.unsolved, bound)
            return bound, None
        dual_bound, reduced = self._dual_bound(self._milp.cost, solution.duals, box)
        dual_bound += self._milp.offset
        bound = max(bound, dual_bound)
        values = solution.values[self._columns]
        fraction = np.abs(values - np.round(values))
        for group in self._groups:
            if fraction[group].max() > FEASIBILITY:
                at = group.start + int(fraction[group].argmax())
                self._push(bound, box, at, box[0, at], math.floor(values[at]))
                self._push(bound, box, at, math.ceil(values[at]), box[1, at])
                return bound, None
        point = np.round(values).astype(np.int64)
        self._push_all_but(point, bound, box, dual_bound, reduced[self._columns])
        return bound, FleetCounts(point[self._owned], point[self._cells])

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

    def _dual_bound(self, cost: Floats, duals: Floats, box: Box) -> tuple[float, Floats]:
        """The Lagrangian bound on the box, and the reduced costs r = c - yA.

            c x  >=  y b + sum over columns of min(r * low, r * high)

        b is the side of each row that the sign of its dual y picks. By weak duality this holds for any y, and so
        whatever the solver's tolerances did to it (Neumaier and Shcherbina's safe bound). With no costs, a bound above
        zero proves the box empty (Farkas's lemma).
        """
        milp = self._milp
        sides = np.where(duals > 0, milp.row_low, milp.row_high)
        duals, sides = (np.where(np.isfinite(sides), values, 0.0) for values in (duals, sides))
        terms = milp.weights * duals[self._rows]
        reduced = cost - np.bincount(milp.columns, terms, len(cost))
        limits = np.array([milp.low, milp.high])
        limits[:, self._columns] = box
        # The terms cancel, so allow for their rounding, and for loads that pass a capacity by its slack.
        allowance = 2 * CAPACITY_SLACK * (np.abs(duals) @ np.abs(sides) + np.abs(terms) @ limits[1, milp.columns])
        return float(duals @ sides + (reduced * limits).min(axis=0).sum() - allowance), reduced

    def _push_all_but(self, point: Ints, bound: float, box: Box, dual_bound: float, reduced: Floats) -> None:
        """Boxes that each agree with the point up to one integer. Reduced costs raise `dual_bound` for them."""
        rest = box.copy()
        for at, value in enumerate(point.tolist()):
            (low, high), slope = rest[:, at].tolist(), reduced.item(at)
            for first, last in ((low, value - 1), (value + 1, high)):
                rise = slope * (first - low if slope > 0 else last - high)
                self._push(max(bound, dual_bound + rise), rest, at, first, last)
            rest[:, at] = value
