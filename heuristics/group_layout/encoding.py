"""The paper's solution for its annealing: the staged first solution and the seven mutations."""

from collections import defaultdict

import numpy as np

from ...core.compiled import step
from ...core.rng import RngState, another, below, uniform
from ...exact.group_layout.kernels.arrays import CELL, MACHINE, SHORTAGE, least_shortages, part_arrays
from ...formulations.group_layout.design import EMPTY, Design, Layout
from ...formulations.group_layout.problem import Problem
from ...linearize.arrays import Floats
from ..algorithms.linking import borrowing_kernel
from ..encoding import Encoding, Genes
from .decoding import Decoder, can_do, cost, lot_start, period_start, read_grid, write_grid
from .grid import SLOT, grid_of, layout_arrays, layout_on
from .moves import (
    MERGE,
    OPEN,
    PUT,
    REMOVE,
    RETYPE,
    SEEDS,
    SPLIT,
    SWAP_MACHINES,
    SWAP_PLACES,
    Move,
    make_move,
    occupied_place,
)
from .rounding import design_of_lots

CELL_NUMBER, MACHINE_NUMBER, INTER_CELL, INTRA_CELL, MACHINE_LOCATION, ROUTE_VOLUME, PART_OPERATION = range(7)
LOTS_WHEN_SPLIT = 3


def encoding(problem: Problem) -> Encoding[Design]:
    data = decoder_of(problem)
    return Encoding(
        data,
        _spans(data),
        cost,
        design=lambda genes: design_of(problem, data, genes),
        genes=lambda design: genes_of(problem, data, design),
        draw=draw,
        mutate=mutate,
        moves=7,
    )


def decoder_of(problem: Problem) -> Decoder:
    parts, places = part_arrays(problem, np.ones(len(problem.parts))), len(problem.free_locations)
    lots = LOTS_WHEN_SPLIT if problem.lot_splitting else 1
    machine = (problem.purchase_cost + problem.overhead_cost + problem.relocation_cost).max() + problem.cell_cost.max()
    return Decoder(
        layout_arrays(problem),
        parts,
        float((parts.demand @ parts.rates[:, SHORTAGE]).sum() + machine * problem.smallest_cell) or 1.0,
        least_shortages(problem),
        np.zeros((3, len(problem.periods), places), dtype=np.int64),
        np.zeros((*parts.demand.shape, lots)),
        np.zeros((len(problem.parts), lots)),
        np.zeros((2, len(problem.parts))),
        np.zeros((2, *parts.demand.shape)),
        np.zeros(places),
    )


def _spans(data: Decoder) -> Genes:
    (_, periods, places), (_, steps, types) = data.grid.shape, data.parts.load.shape
    lots = ([1] + [places] * steps) * data.unit_cost.size
    return np.array(([types + 1] * places + [len(data.plant.sizes)] * places + lots) * periods, dtype=np.float64)


def _by_meaning(data: Decoder, genes: Genes) -> tuple[Floats, Floats]:
    """Views of the genes: by period, plane and place; and by period, part and lot."""
    _, periods, places = data.grid.shape
    of_layout, of_lots = np.split(genes.reshape(periods, -1), [2 * places], axis=1)
    return of_layout.reshape(periods, 2, places), of_lots.reshape(*data.quantity.shape, -1)


def design_of(problem: Problem, data: Decoder, genes: Genes) -> Design:
    genes = genes.copy()
    cost(data, genes)
    places = _by_meaning(data, genes)[1][..., 1:].astype(np.int64)
    lots = []
    for period, part, lot in np.argwhere(data.quantity).tolist():
        route = tuple(problem.free_locations[place] for place in places[period, part, lot, : len(problem.steps[part])])
        lots.append(((period, part, route), int(data.quantity[period, part, lot])))
    return design_of_lots(problem, layout_on(problem, data.grid), lots)


def genes_of(problem: Problem, data: Decoder, start: Design | Layout) -> Genes:
    """A design's layout, with lots along its busiest machines."""
    genes = np.full(len(_spans(data)), 0.5)
    of_layout, of_lots = _by_meaning(data, genes)
    grid = grid_of(problem, start if isinstance(start, Layout) else start.layout)
    of_layout[:, 0], of_layout[:, 1] = grid[MACHINE] + 1.5, grid[CELL].clip(min=0) + 0.5
    shares = defaultdict(list)
    for (period, part, at, location), quantity in {}.items() if isinstance(start, Layout) else start.work.items():
        shares[period, part, at].append((-quantity, problem.free_locations.index(location)))
    for (period, part, at), machines in shares.items():
        of_lots[period, part, :, 1 + at] = np.resize([place + 0.5 for _, place in sorted(machines)], of_lots.shape[2])
    return genes


@borrowing_kernel
def draw(data: Decoder, genes: Genes, rng: RngState) -> None:
    """In each period: estimate the machines from random routes, scatter them over places and cells, then route."""
    parts, grid, plant = data.parts, data.grid, data.plant
    places, types = grid.shape[2], parts.load.shape[2]
    for period in range(grid.shape[1]):
        for machine in range(types):
            plant.counts[0, machine] = 0  # In thousandths of a machine.
        for part in range(len(parts.steps)):
            for at in range(parts.steps[part] if parts.demand[period, part] else 0):
                machine = parts.capable[part, at, below(rng, parts.capable.shape[2])]
                machine = max(0, parts.capable[part, at, 0] if machine == EMPTY else machine)
                share = max(0.0, parts.load[part, at, machine]) * parts.demand[period, part]
                plant.counts[0, machine] += 1 + int(1000 * min(share, places))
            for lot in range(data.unit_cost.shape[1]):
                start = lot_start(data, period, part, lot)
                genes[start] = uniform(rng)
                for at in range(parts.load.shape[1]):
                    genes[start + 1 + at] = below(rng, places) + 0.5
        _scatter_machines(data, genes, period, rng)


@step
def _scatter_machines(data: Decoder, genes: Genes, period: int, rng: RngState) -> None:
    """One of each type in turn, while places are left. The cost repairs the sizes of the cells."""
    places, needed, start = data.grid.shape[2], data.plant.counts, period_start(data, period)
    for place in range(places):
        genes[start + place], genes[start + places + place] = 0.5, below(rng, len(data.plant.sizes)) + 0.5
    left = places
    for copy in range(places):
        for machine in range(needed.shape[1]):
            if left and needed[0, machine] > 1000 * copy:
                place = below(rng, places)
                while genes[start + place] >= 1:
                    place = (place + 1) % places
                genes[start + place], left = machine + 1.5, left - 1


@borrowing_kernel
def mutate(data: Decoder, genes: Genes, guide: Genes, move: int, rng: RngState) -> None:
    read_grid(data, genes)
    period, places = below(rng, data.grid.shape[1]), data.grid.shape[2]
    if move >= ROUTE_VOLUME:
        change_lot(data, genes, period, move == ROUTE_VOLUME, rng)
        return
    here = occupied_place(data.grid, period, rng)
    there, kind = another(rng, places, here), SWAP_PLACES
    if move == CELL_NUMBER:
        kind = (MERGE, SPLIT, OPEN)[below(rng, 3)]
    elif move == MACHINE_NUMBER:
        kind = (PUT, REMOVE, RETYPE)[below(rng, 3)]
    elif move != MACHINE_LOCATION:
        kind = SWAP_MACHINES
    for _ in range(4 * places if kind in (MERGE, SWAP_MACHINES) else 0):
        cell = data.grid[CELL, period, there]
        if cell == EMPTY or (cell == data.grid[CELL, period, here]) != (move == INTRA_CELL):
            there = another(rng, places, here)
    machine = below(rng, data.parts.load.shape[2])
    make_move(data.plant, data.parts, data.grid, period, Move(kind, here, there, machine, below(rng, SEEDS)))
    adopt_grid(data, genes, rng)


@step
def adopt_grid(data: Decoder, genes: Genes, rng: RngState) -> None:
    """Write a changed grid to the genes. Work follows its machine, and a new machine attracts some."""
    grid = data.grid
    for period in range(grid.shape[1]):
        moved_to, new = data.room, EMPTY
        changed = False
        for place in range(grid.shape[2]):
            origin = grid[SLOT, period, place]
            moved_to[origin], changed = place, changed or origin != place
            if grid[MACHINE, period, place] not in (EMPTY, int(genes[period_start(data, period) + origin]) - 1):
                new, changed = place, True
        for part in range(len(data.parts.steps) if changed else 0):
            for lot in range(data.unit_cost.shape[1]):
                first, attracted = lot_start(data, period, part, lot) + 1, new != EMPTY and below(rng, 2) == 0
                for at in range(data.parts.steps[part]):
                    taken = attracted and can_do(data, period, part, at, new)
                    genes[first + at] = (new if taken else moved_to[int(genes[first + at])]) + 0.5
    write_grid(data, genes)


@step
def change_lot(data: Decoder, genes: Genes, period: int, of_volume: bool, rng: RngState) -> None:
    """Shift volume to or from a lot, or give a step to another machine, which the other steps may follow."""
    part, lots = below(rng, len(data.parts.steps)), data.unit_cost.shape[1]
    lot = below(rng, lots)
    start = lot_start(data, period, part, lot)
    if of_volume:
        shift = (2 * uniform(rng) - 1) * uniform(rng) ** 3
        genes[start] = min(max(genes[start] + shift, 0.0), 0.999)
        if lots > 1 and below(rng, 2):
            other = lot_start(data, period, part, another(rng, lots, lot))
            genes[other] = min(max(genes[other] - shift, 0.0), 0.999)
        return
    places, changed = data.grid.shape[2], below(rng, data.parts.steps[part])
    for _ in range(4 * places):
        place = another(rng, places, int(genes[start + 1 + changed]))
        if can_do(data, period, part, changed, place):
            genes[start + 1 + changed] = place + 0.5
            break
    if below(rng, 2):
        _follow(data, genes, period, part, start + 1, changed)


@step
def _follow(data: Decoder, genes: Genes, period: int, part: int, first: int, changed: int) -> None:
    """The other steps go to the nearest capable machines in the changed step's cell, where it has any."""
    lead = int(genes[first + changed])
    for at in range(data.parts.steps[part]):
        for rank in range(data.grid.shape[2]):
            place = data.plant.nearest[lead, rank]
            if data.grid[CELL, period, place] == data.grid[CELL, period, lead] and can_do(
                data, period, part, at, place
            ):
                genes[first + at] = place + 0.5
                break
