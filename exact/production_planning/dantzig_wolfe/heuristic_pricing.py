"""Heuristic pricing by simulated annealing: far faster than the solver, but without proof.

A move empties a few types, may seed them with one lot at a new size, gives each a new number of machines, and fills
them greedily. The steps of a lot may differ in size here. Such columns only relax the master, and they fill machines so
well that few true cells have a lower reduced cost.
"""

import math

import numpy as np

from ....core.annealing import accepts, geometric
from ....core.compiled import kernel, step
from ....linearize.arrays import Floats, Ints
from ....linearize.tolerances import ACCUMULATED, FEASIBILITY
from .pricing import Cell, OperationDuals, PricingData

DRAWS_A_MOVE = 12
COOLING = 0.15


@kernel
def improve_cell(
    data: PricingData,
    duals: OperationDuals,
    cell: Cell,
    best: Cell,
    count: Ints,
    draws: Floats,
    first_temperature: float,
) -> None:
    """Anneals a cell that has `count` machines of each type, and copies the best that it meets to `best`."""
    current, current_count = Cell(cell.units.copy(), cell.option.copy()), count.copy()
    kinds, options = np.empty(len(cell.units) + 2, dtype=np.int64), cell.option.copy()
    size, value, least, multiplier = int(count.sum()), 0.0, 0.0, 0.0
    for move in range(len(draws)):
        temperature, draw = first_temperature * geometric(1.0, COOLING, move / len(draws)), draws[move]
        # The multiplier pulls the cell to its full size from both sides, since an empty cell is a local optimum.
        multiplier += temperature * (0.02 if size > data.max_cell_size else -0.02 if size < data.max_cell_size else 0.0)
        first, end, units = _pick_seed(data, cell, count, options, draw)
        for op in range(first, end):
            kinds[op - first] = data.machine[op, options[op]]
        picked = kinds[: end - first + _pick_types(data, count, kinds[end - first :], end > first, draw)]
        rise, new_size, noise = 0.0, size, draw[3]
        for kind in picked:
            for at in range(data.first_user[kind], data.first_user[kind + 1]):
                if cell.option[data.users[at, 0]] == data.users[at, 1]:
                    rise += _set(data, duals, cell, data.users[at, 0], data.users[at, 1], 0.0)
        for op in range(first, end):
            rise += _set(data, duals, cell, op, options[op], units)
        for turn in range(len(picked)):
            kind, noise = picked[turn], noise * 997 % 1
            load = _load(data, cell, kind)
            added = _change_in_count(count[kind], noise) if turn >= end - first or noise > 0.95 else 0
            added = max(added, math.ceil(load * (1 - ACCUMULATED)) - count[kind])
            count[kind] += added
            new_size += added
            rise += added * data.machine_cost[kind] + _fill(data, duals, cell, kind, count[kind] - load, noise)
        oversize_penalty = temperature * (max(new_size - data.max_cell_size, 0) - max(size - data.max_cell_size, 0))
        accepted = accepts(rise + multiplier * (new_size - size) + oversize_penalty, temperature, 1 - draw[4])
        source, target = (cell, current) if accepted else (current, cell)
        for kind in picked:
            count[kind] = current_count[kind] = count[kind] if accepted else current_count[kind]
            for at in range(data.first_user[kind], data.first_user[kind + 1]):
                op = data.users[at, 0]
                target.units[op], target.option[op] = source.units[op], source.option[op]
        if accepted:
            value, size = value + rise, new_size
            if size <= data.max_cell_size and value < least - FEASIBILITY * first_temperature:
                least = value
                for op in range(len(cell.units)):
                    best.units[op], best.option[op] = cell.units[op], cell.option[op]


@step
def _pick_seed(data: PricingData, cell: Cell, count: Ints, options: Ints, draw: Floats) -> tuple[int, int, float]:
    """Steps of one lot, perhaps none, and their size. Writes their options, which lean to the types in the cell."""
    ops, noise = len(cell.units), draw[5]
    op, sizing = int(draw[6] * ops), int(draw[7] * 12)
    if sizing >= 6:
        return op, op, 0.0
    for _ in range(8 * (draw[8] < 0.7)):
        noise = noise * 997 % 1
        op = op if cell.units[op] else int(noise * ops)
    first = op if draw[9] < 0.15 else data.first[op]
    end = op + 1 if draw[9] > 0.85 else data.end[op]
    for at in range(first, end):
        options[at] = cell.option[at]
        for attempt in range(0 if cell.units[at] else 3):
            noise = noise * 997 % 1
            if not attempt or not count[data.machine[at, options[at]]]:
                options[at] = int(noise * data.options[at])
    kind, busy = data.machine[op, options[op]], max(data.busy[op, options[op]], data.least_busy)
    if sizing == 0:
        units = data.demand[op]
    elif sizing == 1:
        units = (1 + int(draw[10] * (count[kind] + 0.5))) / busy
    elif sizing < 4:
        units = cell.units[op] + (count[kind] + (draw[10] < 0.2) - _load(data, cell, kind)) / busy
    else:
        units = data.most[op] * draw[10] if sizing == 4 else cell.units[op] * (0.7 + 0.6 * draw[10])
    return first, end, float(min(max(units, 0.0), data.most[op]))


@step
def _pick_types(data: PricingData, count: Ints, kinds: Ints, seeded: bool, draw: Floats) -> int:
    """Writes a type, often one in the cell, and any other or one that shares a part with it. Says how many to use."""
    types, choice = len(count), int(8 * draw[0])
    kind = int(draw[1] * types)
    for _ in range(types * (seeded or choice % 2)):
        kind = kind if count[kind] else (kind + 1) % types
    kinds[0], kinds[1] = kind, int(draw[2] * types)
    users = data.first_user[kind + 1] - data.first_user[kind]
    if choice >= 4 and users:
        op = data.users[data.first_user[kind] + int(draw[2] * users), 0]
        op = data.first[op] + int(draw[11] * (data.end[op] - data.first[op]))
        kinds[1] = data.machine[op, int(draw[10] * data.options[op])]
    return (choice >= 2) + 1 if not seeded else int(choice < 2)


@step
def _load(data: PricingData, cell: Cell, kind: int) -> float:
    load = 0.0
    for at in range(data.first_user[kind], data.first_user[kind + 1]):
        op, option = data.users[at, 0], data.users[at, 1]
        load += cell.units[op] * data.busy[op, option] * (cell.option[op] == option)
    return load


@step
def _set(data: PricingData, duals: OperationDuals, cell: Cell, op: int, option: int, units: float) -> float:
    if not units and not cell.units[op]:
        return 0.0
    rise = _operation_cost(data, duals, cell, op, option, units) - _operation_cost(
        data, duals, cell, op, option, cell.units[op]
    )
    cell.units[op], cell.option[op] = units, option
    return rise


@step
def _change_in_count(count: int, draw: float) -> int:
    if count == 0:
        return 1 + (draw > 0.75) + (draw > 0.95)
    return -count if draw < 0.15 else -1 if draw < 0.4 else 1 if draw < 0.6 else 0


@step
def _fill(data: PricingData, duals: OperationDuals, cell: Cell, kind: int, spare: float, noise: float) -> float:
    """Lots grow to their demand, a neighbouring step's size or the most, by gain for the time taken, with noise."""
    rise = 0.0
    while spare > ACCUMULATED:
        best_rate, chosen, chosen_units, chosen_rise = 0.0, -1, 0.0, 0.0
        for at in range(data.first_user[kind], data.first_user[kind + 1]):
            op, option = data.users[at, 0], data.users[at, 1]
            units, busy, noise = cell.units[op], max(data.busy[op, option], data.least_busy), noise * 997 % 1
            if units and cell.option[op] != option:
                continue
            before, after = cell.units[max(op - 1, data.first[op])], cell.units[min(op + 1, data.end[op] - 1)]
            cost = _operation_cost(data, duals, cell, op, option, units)
            for aim in (data.demand[op], before, after, data.most[op]):
                more = min(aim, data.most[op], units + spare / busy) - units
                if more > FEASIBILITY * data.most[op]:
                    change = _operation_cost(data, duals, cell, op, option, units + more) - cost
                    rate = -change / (more * busy) * (0.3 + noise)
                    if rate > best_rate:
                        best_rate, chosen, chosen_units, chosen_rise = rate, at, more, change
        if chosen < 0:
            break
        op, option = data.users[chosen, 0], data.users[chosen, 1]
        cell.units[op], cell.option[op] = cell.units[op] + chosen_units, option
        spare, rise = spare - chosen_units * data.busy[op, option], rise + chosen_rise
    return rise


@step
def _operation_cost(data: PricingData, duals: OperationDuals, cell: Cell, op: int, option: int, units: float) -> float:
    """Its reduced cost at this size, with the handling on both sides."""
    cost = data.half_handling[op] * abs(units - cell.units[op - 1])
    if op + 1 < len(cell.units):
        cost += data.half_handling[op + 1] * abs(units - cell.units[op + 1])
    if units:
        cost += (data.operating[op, option] - duals.unit[op]) * units - duals.done[op]
        cost -= duals.beyond[op] * max(0.0, units - data.demand[op])
    return float(cost)
