"""The moves of the annealing over coordinates. Each lists new places for some copies, and costs nothing itself."""

import math

from ...core.compiled import step
from ...core.rng import RngState, another, below, uniform
from ...linearize.arrays import Floats
from .state import CELL, HALF, Floor, State, has_moved

COPY = 5
"""A proposal is a place, and then the copy that is to take it."""
SHIFT, ABUT, SWAP, RESHAPE, ALIGN, RESTORE, CHANGE_CELL, GROUP, REROUTE = range(9)


@step
def propose(floor: Floor, state: State, kind: int, period: int, copy: int, new: Floats, rng: RngState) -> int:
    """Fills rows of `new`, and gives their number."""
    here, one, two = state.place[period + 1], new[0], new[1]
    if kind == GROUP:
        return _move_group(floor, state, period, copy, new, rng)
    other = _partner(floor, here, kind, copy, rng)
    _read(here, copy, one)
    _read(here, other, two)
    axis, count = below(rng, 2), 1
    if kind == RESHAPE or (kind <= SWAP and kind != SHIFT and below(rng, 3) == 0):
        _reshape(floor, copy, one, rng)
    if kind == SHIFT:
        reach = floor.size * math.exp(1 - 6 * uniform(rng))
        one[axis] += reach * (2 * uniform(rng) - 1)
        one[1 - axis] += reach * (2 * uniform(rng) - 1) * (below(rng, 3) == 0)
    elif kind == ABUT:
        _abut(floor, one, two, axis, rng)
    elif kind == ALIGN:
        one[axis] = two[axis]
    elif kind == RESTORE:
        source = (period, 0, period + 2)[below(rng, 3)]
        if source == len(state.place) or not math.isfinite(state.place[source, 0, copy]):
            return 0
        _read(state.place[source], copy, one)
        other = _nearest(floor, here, one, copy)
        one[CELL] = here[CELL, other if below(rng, 2) else copy]
        if other != copy and below(rng, 2):
            _read(here, other, two)
            two[0], two[1], two[CELL], count = here[0, copy], here[1, copy], here[CELL, copy], 2
    elif kind == SWAP:
        _swap(floor, one, two, axis, rng)
        count = 1 + (other != copy)
    elif kind == CHANGE_CELL:
        if below(rng, 4):
            one[CELL], two[CELL], count = two[CELL], one[CELL], 1 + below(rng, 2)
        else:
            one[CELL] = below(rng, floor.cells)
    if floor.max_moves < floor.copies and kind != RESTORE and below(rng, 4) == 0:
        # Where the moves are used up, another copy has to go back.
        back = below(rng, floor.copies)
        for _ in range(floor.copies):
            back = (back + 1) % floor.copies
            if has_moved(floor, state.place, period, back) and math.isfinite(state.place[period, 0, back]):
                _read(state.place[period], back, new[count])
                new[count, CELL] = here[CELL, back]
                return count + 1
    return count


@step
def _read(here: Floats, site: int, into: Floats) -> None:
    for field in range(COPY):
        into[field] = here[field, site]
    into[COPY] = site


@step
def _partner(floor: Floor, here: Floats, kind: int, copy: int, rng: RngState) -> int:
    """One that the copy trades with, or the nearest of a few. Only copies can be exchanged."""
    if kind in (SHIFT, RESHAPE):
        return copy
    among = here.shape[1] if kind in (ABUT, ALIGN) else floor.copies
    around = floor.partners[copy, below(rng, floor.partners.shape[1])]
    if kind == ALIGN or (kind == ABUT and below(rng, 2)):
        return int(around)
    around = around if below(rng, 3) == 0 else copy
    best, least = copy, math.inf
    for _ in range(1 + below(rng, 2 + among // 5)):
        other = another(rng, among, copy)
        distance = abs(here[0, other] - here[0, around]) + abs(here[1, other] - here[1, around])
        if distance < least:
            best, least = other, distance
    return best


@step
def _nearest(floor: Floor, here: Floats, place: Floats, copy: int) -> int:
    best, least = copy, math.inf
    for other in range(floor.copies):
        distance = abs(here[0, other] - place[0]) + abs(here[1, other] - place[1])
        if other != copy and distance < least:
            best, least = other, distance
    return best


@step
def _reshape(floor: Floor, copy: int, place: Floats, rng: RngState) -> None:
    """Turns a copy, or stretches one that has an area, about its centre or a side."""
    length, width = 2 * place[HALF + 1], 2 * place[HALF]
    if floor.area[copy] > 0:
        if below(rng, 4):
            length = 2 * place[HALF] * math.exp((2 * uniform(rng) - 1) * math.exp(-4 * uniform(rng)))
        length = min(max(length, floor.shortest[copy]), floor.longest[copy])
        width = floor.area[copy] / length
    elif floor.shortest[copy] == floor.longest[copy]:
        return
    place[0] += (below(rng, 3) - 1) * (length / 2 - place[HALF])
    place[1] += (below(rng, 3) - 1) * (width / 2 - place[HALF + 1])
    place[HALF], place[HALF + 1] = length / 2, width / 2


@step
def _abut(floor: Floor, one: Floats, two: Floats, axis: int, rng: RngState) -> None:
    """Sets the first against a side of the second: level with its centre or a side, or as it stands."""
    gap, across = max(floor.clearance[int(one[COPY])], floor.clearance[int(two[COPY])]), 1 - axis
    if two[CELL] >= 0 and two[CELL] != one[CELL]:
        if below(rng, 4):
            one[CELL] = two[CELL]
        else:
            gap = max(gap, floor.aisle)
    one[axis] = two[axis] + (2 * below(rng, 2) - 1) * (one[HALF + axis] + two[HALF + axis] + gap)
    level = below(rng, 5)
    if level < 3:
        one[across] = two[across] + (level - 1) * (two[HALF + across] - one[HALF + across])


@step
def _swap(floor: Floor, one: Floats, two: Floats, axis: int, rng: RngState) -> None:
    """Exchanges centres, or keeps the outer sides of the pair where they are."""
    first, second = int(one[COPY]), int(two[COPY])
    if floor.shortest[second] < floor.longest[second] and floor.area[second] == 0 and below(rng, 3) == 0:
        two[HALF], two[HALF + 1] = two[HALF + 1], two[HALF]
    if floor.area[first] > 0 and floor.area[second] > 0:
        ratio = math.sqrt(floor.area[first] / floor.area[second])
        ours = min(max(2 * two[HALF] * ratio, floor.shortest[first]), floor.longest[first])
        theirs = min(max(2 * one[HALF] / ratio, floor.shortest[second]), floor.longest[second])
        one[HALF], one[HALF + 1] = ours / 2, floor.area[first] / ours / 2
        two[HALF], two[HALF + 1] = theirs / 2, floor.area[second] / theirs / 2
    offset = (two[HALF + axis] - one[HALF + axis]) * math.copysign(below(rng, 2), two[axis] - one[axis])
    for field in (0, 1, CELL):
        one[field], two[field] = two[field], one[field]
    one[axis] += offset
    two[axis] += offset


@step
def _move_group(floor: Floor, state: State, period: int, copy: int, new: Floats, rng: RngState) -> int:
    """Shifts or mirrors a cell, the copies around one, those to one side of it, or all."""
    here, extent, axis = state.place[period + 1], below(rng, 6 if floor.cells > 1 else 4), below(rng, 2)
    reach, side = floor.size * (0.8 + 2 * uniform(rng)), 2 * below(rng, 2) - 1
    only_moved, count = floor.relocating and below(rng, 2) == 1, 0
    for other in range(floor.copies):
        along, across = here[axis, other] - here[axis, copy], abs(here[1 - axis, other] - here[1 - axis, copy])
        if extent >= 4:
            member = here[CELL, other] == here[CELL, copy]
        elif extent >= 2:
            member = across < reach / 2 and (abs(along) < reach if extent == 2 else 0 <= side * along < 3 * reach)
        else:
            member = extent == 0 or side * along >= 0
        if member and (not only_moved or has_moved(floor, state.place, period, other)):
            _read(here, other, new[count])
            count += 1
    low, high = math.inf, -math.inf
    for row in range(count):
        low, high = min(low, new[row, axis] - new[row, HALF + axis]), max(high, new[row, axis] + new[row, HALF + axis])
    mirror, centre = below(rng, 3) == 0, (low + high) / 2
    shift = floor.size * math.exp(1 - 5 * uniform(rng)) * (2 * uniform(rng) - 1)
    shift = min(max(shift, -low), floor.sides[axis] - high)
    for row in range(count):
        new[row, axis] = 2 * centre - new[row, axis] if mirror else new[row, axis] + shift
    return count
