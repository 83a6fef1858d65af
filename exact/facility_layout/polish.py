"""The best positions and shapes for a design's arrangement: an LP, with tangents added until every area is met."""

import math
import time
from dataclasses import replace
from typing import Any

import numpy as np

from ...formulations.facility_layout.design import FacilityDesign, cell_boxes, legs_of, moved, station_places
from ...formulations.facility_layout.problem import FacilityProblem
from ...formulations.facility_layout.rules import violations
from ...linearize.arrays import Floats, Ints
from ...linearize.tolerances import ACCUMULATED, power_of_two

_MOST_ROUNDS = 60


def polish(problem: FacilityProblem, design: FacilityDesign, seconds: float = math.inf) -> FacilityDesign | None:
    """The cheapest design with the same cells, routes and turns, in which what stayed still stays, and every two
    things keep to the side of each other on which their gap is widest. None if there is none, or time runs out.

    The given design may overlap, leave the floor or lack area. The one returned keeps every rule.
    """
    deadline = time.monotonic() + seconds
    program = _Program(problem, design)
    for _ in range(_MOST_ROUNDS):
        if (values := program.solve(deadline - time.monotonic())) is None:
            return None
        if not program.add_separations(values, -ACCUMULATED / 8) + program.add_tangents(values):
            x, y, length, width = np.maximum(values[program.box] * program.unit, 0.0) + 0.0
            polished = replace(design, x=x, y=y, length=length, width=width)
            return None if violations(problem, polished) else polished
    return None


def _widest_gap(boxes: Floats, others: Floats) -> Ints:
    """For each pair: 0 or 1 if the first comes before the other along x or y, and 2 or 3 if it comes after."""
    one, other = boxes[:, None], others[None]
    before, after = other[..., :2] - one[..., :2] - one[..., 2:], one[..., :2] - other[..., :2] - other[..., 2:]
    return np.asarray(np.concatenate([before, after], axis=2).argmax(axis=2))


class _Program:
    """Its columns are x, y, length and width by period and machine, in multiples of `unit`; then parts of distances."""

    def __init__(self, problem: FacilityProblem, design: FacilityDesign) -> None:
        from ...solvers.highs import new_highs

        self.problem, self.design = problem, design
        self.unit = power_of_two(float(problem.long_side.max()) / 2)
        self.box = np.arange(4 * design.x.size).reshape(4, *problem.shape)
        self._highs = new_highs()
        self._highs.setOptionValue("primal_feasibility_tolerance", ACCUMULATED / 10)
        self._shaped = self.box[2:, :, problem.area > 0].reshape(2, -1)
        self._area = np.tile(problem.area[problem.area > 0], len(problem.periods)) / self.unit**2
        self._add_places()
        self._add_distances()
        self._pairs, self._gaps = self._separations()
        given = design.boxes.transpose(2, 0, 1).ravel() / self.unit
        self.add_separations(given, 1.0)
        self.add_tangents(given, first=True)

    def solve(self, seconds: float) -> Floats | None:
        from ...solvers.highs import run

        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + max(seconds, 0.0))
        run(self._highs)
        return (
            np.array(self._highs.getSolution().col_value) if self._highs.getModelStatus().name == "kOptimal" else None
        )

    def _add_rows(self, columns: Any, weights: Any, low: Any, high: Any = math.inf) -> int:
        """`columns` and `weights` list the terms; each is an array by row, or one number for all."""
        index = np.stack([np.ravel(column) for column in columns], axis=1).astype(np.int32)
        count, terms = index.shape
        values = np.stack([np.broadcast_to(weight, count) for weight in weights], axis=1).astype(np.float64)
        low, high = (np.full(count, side, dtype=np.float64) for side in (low, high))
        starts = np.arange(count, dtype=np.int32) * terms
        self._highs.addRows(count, low, high, index.size, starts, index.ravel(), values.ravel())
        return int(count)

    def _add_places(self) -> None:
        problem, design, box = self.problem, self.design, self.box
        sides = np.array([design.length, design.width])
        floor = np.array([problem.floor_length, problem.floor_width])
        low, high = np.zeros(box.shape), np.full(box.shape, math.inf)
        low[2:] = np.where(problem.area > 0, problem.least_sides[:, None], sides)
        high[2:] = np.where(problem.area > 0, math.inf, sides)
        stays = ~moved(problem, design)
        held = np.full(box.shape, np.nan)
        held[:, 0, stays[0]] = np.array(problem.current[:4])[:, stays[0]]
        held[:2] = np.where(np.isnan(problem.pin_x), held[:2], [problem.pin_x, problem.pin_y])
        low, high = (np.where(np.isnan(held), limit, held).ravel() / self.unit for limit in (low, high))
        self._highs.addVars(box.size, low, high)
        self._add_rows([box[:, 1:][:, stays[1:]], box[:, :-1][:, stays[1:]]], [1, -1], 0, 0)
        aspect = np.tile(problem.max_aspect[problem.area > 0], len(problem.periods))
        for along in (0, 1):
            self._add_rows([box[along], box[along + 2]], [-1, -1], -floor[along] / self.unit)
            self._add_rows([self._shaped[along], self._shaped[1 - along]], [aspect, -1], 0)
        for period, boxes in enumerate(design.boxes):
            side = _widest_gap(boxes, problem.blocked)
            at, area = np.indices(side.shape).reshape(2, -1)
            axis, after = side.ravel() % 2, side.ravel() > 1
            start, size, gap = problem.blocked[area, axis], problem.blocked[area, axis + 2], problem.clearance[at]
            least = np.where(after, start + size + gap, gap - start) / self.unit
            self._add_rows([box[axis, period, at], box[axis + 2, period, at]], [2.0 * after - 1, after - 1.0], least)

    def _add_distances(self) -> None:
        problem, legs, count = self.problem, legs_of(self.problem, self.design.station), len(self.problem.machines)
        cell = station_places(problem, self.design)[2]
        rates = np.where(cell[legs.period, legs.origin] == cell[legs.period, legs.target], legs.intra, legs.inter)
        ends = np.stack([legs.period, np.minimum(legs.origin, legs.target), np.maximum(legs.origin, legs.target)])
        counted = (ends[1] < count) & (rates > 0)
        if not counted.any():
            return
        (period, one, other), pair = np.unique(ends[:, counted], axis=1, return_inverse=True)
        cost = np.bincount(pair.ravel(), rates[counted])
        parts = self.box.size + np.arange(4 * len(cost), dtype=np.int32).reshape(2, 2, -1)
        self._highs.addVars(parts.size, np.zeros(parts.size), np.full(parts.size, math.inf))
        self._highs.changeColsCost(parts.size, parts.ravel(), np.tile(cost / cost.mean(), 4))
        docked = other >= count
        for axis, docks in enumerate((problem.dock_x, problem.dock_y)):
            terms = np.array([*parts[axis], *self.box[axis::2, period, one]])
            at = docks[other[docked] - count] / self.unit
            self._add_rows(terms[:, docked], [1, -1, 1, 0.5], at, at)
            there = self.box[axis::2, period[~docked], other[~docked]]
            self._add_rows([*terms[:, ~docked], *there], [1, -1, 1, 0.5, -1, -0.5], 0, 0)

    def _separations(self) -> tuple[Ints, Floats]:
        """The columns of a later corner, an earlier corner and its side; and the least gap between the two."""
        problem, design = self.problem, self.design
        pairs, gaps = [], []
        every = np.array(np.triu_indices(len(problem.machines), 1))
        for period, boxes in enumerate(design.boxes):
            around = np.array(list(cell_boxes(design, period).values()))
            cell = np.unique(design.cell[period], return_inverse=True)[1]
            across = np.argwhere(cell[:, None] < cell).T
            for (one, other), side, gap in (
                (every, _widest_gap(boxes, boxes)[*every], problem.clearance[every].max(axis=0)),
                (across, _widest_gap(around, around)[*cell[across]], np.full(across.shape[1], problem.aisle)),
            ):
                axis, first, second = side % 2, np.where(side < 2, one, other), np.where(side < 2, other, one)
                here = self.box[:, period]
                pairs.append(np.array([here[axis, second], here[axis, first], here[axis + 2, first]]))
                gaps.append(gap / self.unit)
        return np.hstack(pairs), np.concatenate(gaps)

    def add_separations(self, values: Floats, spare: float) -> int:
        """Those that have less than this to spare. Most others follow from them."""
        later, earlier, side = values[self._pairs]
        tight = later - earlier - side - self._gaps < spare
        added = self._add_rows(self._pairs[:, tight], [1, -1, -1], self._gaps[tight])
        self._pairs, self._gaps = self._pairs[:, ~tight], self._gaps[~tight]
        return added

    def add_tangents(self, values: Floats, first: bool = False) -> int:
        """For each shape that lacks area, a fan of tangents over the stretch that the earlier ones left open."""
        length, width = np.maximum(values[self._shaped], ACCUMULATED)
        lacking = np.ones(len(length)) if first else 1 - length * width / self._area
        short = lacking > ACCUMULATED / 2
        area, added = self._area[short], 0
        for share in (-0.6, -0.2, 0.0, 0.2, 0.6):
            at = np.sqrt(area * length[short] / width[short]) * np.exp(share * np.sqrt(lacking[short]))
            added += self._add_rows(self._shaped[:, short], [8 / at, 8 * at / area], 16)
        return added
