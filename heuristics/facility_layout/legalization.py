"""Greedy legalization: copies are set down in turn, each in the free place nearest to the one that it wants."""

import math

from ...core.compiled import kernel, step
from ...linearize.arrays import Floats, Ints
from .delta_evaluation import put
from .state import CELL, HALF, Floor, State, has_moved


@kernel
def legalize(floor: Floor, state: State, period: int, placed: Ints, spot: Floats) -> None:
    """The pinned go first, then those that stay where they stood. One that finds no place is left as it is.

    `placed` is scratch with room for every solid, and `spot` for three places.
    """
    here, boxes, count = state.place[period + 1], state.boxes, 0
    for cell in range(floor.cells):
        boxes[cell, 0] = boxes[cell, 1] = math.inf
        boxes[cell, 2] = boxes[cell, 3] = -math.inf
    for rank in range(4):
        for solid in range(floor.solids):
            if _rank(floor, state, period, solid) == rank:
                placed[count] = solid
                count += 1
    for count in range(floor.solids - floor.copies, floor.solids):
        copy, wanted, trial, best = placed[count], spot[0], spot[1], spot[2]
        for field in range(5):
            wanted[field] = best[field] = here[field, copy]
        least, shapes = math.inf, 1 + (floor.shortest[copy] < floor.longest[copy])
        for candidate in range(shapes * (1 + 12 * count)):
            _candidate(floor, here, copy, wanted, candidate % shapes, candidate // shapes - 1, placed, trial)
            put(floor, state, period, copy, trial)
            distance = abs(here[0, copy] - wanted[0]) + abs(here[1, copy] - wanted[1])
            if distance < least and _is_free(floor, state, here, copy, placed[:count]):
                least = distance
                for field in range(5):
                    best[field] = here[field, copy]
                if candidate == 0:
                    break
        put(floor, state, period, copy, best)
        cell = int(here[CELL, copy])
        for axis in range(2):
            boxes[cell, axis] = min(boxes[cell, axis], here[axis, copy] - here[HALF + axis, copy])
            boxes[cell, 2 + axis] = max(boxes[cell, 2 + axis], here[axis, copy] + here[HALF + axis, copy])


@step
def _rank(floor: Floor, state: State, period: int, solid: int) -> int:
    if solid >= floor.copies:
        return 0
    if not (math.isnan(floor.pins[period, solid, 0]) and math.isnan(floor.pins[period, solid, 1])):
        return 1
    return 3 if math.isnan(state.place[period, 0, solid]) or has_moved(floor, state.place, period, solid) else 2


@step
def _candidate(
    floor: Floor, here: Floats, copy: int, wanted: Floats, turned: int, contact: int, placed: Ints, trial: Floats
) -> None:
    """A contact is a placed solid, one of its four sides, and one of three ways to line up with it; or -1 for none."""
    for field in range(5):
        trial[field] = wanted[field]
    if turned:
        trial[HALF], trial[HALF + 1] = wanted[HALF + 1], wanted[HALF]
    if contact >= 0:
        other, axis, side, level = placed[contact // 12], contact & 1, (contact & 2) - 1, contact // 4 % 3 - 1
        gap = max(floor.clearance[copy], floor.clearance[other])
        if other < floor.copies and here[CELL, other] != wanted[CELL]:
            gap = max(gap, floor.aisle)
        trial[axis] = here[axis, other] + side * (here[HALF + axis, other] + trial[HALF + axis] + gap)
        if level:
            trial[1 - axis] = here[1 - axis, other] + level * (here[HALF + 1 - axis, other] - trial[HALF + 1 - axis])


@step
def _is_free(floor: Floor, state: State, here: Floats, copy: int, placed: Ints) -> bool:
    x, y, half_x, half_y = here[0, copy], here[1, copy], here[HALF, copy], here[HALF + 1, copy]
    if max(x + half_x - floor.sides[0], y + half_y - floor.sides[1]) > floor.tolerance:
        return False
    for other in placed:
        along = abs(here[0, other] - x) - half_x - here[HALF, other]
        across = abs(here[1, other] - y) - half_y - here[HALF + 1, other]
        if max(along, across) < max(floor.clearance[copy], floor.clearance[other]) - floor.tolerance:
            return False
    boxes, own = state.boxes, int(here[CELL, copy])
    for cell in range(floor.cells):
        along = max(min(boxes[own, 0], x - half_x) - boxes[cell, 2], boxes[cell, 0] - max(boxes[own, 2], x + half_x))
        across = max(min(boxes[own, 1], y - half_y) - boxes[cell, 3], boxes[cell, 1] - max(boxes[own, 3], y + half_y))
        if cell != own and max(along, across) < floor.aisle - floor.tolerance:
            return False
    return True
