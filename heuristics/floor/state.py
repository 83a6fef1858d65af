"""Where the machines stand, and the move under trial.

An item is one machine in one period: `period * machines + machine`. A move is the first few rows of `changes`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.compiled import step
from ...formulations.floor.design import FloorDesign
from ...formulations.floor.problem import FREE, FloorProblem
from ...linearize.arrays import Bools, Ints, Records

POSITION = np.dtype([("x", "i8"), ("y", "i8"), ("cell", "i8")])
CHANGE = np.dtype([("item", "u4"), ("period", "u4"), ("x", "i8"), ("y", "i8"), ("cell", "i8")])
EMPTY, UNUSABLE = -1, -2
CURRENT, TRIAL = 0, 1


class LayoutState(NamedTuple):
    machines: int
    cells: int
    positions: Records
    """By item."""
    occupants: NDArray[np.int32]
    """By period, x and y: the item, EMPTY or UNUSABLE, plus one. A vast floor is then zeros that take no memory."""
    changes: Records


def positions_of(layout: Ints) -> Records:
    """A layout holds x, y and cell, by period and machine."""
    return np.ascontiguousarray(layout, dtype=np.int64).view(POSITION).ravel()


def layout_of(design: FloorDesign, problem: FloorProblem) -> Ints:
    """Cells beyond the problem's, which the search may have cut down to its machines, get numbers that are free."""
    layout = np.stack([design.x, design.y, design.cell], axis=-1)
    for cell in layout[..., 2]:
        for beyond in np.unique(cell[cell >= problem.cells]):
            cell[cell == beyond] = np.setdiff1d(np.arange(problem.cells), cell)[0]
    return layout


def pinned_layout(problem: FloorProblem) -> Ints:
    rules = problem.restrictions
    return np.stack([rules.x, rules.y, rules.cell], axis=-1)


def blocked_squares(problem: FloorProblem) -> Bools:
    blocked = np.zeros((problem.length, problem.width), dtype=np.bool_)
    for square in problem.restrictions.blocked:
        blocked[square] = True
    return blocked


def new_state(problem: FloorProblem) -> LayoutState:
    """Every machine starts in cell 0 at the origin, though not as its occupant."""
    periods, machines = problem.shape
    occupants = np.zeros((periods, problem.length, problem.width), np.int32)
    occupants[:, blocked_squares(problem)] = UNUSABLE + 1
    items = periods * machines
    return LayoutState(machines, problem.cells, np.zeros(items, POSITION), occupants, np.zeros(items, CHANGE))


@step
def occupant(occupants: NDArray[np.int32], period: int, x: int, y: int) -> int:
    """An item, EMPTY or UNUSABLE."""
    if (x < 0) | (x >= occupants.shape[1]) | (y < 0) | (y >= occupants.shape[2]):
        return UNUSABLE
    return int(occupants[period, x, y] - 1)


@step
def propose(changes: Records, count: int, period: int, item: int, x: int, y: int, cell: int) -> int:
    """Add a change to the move, which must not yet have one for this item. Returns the new count."""
    change = changes[count]
    change.item, change.period, change.x, change.y, change.cell = item, period, x, y, cell
    return count + 1


@step
def keeps_pins(pins: Records, changes: Records) -> bool:
    broken = False
    for index in range(len(changes)):
        change = changes[index]
        pin = pins[change.item]
        broken |= ((pin.x != FREE) & (pin.x != change.x)) | ((pin.y != FREE) & (pin.y != change.y))
        broken |= (pin.cell != FREE) & (pin.cell != change.cell)
    return not broken


@step
def toggle(positions: Records, changes: Records) -> None:
    """Exchange these changes with the positions that they name: once makes them, and once more takes them back."""
    for index in range(len(changes)):
        change = changes[index]
        position = positions[change.item]
        position.x, change.x = change.x, position.x
        position.y, change.y = change.y, position.y
        position.cell, change.cell = change.cell, position.cell


@step
def occupy(occupants: NDArray[np.int32], positions: Records, changes: Records) -> None:
    """Bring the occupants up to date with changes that were made."""
    for index in range(len(changes)):
        left = changes[index]
        position = positions[left.item]
        if occupants[left.period, left.x, left.y] == left.item + 1:
            occupants[left.period, left.x, left.y] = 0
        occupants[left.period, position.x, position.y] = left.item + 1
