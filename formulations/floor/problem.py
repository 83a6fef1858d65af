"""One problem type for both floor models. Each leaves the other's costs at zero."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...linearize.arrays import Bools, Floats, Ints
from ..conflicts import CellRule

FREE = -1
FROM_TO_CHART = -1
"""In place of a route, for a leg that comes from the table `flows`."""


class Route(NamedTuple):
    part: int
    name: str
    machines: tuple[int, ...]
    hazard: float = 0.0


class FlowLegs(NamedTuple):
    """As parallel arrays. A leg is the trips from one machine to another, for a route's step or a row of `flows`."""

    period: Ints
    origin: Ints
    target: Ints
    route: Ints
    """The route that makes the move, or FROM_TO_CHART for a row of the from-to chart."""
    trips: Floats
    intra: Floats
    """The cost of all the trips for each unit of distance, within a cell."""
    inter: Floats

    def where(self, wanted: Bools) -> "FlowLegs":
        return FlowLegs._make(column[wanted] for column in self)

    def rows(self) -> list[tuple[int, int, int, int, float, float, float]]:
        return list(zip(*(column.tolist() for column in self), strict=True))


@dataclass(frozen=True, eq=False)
class Restrictions:
    x: Ints
    """Pins by period and machine, or FREE; so are `y` and `cell`. Cells count from 0."""
    y: Ints
    cell: Ints
    blocked: frozenset[tuple[int, int]]
    together: tuple[tuple[int, int], ...]
    apart: tuple[tuple[int, int], ...]
    cell_rules: tuple[CellRule, ...]

    @property
    def pins_places(self) -> bool:
        return bool((self.x != FREE).any() or (self.y != FREE).any())

    @property
    def pins_cells(self) -> bool:
        return bool((self.cell != FREE).any())


@dataclass(frozen=True, eq=False)
class FloorProblem:
    machines: tuple[str, ...]
    parts: tuple[str, ...]
    periods: tuple[int, ...]
    cells: int
    min_cell_size: int
    max_cell_size: int
    length: int
    width: int
    restrictions: Restrictions
    routes: tuple[Route, ...]
    """Sorted by part. Every part has at least one; in dynamic-layout, exactly one."""
    legs: FlowLegs
    relocation_cost: Floats
    """By machine."""
    current: Ints
    """By machine, the x and y of the square that it stands on before the first period, or FREE."""
    exception_cost: Floats
    """By part."""
    reliability_weight: float = 0.0
    missing_hazard_data: tuple[str, ...] = ()
    """What the shop lacks for hazards, which are then all zero."""

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.periods), len(self.machines)

    @cached_property
    def first_move_cost(self) -> Floats:
        """By machine: what it pays to stand off its `current` square in the first period."""
        return np.where(self.current[:, 0] == FREE, 0.0, self.relocation_cost)

    def relocated(self, x: Ints, y: Ints) -> Bools:
        """By period and machine: whether it stands elsewhere than before."""
        moved: Bools = (np.diff([self.current[:, 0], *x], axis=0) != 0) | (
            np.diff([self.current[:, 1], *y], axis=0) != 0
        )
        moved[0] &= self.current[:, 0] != FREE
        return moved

    @cached_property
    def routes_of(self) -> tuple[range, ...]:
        """For each part, the positions of its routes in `routes`."""
        starts = np.searchsorted([route.part for route in self.routes], np.arange(len(self.parts) + 1)).tolist()
        return tuple(map(range, starts, starts[1:]))

    @cached_property
    def hazards(self) -> Floats:
        """By route."""
        return np.array([route.hazard for route in self.routes], dtype=np.float64)

    @cached_property
    def visits(self) -> Bools:
        """By route and machine."""
        visits = np.zeros((len(self.routes), len(self.machines)), dtype=np.bool_)
        for row, route in zip(visits, self.routes, strict=True):
            row[list(route.machines)] = True
        return visits

    @cached_property
    def mandatory_legs(self) -> Bools:
        """Which legs every design has: the chart's, and those of parts with one route."""
        return np.isin(self.legs.route, [FROM_TO_CHART, *(routes[0] for routes in self.routes_of if len(routes) == 1)])

    @cached_property
    def nearest_distances(self) -> Floats:
        """The least distance from any machine to its first, second, ... nearest: as from the middle of the floor."""
        count, sides = len(self.machines), (self.length, self.width)
        along, across = (abs(np.arange(min(side, 2 * count + 1)) - min(side // 2, count)) for side in sides)
        ranked = np.sort((along[:, None] + across).ravel())[1:count]
        return np.pad(ranked, (0, count - 1 - len(ranked)), constant_values=1).astype(np.float64)

    def legs_on(self, routes: Ints) -> FlowLegs:
        """The legs of the chart and of these routes."""
        taken = np.zeros(len(self.routes) + 1, dtype=np.bool_)
        taken[routes] = taken[FROM_TO_CHART] = True
        return self.legs.where(taken[self.legs.route])

    def rates(self, legs: FlowLegs) -> tuple[Floats, Floats]:
        """Intra-cell and inter-cell cost a unit of distance, by period and both machines; symmetric."""
        rates = np.zeros((2, *self.shape, len(self.machines)))
        for table, rate in zip(rates, (legs.intra, legs.inter), strict=True):
            np.add.at(table, (legs.period, legs.origin, legs.target), rate)
            np.add.at(table, (legs.period, legs.target, legs.origin), rate)
        return rates[0], rates[1]
