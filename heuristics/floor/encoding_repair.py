"""Turns any wish for cells and squares into a floor that keeps the rules, where it can.

Machines are put down one by one. Each gets its wish if that still fits, so a feasible floor is left as it is. Otherwise
it takes the nearest square that its cell can reach, and failing that joins the next cell.
"""

from typing import NamedTuple

import numpy as np

from ...core.compiled import step
from ...formulations.floor.problem import FREE, FloorProblem
from ...linearize.arrays import Bools, Ints

CELL, X, Y = range(3)
LEFT, BOTTOM, RIGHT, TOP, SIZE = range(5)
NOWHERE = -1


class Site(NamedTuple):
    """A machine in one period is a `slot`: period * machines + machine."""

    spots: Ints
    """By CELL, X or Y, and slot: first the wish, then the place given. `pins` has the same shape."""
    pins: Ints
    order: Ints
    """By period, the machines from the most restricted to the least."""
    pairs: Ints
    """Rows of one machine, the other, and 1 if they must share a cell or 0 if they must not."""
    min_cell_size: int
    max_cell_size: int
    taken: Bools
    """By x and y. Between repairs, the blocked squares."""
    placed: Bools
    rooms: Ints
    """By cell, its outermost squares and its size so far."""


def site_of(problem: FloorProblem) -> Site:
    rules = problem.restrictions
    pins = np.array([rules.cell, rules.x, rules.y], np.int64)
    pairs = [(*pair, 1) for pair in rules.together] + [(*pair, 0) for pair in rules.apart]
    paired = np.isin(np.arange(len(problem.machines)), [pair[:2] for pair in pairs])
    restriction = np.tensordot([2, 4, 4], pins != FREE, axes=1) + paired
    taken = np.zeros((problem.length, problem.width), np.bool_)
    for square in rules.blocked:
        taken[square] = True
    return Site(
        spots=np.zeros((3, pins[CELL].size), np.int64),
        pins=pins.reshape(3, -1),
        order=np.argsort(-restriction, axis=1, kind="stable"),
        pairs=np.array(pairs, np.int64).reshape(-1, 3),
        min_cell_size=problem.min_cell_size,
        max_cell_size=problem.max_cell_size,
        taken=taken,
        placed=np.zeros(len(problem.machines), np.bool_),
        rooms=np.zeros((problem.cells, 5), np.int64),
    )


@step
def repair(site: Site, period: int) -> int:
    """Place the period's machines, and give the number for which there is no place."""
    spots, rooms, machines = site.spots, site.rooms, len(site.placed)
    cells, first_slot = len(rooms), period * machines
    for cell in range(cells):
        rooms[cell, LEFT], rooms[cell, BOTTOM] = site.taken.shape
        rooms[cell, RIGHT] = rooms[cell, TOP] = NOWHERE
        rooms[cell, SIZE] = 0
    spare, faults = machines - cells * site.min_cell_size, 0
    for machine in site.order[period]:
        slot = first_slot + machine
        cell = spots[CELL, slot]
        for _ in range(cells):
            fills_need = rooms[cell, SIZE] < site.min_cell_size
            if (fills_need or spare > 0) and _may_join(site, slot, machine, cell) and _settle(site, slot, cell):
                site.placed[machine] = True
                spare -= not fills_need
                break
            cell = cell + 1 if cell + 1 < cells else 0
        else:
            faults += 1
    for machine in range(machines):
        if site.placed[machine]:
            site.taken[spots[X, first_slot + machine], spots[Y, first_slot + machine]] = site.placed[machine] = False
    return faults + max(0, -spare)


@step
def _may_join(site: Site, slot: int, machine: int, cell: int) -> bool:
    pin = site.pins[CELL, slot]
    if site.rooms[cell, SIZE] >= site.max_cell_size or (pin != FREE and pin != cell):
        return False
    for pair in range(len(site.pairs)):
        one, other, together = site.pairs[pair, 0], site.pairs[pair, 1], site.pairs[pair, 2]
        partner = one + other - machine
        if machine in (one, other) and site.placed[partner]:  # noqa: SIM102
            if (site.spots[CELL, slot - machine + partner] == cell) != together:
                return False
    return True


@step
def _settle(site: Site, slot: int, cell: int) -> bool:
    """Put the machine in this cell, as near to its wish as it fits."""
    spots, rooms = site.spots, site.rooms
    x = spots[X, slot] if site.pins[X, slot] == FREE else site.pins[X, slot]
    y = spots[Y, slot] if site.pins[Y, slot] == FREE else site.pins[Y, slot]
    if not _fits(site, cell, x, y):
        x, y = _nearest_fit(site, slot, cell, x, y)
        if x == NOWHERE:
            return False
    spots[CELL, slot], spots[X, slot], spots[Y, slot] = cell, x, y
    site.taken[x, y] = True
    rooms[cell, LEFT], rooms[cell, RIGHT] = min(rooms[cell, LEFT], x), max(rooms[cell, RIGHT], x)
    rooms[cell, BOTTOM], rooms[cell, TOP] = min(rooms[cell, BOTTOM], y), max(rooms[cell, TOP], y)
    rooms[cell, SIZE] += 1
    return True


@step
def _fits(site: Site, cell: int, x: int, y: int) -> bool:
    """Whether the square is free, and the cell can grow to hold it without meeting another."""
    rooms = site.rooms
    left, right = min(rooms[cell, LEFT], x), max(rooms[cell, RIGHT], x)
    bottom, top = min(rooms[cell, BOTTOM], y), max(rooms[cell, TOP], y)
    clash = site.taken[x, y]
    for other in range(len(rooms)):
        meets_along = (rooms[other, LEFT] <= right) & (left <= rooms[other, RIGHT])
        meets_across = (rooms[other, BOTTOM] <= top) & (bottom <= rooms[other, TOP])
        clash |= meets_along & meets_across & (other != cell)
    return not clash


@step
def _nearest_fit(site: Site, slot: int, cell: int, wished_x: int, wished_y: int) -> tuple[int, int]:
    left, right = _reach(site, slot, cell, X)
    bottom, top = _reach(site, slot, cell, Y)
    centre_x, centre_y = max(left, min(right, wished_x)), max(bottom, min(top, wished_y))
    for radius in range(max(centre_x - left, right - centre_x) + max(centre_y - bottom, top - centre_y) + 1):
        for x in range(max(left, centre_x - radius), min(right, centre_x + radius) + 1):
            rise = radius - abs(x - centre_x)
            for y in (centre_y - rise, centre_y + rise):
                if bottom <= y <= top and _fits(site, cell, x, y):
                    return x, y
    return NOWHERE, NOWHERE


@step
def _reach(site: Site, slot: int, cell: int, axis: int) -> tuple[int, int]:
    """The least and greatest X or Y that the machine's pin, the floor and the cell's neighbours leave open."""
    rooms, pin = site.rooms, site.pins[axis, slot]
    if pin != FREE:
        return pin, pin
    low, high, side, other_side = (LEFT, RIGHT, BOTTOM, TOP) if axis == X else (BOTTOM, TOP, LEFT, RIGHT)
    least, most = 0, site.taken.shape[axis - X] - 1
    for other in range(len(rooms)):
        if rooms[other, side] <= rooms[cell, other_side] and rooms[cell, side] <= rooms[other, other_side]:
            if rooms[other, high] < rooms[cell, low]:
                least = max(least, rooms[other, high] + 1)
            elif rooms[other, low] > rooms[cell, high]:
                most = min(most, rooms[other, low] - 1)
    return least, most
