"""Changes to one period of a grid. Each is followed by repairing the cells."""

from typing import NamedTuple

from ...core.compiled import step
from ...core.rng import RngState, another, below, uniform
from ...exact.group_layout.kernels.arrays import CELL, MACHINE, PartArrays
from ...formulations.group_layout.design import EMPTY
from ...linearize.arrays import Ints
from .grid import SLOT, LayoutArrays, count_sizes, repair_cells, transfer, unused_cell

PUT, REMOVE, RETYPE, SWAP_PLACES, SWAP_MACHINES, SWAP_CELLS, JOIN, MERGE, SPLIT, OPEN, CLOSE = range(11)
COPY_PLACE, COPY_CELL, COPY_PERIOD = range(11, 14)
# The search's moves, each as often as it should be drawn.
MIX = (
    *(PUT, REMOVE, RETYPE, SWAP_CELLS, COPY_PLACE) * 3,
    *(SWAP_PLACES, SWAP_MACHINES) * 5,
    *(JOIN, MERGE, SPLIT, OPEN, CLOSE, COPY_CELL, COPY_PERIOD),
)
SEEDS = 2**31


class Move(NamedTuple):
    kind: int
    here: int
    there: int
    machine: int
    """The type to put in."""
    seed: int
    """Picks the period to copy from, or a new cell's machines, and picks the same for every period."""


@step
def occupied_place(grid: Ints, period: int, rng: RngState) -> int:
    """Any place, if the period seems to have no machines."""
    place = 0
    for _ in range(4 * grid.shape[2]):
        place = below(rng, grid.shape[2])
        if grid[MACHINE, period, place] != EMPTY:
            break
    return place


@step
def _put(grid: Ints, period: int, place: int, machine: int, cell: int) -> None:
    grid[MACHINE, period, place] = machine
    grid[CELL, period, place] = EMPTY if machine == EMPTY else max(cell, 0)


@step
def _swap(grid: Ints, plane: int, period: int, here: int, there: int) -> None:
    grid[plane, period, here], grid[plane, period, there] = grid[plane, period, there], grid[plane, period, here]


@step
def _open_cell(plant: LayoutArrays, parts: PartArrays, grid: Ints, period: int, move: Move) -> None:
    """New machines for the steps of one part, and then of the next."""
    cell, part, at = unused_cell(plant), move.seed % len(parts.steps), 0
    wanted = plant.smallest_cell + (move.seed >> 10) % max(1, plant.largest_cell - plant.smallest_cell + 1)
    for rank in range(grid.shape[2]):
        place = plant.nearest[move.there, rank]
        if wanted and grid[MACHINE, period, place] == EMPTY:
            choice = (move.seed >> (14 + 2 * (wanted % 8))) % parts.capable.shape[2]
            _put(grid, period, place, max(parts.capable[part, at, 0], parts.capable[part, at, choice]), cell)
            wanted, at = wanted - 1, at + 1
            if at >= parts.steps[part]:
                part, at = (part + 1) % len(parts.steps), 0


@step
def make_move(plant: LayoutArrays, parts: PartArrays, grid: Ints, period: int, move: Move) -> None:
    kind, here, there, machine, seed = move
    cell, other_cell = grid[CELL, period, here], grid[CELL, period, there]
    source, both = seed % grid.shape[1], cell != EMPTY and other_cell != EMPTY
    count_sizes(plant, grid, period)
    fresh = unused_cell(plant)
    if kind in (PUT, COPY_PLACE):
        joined = other_cell if other_cell != EMPTY else cell if cell != EMPTY else fresh
        _put(grid, period, there, machine if kind == PUT else grid[MACHINE, source, there], joined)
    elif kind == REMOVE or (kind == RETYPE and cell != EMPTY):
        _put(grid, period, here, machine if kind == RETYPE else EMPTY, cell)
    elif kind in (SWAP_PLACES, SWAP_MACHINES) or (kind == SWAP_CELLS and both):
        for plane in (MACHINE, CELL, SLOT):
            if kind == SWAP_PLACES or not both or (plane == CELL) == (kind == SWAP_CELLS):
                _swap(grid, plane, period, here, there)
    elif kind == JOIN and both:
        grid[CELL, period, here] = other_cell
    elif kind == OPEN:
        _open_cell(plant, parts, grid, period, move)
    for rank in range(grid.shape[2] if kind >= MERGE else 0):
        place = plant.nearest[here, rank]
        member = grid[CELL, period, place]
        if kind == CLOSE and member == cell:
            _put(grid, period, place, EMPTY, EMPTY)
        elif kind == MERGE and member == cell and both:
            grid[CELL, period, place] = other_cell
        elif kind == SPLIT and member != EMPTY and fresh != EMPTY and plant.sizes[fresh] < plant.smallest_cell:
            transfer(plant, grid, period, place, fresh)
        elif kind == COPY_PERIOD:
            _put(grid, period, place, grid[MACHINE, source, place], grid[CELL, source, place])
        elif kind == COPY_CELL and source != period and grid[CELL, source, place] == grid[CELL, source, there] != EMPTY:
            _put(grid, period, place, grid[MACHINE, source, place], fresh if other_cell == EMPTY else other_cell)
    repair_cells(plant, grid, period, there)


@step
def random_move(plant: LayoutArrays, parts: PartArrays, grid: Ints, rng: RngState) -> None:
    """One move or a few, each over a run of periods: purchases and relocation tie the periods together."""
    periods, places = grid.shape[1], grid.shape[2]
    anchor = below(rng, periods)
    here = occupied_place(grid, anchor, rng)
    while True:
        reach = below(rng, 5)
        first = anchor if reach < 2 else 0 if reach < 4 else below(rng, anchor + 1)
        end = anchor + 1 if reach < 2 else periods if reach < 4 else anchor + 1 + below(rng, periods - anchor)
        near = plant.nearest[here, min(places - 1, 1 + below(rng, 2 * plant.largest_cell))]
        there = near if below(rng, 3) else another(rng, places, here)
        machine = below(rng, len(plant.partners))
        if grid[MACHINE, anchor, here] != EMPTY and below(rng, 3):
            machine = plant.partners[grid[MACHINE, anchor, here], below(rng, plant.partners.shape[1])]
        move = Move(MIX[below(rng, len(MIX))], here, there, machine, below(rng, SEEDS))
        for period in range(first, end):
            make_move(plant, parts, grid, period, move)
        if uniform(rng) > 0.25:
            return
        here = there if below(rng, 2) else occupied_place(grid, anchor, rng)


@step
def copy_grid(source: Ints, target: Ints) -> None:
    for plane in range(3):
        for period in range(source.shape[1]):
            for place in range(source.shape[2]):
                target[plane, period, place] = source[plane, period, place]
