"""The machines and states with which one cell can do a set of lots. Sets of lots and of machines are bit masks."""

import math
from typing import NamedTuple

import numpy as np

from ....core.compiled import kernel, step
from ....linearize.arrays import Floats, Ints

# About a tenth of a second.
STEPS_A_CALL = 2_000_000


class Lots(NamedTuple):
    """A route is one choice of a type for each step of a lot."""

    first_route: Ints
    """By lot, and one more. A lot's routes are in order of their total load."""
    load: Floats
    """By route and type."""
    total: Floats


class Cells(NamedTuple):
    """The cells to choose from, cheapest first."""

    kinds: Ints
    """By cell and machine."""
    states: Ints
    """The states that cost nothing more."""
    size: Ints
    price: Floats
    time: Floats
    most_time: Floats
    """Of this cell and those before it."""
    capacity: Floats
    """By type."""
    modification: float
    switch: float
    """The cost of going from one modified state to another."""


class Scratch(NamedTuple):
    types: Ints
    """Those with a load."""
    load: Floats
    """In the order of `types`."""
    servers: Ints
    states: Ints
    choice: Ints
    spent: Floats
    steps: Ints


@kernel
def equip(
    lots: Lots, cells: Cells, limits: Floats, least: Floats, first: int, rows: Ints, effort: int
) -> tuple[int, int, bool]:
    """Writes to `least` a lower bound on the cost of a cell for each set of lots, from `first` on, for a short while.

    It is the least cost where that is below the set's limit, unless the set takes more than `effort` steps. `rows`,
    unless empty, gets every way below the limit that needs each of its changes of state, as (set, cell, route of each
    lot, state of each machine), filled with -1. Returns the next set, the number of rows, and whether none was missed.
    """
    count, width = len(lots.first_route) - 1, len(cells.capacity) + cells.kinds.shape[1] + len(lots.first_route)
    whole, real = np.zeros((7, width), np.int64), np.zeros((3, width))
    scratch = Scratch(whole[0], real[0], whole[1], whole[2], whole[3], real[1], whole[4])
    members, route, load, steps = whole[5], whole[6], real[2], scratch.steps
    at, kept, complete = first, 0, True
    while at < len(limits) and steps[0] < STEPS_A_CALL and 2 * kept <= len(rows):
        limit, floor, size, last_step = limits[at], 0.0, 0, steps[0] + effort
        load[0] = 0.0
        for lot in range(count):
            if at >> lot & 1:
                members[size], floor = lot, max(floor, least[at ^ 1 << lot])
                load[0] += lots.total[lots.first_route[lot]]
                size += 1
        floor = max(floor, _least_price(cells, load[0]))
        # Depth first through the routes. `load` has the lots not yet routed at their quickest.
        depth, route[0] = 0, lots.first_route[members[0]] - 1
        while depth >= 0 and floor < limit and steps[0] <= last_step:
            steps[0] += 1
            if depth < size:
                route[depth] += 1
                quickest, fits = lots.first_route[members[depth]], False
                if route[depth] < lots.first_route[members[depth] + 1]:
                    load[depth + 1] = load[depth] + (lots.total[route[depth]] - lots.total[quickest])
                    fits = _least_price(cells, load[depth + 1]) < limit
                depth += 1 if fits else -1
                if fits and depth < size:
                    route[depth] = lots.first_route[members[depth]] - 1
                continue
            depth -= 1
            loaded = _add_loads(lots, route, size, scratch)
            for cell in range(_first_with_time(cells, load[size]), len(cells.price)):
                if cells.price[cell] >= limit or steps[0] > last_step:
                    break
                resume = False
                while cells.time[cell] >= load[size] and _next_states(cells, cell, loaded, limit, scratch, resume):
                    resume = True
                    if not len(rows):
                        limit = scratch.spent[cells.size[cell]]
                    elif _needs_every_change(cells, cell, loaded, scratch):
                        for column in range(rows.shape[1]):
                            rows[kept, column] = -1
                        rows[kept, 0], rows[kept, 1] = at, cell
                        for member in range(size):
                            rows[kept, 2 + members[member]] = route[member]
                        for machine in range(cells.size[cell]):
                            rows[kept, 2 + count + machine] = scratch.states[machine]
                        kept += 1
                        if kept == len(rows):
                            return at + 1, kept, False
        complete &= steps[0] <= last_step
        least[at] = floor if len(rows) or steps[0] > last_step else max(floor, limit)
        at += 1
    return at, kept, complete


@step
def _least_price(cells: Cells, load: float) -> float:
    cell = _first_with_time(cells, load)
    return cells.price[cell] if cell < len(cells.price) else math.inf


@step
def _first_with_time(cells: Cells, load: float) -> int:
    low, high = 0, len(cells.most_time)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if cells.most_time[middle] < load else (low, middle)
    return low


@step
def _add_loads(lots: Lots, route: Ints, size: int, scratch: Scratch) -> int:
    """Returns the number of types with a load."""
    loaded = 0
    for kind in range(lots.load.shape[1]):
        load = 0.0
        for member in range(size):
            load += lots.load[route[member], kind]
        scratch.types[loaded], scratch.load[loaded] = kind, load
        loaded += load > 0
    return loaded


@step
def _next_states(cells: Cells, cell: int, loaded: int, limit: float, scratch: Scratch, resume: bool) -> bool:
    """Goes on, depth first, to the next states that serve the loads below the limit. Choice 0 keeps a state."""
    size, kinds, given = cells.size[cell], cells.kinds[cell], cells.states[cell]
    states, choice, spent = scratch.states, scratch.choice, scratch.spent
    depth, largest, cheapest = size if resume else 0, 0.0, cells.switch
    for machine in range(size):
        largest = max(largest, cells.capacity[kinds[machine]])
        cheapest = cells.modification if given[machine] == kinds[machine] else cheapest
        states[machine] = states[machine] if resume else given[machine]
    spent[0] = cells.price[cell]
    while True:
        changes = size + 1 if resume else _fewest_changes(cells, cell, loaded, largest, scratch)
        resume = False
        scratch.steps[0] += 1
        if changes <= size - depth and spent[depth] + changes * cheapest < limit:
            if depth < size:
                alike = depth > 0 and kinds[depth] == kinds[depth - 1] and given[depth] == given[depth - 1]
                choice[depth] = choice[depth - 1] - 1 if alike else -1
                depth += 1
            elif _serves(cells, cell, loaded, scratch):
                return True
        while depth > 0:
            last = depth - 1
            choice[last] += 1
            states[last], spent[depth] = given[last], spent[last]
            if choice[last] > loaded:
                depth -= 1
            elif choice[last] == 0:
                break
            elif scratch.types[choice[last] - 1] != kinds[last] and scratch.types[choice[last] - 1] != given[last]:
                states[last] = scratch.types[choice[last] - 1]
                spent[depth] += cells.modification if given[last] == kinds[last] else cells.switch
                break
        if depth == 0:
            return False


@step
def _fewest_changes(cells: Cells, cell: int, loaded: int, largest: float, scratch: Scratch) -> int:
    """A change gives one type at most the time of the largest machine."""
    changes = 0
    for at in range(loaded):
        time = 0.0
        for machine in range(cells.size[cell]):
            kind = cells.kinds[cell, machine]
            serves = (kind == scratch.types[at]) | (scratch.states[machine] == scratch.types[at])
            time += cells.capacity[kind] * serves
        while time < scratch.load[at] and changes <= cells.size[cell]:
            time, changes = time + largest, changes + 1
    return changes


@step
def _serves(cells: Cells, cell: int, loaded: int, scratch: Scratch) -> bool:
    """Hall's condition: every set of machines has time for the loads that no other machine can take."""
    size, kinds = cells.size[cell], cells.kinds[cell]
    for at in range(loaded):
        scratch.servers[at] = 0
        for machine in range(size):
            if kinds[machine] == scratch.types[at] or scratch.states[machine] == scratch.types[at]:
                scratch.servers[at] |= 1 << machine
    for machines in range(1 << size):
        load, time = 0.0, 0.0
        for at in range(loaded):
            load += scratch.load[at] * (scratch.servers[at] & ~machines == 0)
        for machine in range(size if load else 0):
            time += cells.capacity[kinds[machine]] * (machines >> machine & 1)
        if load > time:
            return False
    return True


@step
def _needs_every_change(cells: Cells, cell: int, loaded: int, scratch: Scratch) -> bool:
    needed = True
    for machine in range(cells.size[cell]):
        state = scratch.states[machine]
        if needed and state != cells.states[cell, machine]:
            scratch.states[machine] = cells.states[cell, machine]
            needed = not _serves(cells, cell, loaded, scratch)
            scratch.states[machine] = state
    return needed


@kernel
def with_cell(rest: Floats, sets: Ints, costs: Floats) -> Floats:
    """By set of lots, the least cost of a part from `sets` plus `rest` of the others: a (min, +) subset convolution."""
    least, everything = np.full(len(rest), math.inf), len(rest) - 1
    for at in range(len(sets)):
        part, cost = sets[at], costs[at]
        other = others = everything & ~part
        while True:
            least[part | other] = min(least[part | other], cost + rest[other])
            if other == 0:
                break
            other = (other - 1) & others
    return least
