"""Finds cells that pay well, far faster than the solver but without proof.

A move empties a few types, may seed them with one lot at a new size, gives each a new number of machines, and fills
them with the work that pays best. The steps of a lot may differ in size here. Such cells only make the master more
hopeful, and they fill machines so well that few true cells pay better.
"""

import math

import numpy as np

from ....core.compiled import kernel, step
from ....linearize.arrays import Floats, Ints
from ....linearize.tolerances import ACCUMULATED, FEASIBILITY
from .cell import Cell, Menu, Prices

DRAWS_A_MOVE = 12
COOLING = 0.15


@kernel
def improve_cell(menu: Menu, prices: Prices, cell: Cell, best: Cell, count: Ints, draws: Floats, hot: float) -> None:
    """Anneals a cell that has `count` machines of each type, and copies the best that it meets to `best`."""
    kept, kept_count = Cell(cell.units.copy(), cell.option.copy()), count.copy()
    kinds, options = np.empty(len(cell.units) + 2, dtype=np.int64), cell.option.copy()
    size, value, least, rent = int(count.sum()), 0.0, 0.0, 0.0
    for move in range(len(draws)):
        temperature, draw = hot * COOLING ** (move / len(draws)), draws[move]
        # The rent pulls the cell towards its full size from both sides, since an empty cell would be a trap.
        rent += temperature * (0.02 if size > menu.max_cell_size else -0.02 if size < menu.max_cell_size else 0.0)
        first, end, units = _pick_seed(menu, cell, count, options, draw)
        for job in range(first, end):
            kinds[job - first] = menu.machine[job, options[job]]
        picked = kinds[: end - first + _pick_types(menu, count, kinds[end - first :], end > first, draw)]
        rise, new_size, noise = 0.0, size, draw[3]
        for kind in picked:
            for at in range(menu.first_user[kind], menu.first_user[kind + 1]):
                if cell.option[menu.users[at, 0]] == menu.users[at, 1]:
                    rise += _set(menu, prices, cell, menu.users[at, 0], menu.users[at, 1], 0.0)
        for job in range(first, end):
            rise += _set(menu, prices, cell, job, options[job], units)
        for turn in range(len(picked)):
            kind, noise = picked[turn], noise * 997 % 1
            load = _load(menu, cell, kind)
            added = _change_in_count(count[kind], noise) if turn >= end - first or noise > 0.95 else 0
            added = max(added, math.ceil(load * (1 - ACCUMULATED)) - count[kind])
            count[kind] += added
            new_size += added
            rise += added * menu.machine_cost[kind] + _fill(menu, prices, cell, kind, count[kind] - load, noise)
        crowding = temperature * (max(new_size - menu.max_cell_size, 0) - max(size - menu.max_cell_size, 0))
        accepted = rise + rent * (new_size - size) + crowding <= -temperature * math.log(1 - draw[4])
        source, target = (cell, kept) if accepted else (kept, cell)
        for kind in picked:
            count[kind] = kept_count[kind] = count[kind] if accepted else kept_count[kind]
            for at in range(menu.first_user[kind], menu.first_user[kind + 1]):
                job = menu.users[at, 0]
                target.units[job], target.option[job] = source.units[job], source.option[job]
        if accepted:
            value, size = value + rise, new_size
            if size <= menu.max_cell_size and value < least - FEASIBILITY * hot:
                least = value
                for job in range(len(cell.units)):
                    best.units[job], best.option[job] = cell.units[job], cell.option[job]


@step
def _pick_seed(menu: Menu, cell: Cell, count: Ints, options: Ints, draw: Floats) -> tuple[int, int, float]:
    """Steps of one lot, perhaps none, and their size. Writes their options, which lean to the types in the cell."""
    jobs, noise = len(cell.units), draw[5]
    job, sizing = int(draw[6] * jobs), int(draw[7] * 12)
    if sizing >= 6:
        return job, job, 0.0
    for _ in range(8 * (draw[8] < 0.7)):
        noise = noise * 997 % 1
        job = job if cell.units[job] else int(noise * jobs)
    first = job if draw[9] < 0.15 else menu.first[job]
    end = job + 1 if draw[9] > 0.85 else menu.end[job]
    for at in range(first, end):
        options[at] = cell.option[at]
        for attempt in range(0 if cell.units[at] else 3):
            noise = noise * 997 % 1
            if not attempt or not count[menu.machine[at, options[at]]]:
                options[at] = int(noise * menu.options[at])
    kind, busy = menu.machine[job, options[job]], max(menu.busy[job, options[job]], menu.least_busy)
    if sizing == 0:
        units = menu.demand[job]
    elif sizing == 1:
        units = (1 + int(draw[10] * (count[kind] + 0.5))) / busy
    elif sizing < 4:
        units = cell.units[job] + (count[kind] + (draw[10] < 0.2) - _load(menu, cell, kind)) / busy
    else:
        units = menu.most[job] * draw[10] if sizing == 4 else cell.units[job] * (0.7 + 0.6 * draw[10])
    return first, end, float(min(max(units, 0.0), menu.most[job]))


@step
def _pick_types(menu: Menu, count: Ints, kinds: Ints, seeded: bool, draw: Floats) -> int:
    """Writes a type, often one in the cell, and any other or one that shares a part with it. Says how many to use."""
    types, choice = len(count), int(8 * draw[0])
    kind = int(draw[1] * types)
    for _ in range(types * (seeded or choice % 2)):
        kind = kind if count[kind] else (kind + 1) % types
    kinds[0], kinds[1] = kind, int(draw[2] * types)
    users = menu.first_user[kind + 1] - menu.first_user[kind]
    if choice >= 4 and users:
        job = menu.users[menu.first_user[kind] + int(draw[2] * users), 0]
        job = menu.first[job] + int(draw[11] * (menu.end[job] - menu.first[job]))
        kinds[1] = menu.machine[job, int(draw[10] * menu.options[job])]
    return (choice >= 2) + 1 if not seeded else int(choice < 2)


@step
def _load(menu: Menu, cell: Cell, kind: int) -> float:
    load = 0.0
    for at in range(menu.first_user[kind], menu.first_user[kind + 1]):
        job, option = menu.users[at, 0], menu.users[at, 1]
        load += cell.units[job] * menu.busy[job, option] * (cell.option[job] == option)
    return load


@step
def _set(menu: Menu, prices: Prices, cell: Cell, job: int, option: int, units: float) -> float:
    if not units and not cell.units[job]:
        return 0.0
    rise = _job_cost(menu, prices, cell, job, option, units) - _job_cost(
        menu, prices, cell, job, option, cell.units[job]
    )
    cell.units[job], cell.option[job] = units, option
    return rise


@step
def _change_in_count(count: int, draw: float) -> int:
    if count == 0:
        return 1 + (draw > 0.75) + (draw > 0.95)
    return -count if draw < 0.15 else -1 if draw < 0.4 else 1 if draw < 0.6 else 0


@step
def _fill(menu: Menu, prices: Prices, cell: Cell, kind: int, room: float, noise: float) -> float:
    """Lots grow to their demand, a neighbouring step's size or the most, by gain for the time taken, with noise."""
    rise = 0.0
    while room > ACCUMULATED:
        best_rate, chosen, chosen_units, chosen_rise = 0.0, -1, 0.0, 0.0
        for at in range(menu.first_user[kind], menu.first_user[kind + 1]):
            job, option = menu.users[at, 0], menu.users[at, 1]
            units, busy, noise = cell.units[job], max(menu.busy[job, option], menu.least_busy), noise * 997 % 1
            if units and cell.option[job] != option:
                continue
            before, after = cell.units[max(job - 1, menu.first[job])], cell.units[min(job + 1, menu.end[job] - 1)]
            cost = _job_cost(menu, prices, cell, job, option, units)
            for aim in (menu.demand[job], before, after, menu.most[job]):
                more = min(aim, menu.most[job], units + room / busy) - units
                if more > FEASIBILITY * menu.most[job]:
                    change = _job_cost(menu, prices, cell, job, option, units + more) - cost
                    rate = -change / (more * busy) * (0.3 + noise)
                    if rate > best_rate:
                        best_rate, chosen, chosen_units, chosen_rise = rate, at, more, change
        if chosen < 0:
            break
        job, option = menu.users[chosen, 0], menu.users[chosen, 1]
        cell.units[job], cell.option[job] = cell.units[job] + chosen_units, option
        room, rise = room - chosen_units * menu.busy[job, option], rise + chosen_rise
    return rise


@step
def _job_cost(menu: Menu, prices: Prices, cell: Cell, job: int, option: int, units: float) -> float:
    """Its costs less its earnings at this size, with the handling on both sides."""
    cost = menu.crossing[job] * abs(units - cell.units[job - 1])
    if job + 1 < len(cell.units):
        cost += menu.crossing[job + 1] * abs(units - cell.units[job + 1])
    if units:
        cost += (menu.operating[job, option] - prices.unit[job]) * units - prices.job[job]
        cost -= prices.beyond[job] * max(0.0, units - menu.demand[job])
    return float(cost)
