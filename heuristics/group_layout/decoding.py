"""From genes to a design's cost: the layout, then each lot's route and volume, then purchases and stock.

A period's genes are a type (0 for none) for each place, a cell for each place, and for each part a few lots. A lot is
a volume, and a place for each step.
"""

from typing import NamedTuple

import numpy as np

from ...core.compiled import step
from ...exact.group_layout.kernels.arrays import (
    CELL,
    HOLDING,
    INTER,
    INTRA,
    LIMIT,
    MACHINE,
    PRICE,
    SHORTAGE,
    PartArrays,
)
from ...formulations.group_layout.design import EMPTY
from ...linearize.arrays import Floats, Ints
from ...linearize.tolerances import CAPACITY_SLACK
from ..algorithms.linking import borrowing_kernel
from ..encoding import Genes
from .grid import SLOT, LayoutArrays, evaluate_grid, repair_cells

WANTED, AHEAD = range(2)
MADE, BOUGHT = range(2)
BY_VOLUME, FOR_DEMAND, FOR_STOCK = range(3)


class Decoder(NamedTuple):
    plant: LayoutArrays
    parts: PartArrays
    violation_penalty: float
    least_shortage: Floats
    """By part. Fewer missing units count as so many."""
    grid: Ints
    """This and the rest are scratch space."""
    quantity: Floats
    """By period, part and lot."""
    unit_cost: Floats
    """By part and lot; infinite for a lot that has no route, or no room left on it."""
    unmet: Floats
    """By part: the period's demand that is still WANTED, and later demand to be made AHEAD."""
    units: Floats
    """MADE and BOUGHT, by period and part."""
    room: Floats
    """By place."""


@step
def period_start(data: Decoder, period: int) -> int:
    return int(period * (2 * data.grid.shape[2] + data.unit_cost.size * (1 + data.parts.load.shape[1])))


@step
def lot_start(data: Decoder, period: int, part: int, lot: int) -> int:
    """The position of the lot's volume, which its places follow."""
    before = (part * data.unit_cost.shape[1] + lot) * (1 + data.parts.load.shape[1])
    return int(period_start(data, period) + 2 * data.grid.shape[2] + before)


@step
def read_grid(data: Decoder, genes: Genes) -> None:
    places = data.grid.shape[2]
    for period in range(data.grid.shape[1]):
        start = period_start(data, period)
        for place in range(places):
            machine = int(genes[start + place]) - 1
            data.grid[MACHINE, period, place], data.grid[SLOT, period, place] = machine, place
            data.grid[CELL, period, place] = EMPTY if machine == EMPTY else int(genes[start + places + place])


@step
def set_choice(genes: Genes, at: int, choice: int) -> None:
    if int(genes[at]) != choice:
        genes[at] = choice + 0.5


@step
def write_grid(data: Decoder, genes: Genes) -> None:
    places = data.grid.shape[2]
    for period in range(data.grid.shape[1]):
        start = period_start(data, period)
        for place in range(places):
            set_choice(genes, start + place, data.grid[MACHINE, period, place] + 1)
            if data.grid[CELL, period, place] != EMPTY:
                set_choice(genes, start + places + place, data.grid[CELL, period, place])


@step
def can_do(data: Decoder, period: int, part: int, at: int, place: int) -> bool:
    machine = data.grid[MACHINE, period, place]
    return bool(machine != EMPTY and data.parts.load[part, at, machine] >= 0)


@borrowing_kernel
def cost(data: Decoder, genes: Genes) -> tuple[float, float]:
    read_grid(data, genes)
    for period in range(data.grid.shape[1]):
        repair_cells(data.plant, data.grid, period, 0)
    write_grid(data, genes)
    total, violations = evaluate_grid(data.plant, data.grid)
    for part in range(len(data.parts.steps)):
        data.unmet[AHEAD, part] = 0.0
    for period in range(data.grid.shape[1] - 1, -1, -1):
        total += _produce(data, genes, period)
    penalty = violations * data.violation_penalty
    for part in range(len(data.parts.steps)):
        supply, short = _buy_and_hold(data, part)
        total += supply
        penalty += (max(short, data.least_shortage[part]) if short else 0.0) * data.parts.rates[part, SHORTAGE]
    return total, penalty


@step
def _produce(data: Decoder, genes: Genes, period: int) -> float:
    """Lots get their volumes first, then the rest of the demand, then what later periods could not make."""
    parts, unmet, units, total = data.parts, data.unmet, data.units, 0.0
    for place in range(len(data.room)):
        data.room[place] = 1 + CAPACITY_SLACK / 2
    for turn in (BY_VOLUME, FOR_DEMAND, FOR_STOCK):
        for part in range(len(parts.steps)):
            if turn == BY_VOLUME:
                unmet[WANTED, part], units[MADE, period, part] = parts.demand[period, part], 0.0
            need = AHEAD if turn == FOR_STOCK else WANTED
            for lot in range(data.unit_cost.shape[1]):
                start, wanted = lot_start(data, period, part, lot), unmet[need, part]
                if turn == BY_VOLUME:
                    data.quantity[period, part, lot], data.unit_cost[part, lot] = 0.0, np.nan
                    wanted = min(wanted, np.floor((1.5 * genes[start] - 0.25) * parts.demand[period, part]))
                if wanted <= 0:
                    continue
                if np.isnan(data.unit_cost[part, lot]):
                    data.unit_cost[part, lot] = _repair_route(data, genes, period, part, start + 1)
                waiting = parts.rates[part, HOLDING] if turn == FOR_STOCK else 0.0
                if data.unit_cost[part, lot] + waiting < parts.rates[part, SHORTAGE]:
                    made = _load_route(data, genes, period, part, start + 1, wanted)
                    data.quantity[period, part, lot] += made
                    unmet[need, part] -= made
                    units[MADE, period, part] += made
                    total += made * data.unit_cost[part, lot]
                    if made < wanted:
                        data.unit_cost[part, lot] = np.inf
            if turn == FOR_STOCK and parts.stock:
                unmet[AHEAD, part] += unmet[WANTED, part]
    return total


@step
def _repair_route(data: Decoder, genes: Genes, period: int, part: int, first: int) -> float:
    """A step at a place that cannot do it goes to the nearest one that can. Gives the cost of a unit."""
    parts, grid = data.parts, data.grid
    total, last = 0.0 if parts.steps[part] else np.inf, int(genes[first])
    for at in range(parts.steps[part]):
        place, rank = int(genes[first + at]), 0
        while not can_do(data, period, part, at, place):
            if rank == grid.shape[2]:
                return np.inf
            place, rank = data.plant.nearest[last, rank], rank + 1
        set_choice(genes, first + at, place)
        total += parts.work_cost[part, at, grid[MACHINE, period, place]]
        if at:
            rate = INTRA if grid[CELL, period, last] == grid[CELL, period, place] else INTER
            total += parts.rates[part, rate] * parts.distance[last, place]
        last = place
    return float(total)


@step
def _load_route(data: Decoder, genes: Genes, period: int, part: int, first: int, wanted: float) -> float:
    """Make as many of the wanted units as fit."""
    load, steps = data.parts.load, data.parts.steps[part]
    for at in range(steps):
        place, needed = int(genes[first + at]), 0.0
        for visit in range(at + 1):
            if int(genes[first + visit]) == place:
                needed += load[part, visit, data.grid[MACHINE, period, place]]
        if needed > 0 and needed * wanted > data.room[place]:
            wanted = max(0.0, np.floor(data.room[place] / needed))
    for at in range(steps):
        place = int(genes[first + at])
        data.room[place] -= wanted * load[part, at, data.grid[MACHINE, period, place]]
    return wanted


@step
def _buy_and_hold(data: Decoder, part: int) -> tuple[float, float]:
    """The cost of buying what is not made as late as the limit allows, and the units that cannot be had."""
    rates, bought = data.parts.rates, data.units[BOUGHT]
    limit = np.inf if rates[part, SHORTAGE] == rates[part, PRICE] else rates[part, LIMIT]
    total = stock = short = 0.0
    for period in range(len(bought)):
        stock += data.units[MADE, period, part] - data.parts.demand[period, part]
        missing, bought[period, part], early = max(0.0, -stock), 0.0, 0
        stock += missing
        while missing > 0 and early <= (period if data.parts.stock else 0):
            units = min(missing, limit - bought[period - early, part])
            bought[period - early, part] += units
            total += units * (rates[part, PRICE] + early * rates[part, HOLDING])
            missing, early = missing - units, early + 1
        short += missing
        total += stock * rates[part, HOLDING]
    return total, short
