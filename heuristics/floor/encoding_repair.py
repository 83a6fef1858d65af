"""Turns any cells and squares into a floor that keeps the rules, where it can.

Machines are put down one by one. Each keeps its genes if they still fit, so a feasible floor is left as it is.
Otherwise it takes the nearest square that its cell can reach, and failing that joins the next cell.
"""

from typing import NamedTuple

import numpy as np

from ...core.compiled import step
from ...formulations.floor.problem import FREE, FloorProblem
from ...linearize.arrays import Bools, Ints

CELL, X, Y = range(3)
LEFT, BOTTOM, RIGHT, TOP, SIZE = range(5)
NOWHERE = -1


class RepairState(NamedTuple):
    """A machine in one period is an `item`: period * machines + machine."""

    positions: Ints
    """By CELL, X or Y, and item: first the genes' values, then the place given. `pins` has the same shape."""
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
    boxes: Ints
    """By cell, its outermost squares and its size so far."""


def new_repair_state(problem: FloorProblem) -> RepairState:
    rules = problem.restrictions
    pins = np.array([rules.cell, rules.x, rules.y], np.int64)
    pairs = [(*pair, 1) for pair in rules.together] + [(*pair, 0) for pair in rules.apart]
    paired = np.isin(np.arange(len(problem.machines)), [pair[:2] for pair in pairs])
    restriction = np.tensordot([2, 4, 4], pins != FREE, axes=1) + paired
    taken = np.zeros((problem.length, problem.width), np.bool_)
    for square in rules.blocked:
        taken[square] = True
    return RepairState(
        positions=np.zeros((3, pins[CELL].size), np.int64),
        pins=pins.reshape(3, -1),
        order=np.argsort(-restriction, axis=1, kind="stable"),
        pairs=np.array(pairs, np.int64).reshape(-1, 3),
        min_cell_size=problem.min_cell_size,
        max_cell_size=problem.max_cell_size,
        taken=taken,
        placed=np.zeros(len(problem.machines), np.bool_),
        boxes=np.zeros((problem.cells, 5), np.int64),
    )


@step
def repair(state: RepairState, period: int) -> int:
    """Place the period's machines, and give the number for which there is no place."""
    positions, boxes, machines = state.positions, state.boxes, len(state.placed)
    cells, first_item = len(boxes), period * machines
    for cell in range(cells):
        boxes[cell, LEFT], boxes[cell, BOTTOM] = state.taken.shape
        boxes[cell, RIGHT] = boxes[cell, TOP] = NOWHERE
        boxes[cell, SIZE] = 0
    spare, unplaced = machines - cells * state.min_cell_size, 0
    for machine in state.order[period]:
        item = first_item + machine
        cell = positions[CELL, item]
        for _ in range(cells):
            fills_need = boxes[cell, SIZE] < state.min_cell_size
            if (fills_need or spare > 0) and _may_join(state, item, machine, cell) and _place(state, item, cell):
                state.placed[machine] = True
                spare -= not fills_need
                break
            cell = cell + 1 if cell + 1 < cells else 0
        else:
            unplaced += 1
    for machine in range(machines):
        if state.placed[machine]:
            state.taken[positions[X, first_item + machine], positions[Y, first_item + machine]] = state.placed[
                machine
            ] = False
    return unplaced + max(0, -spare)


@step
def _may_join(state: RepairState, item: int, machine: int, cell: int) -> bool:
    pin = state.pins[CELL, item]
    if state.boxes[cell, SIZE] >= state.max_cell_size or (pin != FREE and pin != cell):
        return False
    for pair in range(len(state.pairs)):
        one, other, together = state.pairs[pair, 0], state.pairs[pair, 1], state.pairs[pair, 2]
        partner = one + other - machine
        if machine in (one, other) and state.placed[partner]:  # noqa: SIM102
            if (state.positions[CELL, item - machine + partner] == cell) != together:
                return False
    return True


@step
def _place(state: RepairState, item: int, cell: int) -> bool:
    """Put the machine in this cell, as near to its genes' square as it fits."""
    positions, boxes = state.positions, state.boxes
    x = positions[X, item] if state.pins[X, item] == FREE else state.pins[X, item]
    y = positions[Y, item] if state.pins[Y, item] == FREE else state.pins[Y, item]
    if not _fits(state, cell, x, y):
        x, y = _nearest_fit(state, item, cell, x, y)
        if x == NOWHERE:
            return False
    positions[CELL, item], positions[X, item], positions[Y, item] = cell, x, y
    state.taken[x, y] = True
    boxes[cell, LEFT], boxes[cell, RIGHT] = min(boxes[cell, LEFT], x), max(boxes[cell, RIGHT], x)
    boxes[cell, BOTTOM], boxes[cell, TOP] = min(boxes[cell, BOTTOM], y), max(boxes[cell, TOP], y)
    boxes[cell, SIZE] += 1
    return True


@step
def _fits(state: RepairState, cell: int, x: int, y: int) -> bool:
    """Whether the square is free, and the cell can grow to hold it without meeting another."""
    boxes = state.boxes
    left, right = min(boxes[cell, LEFT], x), max(boxes[cell, RIGHT], x)
    bottom, top = min(boxes[cell, BOTTOM], y), max(boxes[cell, TOP], y)
    clash = state.taken[x, y]
    for other in range(len(boxes)):
        meets_along = (boxes[other, LEFT] <= right) & (left <= boxes[other, RIGHT])
        meets_across = (boxes[other, BOTTOM] <= top) & (bottom <= boxes[other, TOP])
        clash |= meets_along & meets_across & (other != cell)
    return not clash


@step
def _nearest_fit(state: RepairState, item: int, cell: int, wanted_x: int, wanted_y: int) -> tuple[int, int]:
    left, right = _free_range(state, item, cell, X)
    bottom, top = _free_range(state, item, cell, Y)
    centre_x, centre_y = max(left, min(right, wanted_x)), max(bottom, min(top, wanted_y))
    for radius in range(max(centre_x - left, right - centre_x) + max(centre_y - bottom, top - centre_y) + 1):
        for x in range(max(left, centre_x - radius), min(right, centre_x + radius) + 1):
            rise = radius - abs(x - centre_x)
            for y in (centre_y - rise, centre_y + rise):
                if bottom <= y <= top and _fits(state, cell, x, y):
                    return x, y
    return NOWHERE, NOWHERE


@step
def _free_range(state: RepairState, item: int, cell: int, axis: int) -> tuple[int, int]:
    """The least and greatest X or Y that the machine's pin, the floor and the cell's neighbours leave open."""
    boxes, pin = state.boxes, state.pins[axis, item]
    if pin != FREE:
        return pin, pin
    low, high, side, other_side = (LEFT, RIGHT, BOTTOM, TOP) if axis == X else (BOTTOM, TOP, LEFT, RIGHT)
    least, most = 0, state.taken.shape[axis - X] - 1
    for other in range(len(boxes)):
        if boxes[other, side] <= boxes[cell, other_side] and boxes[cell, side] <= boxes[other, other_side]:
            if boxes[other, high] < boxes[cell, low]:
                least = max(least, boxes[other, high] + 1)
            elif boxes[other, low] > boxes[cell, high]:
                most = min(most, boxes[other, low] - 1)
    return least, most
