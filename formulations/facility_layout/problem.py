"""A real floor as plain arrays.

A machine here is one copy. A station is a machine or a dock: the machines come first, then the docks.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...linearize.arrays import Bools, Floats, Ints
from ...linearize.tolerances import ACCUMULATED, LAST_DIGITS
from ..conflicts import CellRule

NONE = -1


class FlowLegs(NamedTuple):
    """Moves between two different stations, as parallel arrays."""

    period: Ints
    origin: Ints
    target: Ints
    trips: Floats
    intra: Floats
    """The cost of all the trips for each unit of distance, within a cell."""
    inter: Floats


class Lots(NamedTuple):
    """What chooses a route: one share of a part's demand in a period. Sorted by period and part."""

    period: Ints
    part: Ints
    number: Ints
    """From 1."""
    quantity: Floats
    trips: Floats
    intra: Floats
    """The cost of the lot's trips for each unit of distance, within a cell."""
    inter: Floats


class Routing(NamedTuple):
    """Part p has the routes first_route[p] up to first_route[p + 1]; so routes have steps, and steps options."""

    first_route: Ints
    first_step: Ints
    first_option: Ints
    station: Ints
    """By option."""
    time: Floats
    """By option: the working time for one unit."""


class Current(NamedTuple):
    """Today's layout, by machine. One that is not on the floor yet has NaN, and is placed for nothing."""

    x: Floats
    y: Floats
    length: Floats
    width: Floats
    cell: Ints
    """From 0, or NONE."""


@dataclass(frozen=True, eq=False)
class FacilityProblem:
    machines: tuple[str, ...]
    """The name of each copy's machine. The copies of one machine follow each other."""
    copy: Ints
    """From 1."""
    docks: tuple[str, ...]
    parts: tuple[str, ...]
    periods: tuple[int, ...]
    route_names: tuple[str, ...]
    step_numbers: tuple[int, ...]

    length: Floats
    """By machine, unturned; so is `width`. For a machine with an area, the side of its square."""
    width: Floats
    rotatable: Bools
    """Whether turning is allowed, and changes anything."""
    area: Floats
    """0 for a machine with sides."""
    max_aspect: Floats
    clearance: Floats
    capacity: Floats
    """Infinite where none is given."""
    relocation_cost: Floats
    hazard: Floats

    floor_length: float
    """Infinite where it is not given; so is `floor_width`. See `extent`."""
    floor_width: float
    dock_x: Floats
    dock_y: Floats
    blocked: Floats
    """A row of x, y, length and width for each area."""
    cells: int
    """0 for a shop without cells, whose designs have every machine in cell 0."""
    min_cell_size: int
    max_cell_size: int
    aisle: float

    pin_x: Floats
    """By period and machine, or NaN; so is `pin_y`."""
    pin_y: Floats
    pin_cell: Ints
    """By period and machine, from 0, or NONE."""
    together: tuple[tuple[int, int], ...]
    apart: tuple[tuple[int, int], ...]
    cell_rules: tuple[CellRule, ...]
    current: Current
    max_moves: int
    """The number of machines, where there is no limit."""

    chart: FlowLegs
    """Without cells, `inter` equals `intra`, here and in `lots`."""
    lots: Lots
    routing: Routing
    lots_a_part: int
    reliability_weight: float
    missing_hazard_data: tuple[str, ...]
    """What the shop lacks for hazards, which are then all zero."""

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.periods), len(self.machines)

    @cached_property
    def stations(self) -> tuple[str, ...]:
        """A name for each, for messages. It has the copy's number where there are several."""
        several = {name for name, copy in zip(self.machines, self.copy, strict=True) if copy > 1}
        copies = zip(self.machines, self.copy, strict=True)
        return (*(f"{name} #{copy}" if name in several else name for name, copy in copies), *self.docks)

    @cached_property
    def stands(self) -> Bools:
        """Which machines `current` has."""
        return ~np.isnan(self.current.x)

    @cached_property
    def footprint(self) -> Floats:
        """The least area of each machine."""
        return np.where(self.area > 0, self.area, self.length * self.width)

    @cached_property
    def least_sides(self) -> Floats:
        """By axis and machine: the shortest side of any shape that fits the floor."""
        sides, floor = np.array([self.length, self.width]), np.array([[self.floor_length], [self.floor_width]])
        fits, fits_turned = ((shape <= floor + self.slack).all(axis=0) for shape in (sides, sides[::-1]))
        turned = np.where(fits, sides.min(axis=0), sides[::-1])
        shaped = np.maximum(np.sqrt(self.area / self.max_aspect), self.area / floor[::-1])
        return np.where(self.area > 0, shaped, np.where(self.rotatable & fits_turned, turned, sides))

    @cached_property
    def long_side(self) -> Floats:
        """The longest side that a machine has with no area to spare, or as it stands today."""
        longest = np.where(self.area > 0, np.sqrt(self.area * self.max_aspect), np.maximum(self.length, self.width))
        return np.fmax(longest, np.fmax(self.current.length, self.current.width))

    @cached_property
    def _farthest_fixed(self) -> float:
        today, blocked = self.current, self.blocked
        fixed = [self.dock_x, self.dock_y, self.pin_x, self.pin_y, today.x, today.y, blocked[:, :2] + blocked[:, 2:]]
        return max(float(np.nanmax(values, initial=0.0)) for values in fixed)

    @cached_property
    def extent(self) -> tuple[float, float]:
        """Finite sides, no longer than the floor's, within which some optimal design lies.

        Beyond all that is fixed, a strip that no machine covers in any period can be closed at no cost. A pinned
        machine with an area may gain by growing, as far as brings its centre level with all the rest.
        """
        gap = max(self.aisle, float(self.clearance.max()))
        reach = self._farthest_fixed + gap + len(self.periods) * float((self.long_side + gap).sum())
        reach *= 1 + 2 * int((~np.isnan(self.pin_x) & (self.area > 0)).sum())
        return min(self.floor_length, reach), min(self.floor_width, reach)

    @cached_property
    def slack(self) -> float:
        """Lengths this close are equal."""
        return ACCUMULATED * float(self.long_side.max()) + 16 * LAST_DIGITS * self._farthest_fixed

    @cached_property
    def most_steps(self) -> int:
        return int(np.diff(self.routing.first_step).max(initial=1))

    @cached_property
    def has_choice(self) -> Bools:
        """By lot: whether it has several routes, or a step with several options."""
        first_route, first_step, first_option = self.routing[:3]
        steps = first_step[first_route]
        return np.asarray((np.diff(first_route) > 1) | (np.diff(first_option[steps]) > np.diff(steps)))[self.lots.part]

    def routes_of(self, lot: int) -> range:
        part = self.lots.part[lot]
        return range(*self.routing.first_route[part : part + 2])

    def steps_of(self, route: int) -> range:
        return range(*self.routing.first_step[route : route + 2])

    def options_of(self, step: int) -> dict[int, float]:
        """The time for a unit at each station that can do the step."""
        options = slice(*self.routing.first_option[step : step + 2])
        return dict(zip(self.routing.station[options].tolist(), self.routing.time[options].tolist(), strict=True))
