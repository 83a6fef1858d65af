"""A layout with given cells and routes as a disjunctive program: boxed columns, rows, areas and disjunctions."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from ....formulations.facility_layout.problem import FacilityProblem
from ....linearize.arrays import Floats, Ints
from ....linearize.tolerances import power_of_two
from ..quick_bound import least_distances

Pair = tuple[int, int, int]
"""A period and two stations."""
Rows = list[Floats]
"""Each is an affine function that must not be negative: a weight for each column, and then a constant."""
Box = tuple[Floats, Floats, Floats, Floats]
"""Left, bottom, right and top, as affine functions."""


class Program(NamedTuple):
    """Row r reads: the sum of weight x column over first_entry[r] up to first_entry[r + 1] is at least rhs[r]."""

    low: Floats
    high: Floats
    """Every layout that matters is within these, whether or not a row says so."""
    first_entry: Ints
    column: Ints
    weight: Floats
    rhs: Floats
    """The columns' lower bounds come first, then the other rows that always hold, then those of the options."""
    first_row: Ints
    """By option."""
    first_option: Ints
    """By disjunction."""
    shaped: Ints
    """The columns of a length and a width, for each of `area`."""
    area: Floats


def columns_needed(problem: FacilityProblem, pairs: int) -> int:
    periods, count = problem.shape
    own = 2 * count + int(problem.rotatable.sum() + 2 * (problem.area > 0).sum() + 4 * min(problem.cells, count))
    return periods * own + len(_counted_moves(problem)) + 2 * pairs


def _counted_moves(problem: FacilityProblem) -> list[tuple[int, ...]]:
    counted = (problem.relocation_cost > 0) | (problem.max_moves < len(problem.machines))
    return [(t, i) for t, i in np.ndindex(problem.shape) if counted[i] and (t or problem.stands[i])]


class Layouts:
    """All layouts with these cells, but for mirror images. Lengths are in multiples of `unit`."""

    def __init__(self, problem: FacilityProblem, cell: Ints, pairs: list[Pair]) -> None:
        """`pairs` are those whose distance may cost something, the dearest first."""
        self.problem, self.cell, self.pairs = problem, cell, pairs
        self.unit = power_of_two(float(problem.long_side.max()) / 2)
        self._extent = np.array(problem.extent) / self.unit
        self._basis = np.eye(columns_needed(problem, len(pairs)) + 1)
        self._one = self._basis[-1]
        self._bounds: list[tuple[float, float]] = []
        self._rows: Rows = []
        self._disjunctions: list[list[Rows]] = []
        self._shaped: list[tuple[int, int, float]] = []
        self._places = np.array(
            [[self._machine(t, i) for i in range(problem.shape[1])] for t in range(problem.shape[0])]
        )
        for t in range(len(problem.periods)):
            self._keep_apart(t)
        self._moved = self._moves()
        self._distances = self._distance_columns()
        self._break_mirrors()
        self.program = self._compiled()

    def cost(self, rates: Floats) -> Floats:
        """By column, for these rates of the pairs."""
        cost = np.zeros(len(self._bounds))
        cost[self._distances] = rates[:, None] * self.unit
        for column, machine in self._moved:
            cost[column] = self.problem.relocation_cost[machine]
        return cost

    def boxes(self, values: Floats) -> Floats:
        """The x, y, length and width, by period and machine."""
        places = (self._places[..., : len(values)] @ values + self._places[..., -1]).transpose(2, 0, 1) * self.unit
        places[:2] = np.maximum(places[:2] - places[2:] / 2, 0.0)
        return np.asarray(places)

    def _column(self, low: float, high: float) -> Floats:
        self._bounds.append((low, max(low, high)))
        return np.asarray(self._basis[len(self._bounds) - 1])

    def _fixed(self, length: float) -> Floats:
        return np.asarray(self._one * (length / self.unit))

    def _machine(self, t: int, i: int) -> Rows:
        """Its centre and its sides."""
        problem, least = self.problem, self.problem.least_sides[:, i] / self.unit
        centre = [self._column(side / 2, floor - side / 2) for side, floor in zip(least, self._extent, strict=True)]
        sides = [self._fixed(problem.length[i]), self._fixed(problem.width[i])]
        if problem.area[i]:
            area, aspect, pinned = problem.area[i] / self.unit**2, problem.max_aspect[i], ~np.isnan(problem.pin_x[:, i])
            # Only a pin or today's shape gives a reason to have area to spare.
            most = self._extent if pinned.any() or problem.stands[i] else area / least[::-1]
            self._shaped.append((len(self._bounds), len(self._bounds) + 1, area))
            sides = [self._column(*limits) for limits in zip(least, most, strict=True)]
            self._rows += [limit * self._one - side for side, limit in zip(sides, most, strict=True)]
            self._rows += [aspect * sides[0] - sides[1], aspect * sides[1] - sides[0]]
        elif problem.rotatable[i]:
            turned, change = self._column(0, 1), (problem.width[i] - problem.length[i]) / self.unit
            sides = [sides[0] + change * turned, sides[1] - change * turned]
            self._rows.append(self._one - turned)
            self._disjunctions.append([[-turned], [turned - self._one]])
        for at, side, floor, pin in zip(centre, sides, self._extent, (problem.pin_x, problem.pin_y), strict=True):
            self._rows += [at - side / 2, floor * self._one - at - side / 2]
            if not np.isnan(pin[t, i]):
                self._rows += _zero([at - side / 2 - self._fixed(pin[t, i])])
        return centre + sides

    def _apart(self, one: Box, other: Box, gap: float) -> None:
        """Below and above leave out what left and right have, so that no layout is searched twice."""
        left, below = (other[axis] - one[axis + 2] - self._fixed(gap) for axis in (0, 1))
        right, above = (one[axis] - other[axis + 2] - self._fixed(gap) for axis in (0, 1))
        self._disjunctions.append([[left], [right], [below, -left, -right], [above, -left, -right]])

    def _keep_apart(self, t: int) -> None:
        problem, cell, clearance = self.problem, self.cell[t], self.problem.clearance
        boxes = [
            (x - length / 2, y - width / 2, x + length / 2, y + width / 2) for x, y, length, width in self._places[t]
        ]
        for i, k in combinations(range(len(boxes)), 2):
            if cell[i] == cell[k] or clearance[[i, k]].max() > problem.aisle:
                self._apart(boxes[i], boxes[k], clearance[[i, k]].max())
        for x, y, length, width in problem.blocked:
            area = self._fixed(x), self._fixed(y), self._fixed(x + length), self._fixed(y + width)
            for box, gap in zip(boxes, clearance, strict=True):
                self._apart(box, area, gap)
        rooms = []
        for number in np.unique(cell) if len(set(cell)) > 1 else ():
            left, bottom, right, top = (self._column(0, self._extent[edge % 2]) for edge in range(4))
            for box in (boxes[i] for i in np.flatnonzero(cell == number)):
                self._rows += [box[0] - left, box[1] - bottom, right - box[2], top - box[3]]
            rooms.append((left, bottom, right, top))
        for one, other in combinations(rooms, 2):
            self._apart(one, other, problem.aisle)

    def _moves(self) -> list[tuple[int, int]]:
        """The column of each move that counts, with its machine."""
        problem, found = self.problem, []
        left = [problem.max_moves * self._one for _ in problem.periods]
        for t, i in _counted_moves(problem):
            x, y, length, width = (values[i] for values in problem.current[:4])
            today = [self._fixed(value) for value in (x + length / 2, y + width / 2, length, width)]
            found.append((len(self._bounds), i))
            moved, change = self._column(0, 1), self._places[t, i] - (self._places[t - 1, i] if t else today)
            self._disjunctions.append([_zero(list(change)), [moved - self._one]])
            left[t] = left[t] - moved
        self._rows += left
        return found

    def _offset(self, pair: Pair) -> Floats:
        """From the first station's centre to the second's, along x and along y."""
        problem, (t, i, k) = self.problem, pair
        if (dock := k - len(problem.machines)) < 0:
            return np.asarray(self._places[t, k, :2] - self._places[t, i, :2])
        return np.asarray(
            [self._fixed(problem.dock_x[dock]), self._fixed(problem.dock_y[dock])] - self._places[t, i, :2]
        )

    def _distance_columns(self) -> Ints:
        first, least = len(self._bounds), least_distances(self.problem)
        for pair in self.pairs:
            parts = [self._column(0, side) for side in self._extent]
            for part, offset in zip(parts, self._offset(pair), strict=True):
                self._rows += [part - offset, part + offset]
            self._rows.append(parts[0] + parts[1] - self._fixed(least[pair[1:]]))
        return np.arange(first, len(self._bounds)).reshape(-1, 2)

    def _break_mirrors(self) -> None:
        problem, count = self.problem, len(self.problem.machines)
        fixed = len(problem.blocked) or problem.stands.any() or not np.isnan(problem.pin_x).all()
        if self.pairs and not fixed and all(k < count for _, _, k in self.pairs):
            along, across = self._offset(self.pairs[0])
            self._rows += [along, across]
            if self._extent[0] == self._extent[1] and (problem.rotatable | (problem.length == problem.width)).all():
                self._rows.append(along - across)

    def _compiled(self) -> Program:
        low, high = np.array(self._bounds, dtype=np.float64).T.copy()
        always = [self._basis[at] - bound * self._one for at, bound in enumerate(low)] + self._rows
        options = [option for disjunction in self._disjunctions for option in disjunction]
        rows = np.array(always + [row for option in options for row in option])
        row, column = np.nonzero(rows[:, :-1])
        shaped = np.array(self._shaped, dtype=np.float64).reshape(-1, 3)
        return Program(
            low,
            high,
            np.searchsorted(row, np.arange(len(rows) + 1)),
            column.copy(),
            rows[row, column],
            -rows[:, -1],
            np.cumsum([len(always), *map(len, options)]),
            np.cumsum([0, *map(len, self._disjunctions)]),
            shaped[:, :2].astype(np.int64),
            shaped[:, 2].copy(),
        )


def _zero(functions: Rows) -> Rows:
    return [sign * function for function in functions for sign in (1, -1)]
