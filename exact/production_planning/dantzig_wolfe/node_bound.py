"""The bound at a node of the pricing tree, by Lagrangian relaxation and subgradient steps.

A node allows some stations of each type. Two things that link types are dualized:

- An operation is in at most one station. It pays p >= 0 for each use, and p is paid back once.
- A lot q pays h q where just one of two consecutive steps is in the cell. Instead the later step pays min(h q, w) and
  the earlier min(h q, -w). For any w, that is at most h q for one alone, and at most 0 for both.

What remains is a multiple-choice knapsack, solved by dynamic programming: a station of each type, within the cell's
size. A station's cost is concave in the h that its members pay, with a slope of at least `lot` for each, so `lot`
stands for q.
"""

import math
from typing import NamedTuple

import numpy as np

from ....core.compiled import step
from ....linearize.arrays import Floats, Ints
from .stations import Stations, Users

# The share of the last direction that is kept in the next.
DEFLECTION = 0.6
# The lines of an array of multipliers: w by the later step, and p.
LINK, USE = 0, 1


class Node(NamedTuple):
    """Scratch space. What is by operation has one more entry, which stands for the neighbour of the first and last."""

    some: Ints
    """By type: the users that are in some allowed station."""
    every: Ints
    places: Ints
    """By operation: the types that may have it."""
    sure: Ints
    """By operation: the types that must."""
    multipliers: Floats
    slope: Floats
    direction: Floats
    price: Floats
    """By operation: p, the h before and after it, and the limits on what it pays there."""
    value: Floats
    """By station, at these prices."""
    least: Floats
    """By type and machines: the least value, and then its station."""
    cheapest: Ints
    top: Ints
    """By type: the most machines."""
    before: Floats
    """By type and room: the least value of all earlier types, and then of this and all later ones."""
    after: Floats
    chosen: Ints
    """By type: the station in the relaxation's solution."""
    uses: Ints
    """By operation, in that solution, as is `lot`."""
    lot: Floats


def new_node(stations: Stations, ops: int, size: int) -> Node:
    types = len(stations.first) - 1
    some, every, top, chosen = np.zeros((4, types), dtype=np.int64)
    places, sure, uses = np.zeros((3, ops + 1), dtype=np.int64)
    multipliers, slope, direction = np.zeros((3, 2, ops + 1))
    least, before, after = np.zeros((3, types + 1, size + 1))
    price, value, cheapest = np.zeros((ops, 5)), np.zeros(stations.first[-1]), np.zeros(least.shape, dtype=np.int64)
    by_type = least, cheapest, top, before, after, chosen
    return Node(some, every, places, sure, multipliers, slope, direction, price, value, *by_type, uses, np.zeros(ops))


@step
def drop(order: Ints, end: Ints, kind: int, at: int) -> None:
    """A type's allowed stations stand in `order` up to its `end`, so that an earlier `end` brings them back."""
    end[kind] = last = end[kind] - 1
    order[at], order[last] = order[last], order[at]


@step
def propagate(users: Users, stations: Stations, node: Node, order: Ints, end: Ints) -> bool:
    """Drops stations with an operation that another type must have. Whether each type has a station left."""
    changed = True
    while changed:
        changed = False
        for op in range(len(node.places)):
            node.places[op] = node.sure[op] = 0
        for kind in range(len(end)):
            if end[kind] == stations.first[kind]:
                return False
            some, every = 0, -1
            for at in range(stations.first[kind], end[kind]):
                some |= stations.members[order[at]]
                every &= stations.members[order[at]]
            node.some[kind], node.every[kind] = some, every
            for at in range(users.first[kind], users.first[kind + 1]):
                node.places[users.op[at]] += some & users.bit[at] > 0
                node.sure[users.op[at]] += every & users.bit[at] > 0
        for kind in range(len(end)):
            taken = 0
            for at in range(users.first[kind], users.first[kind + 1]):
                taken |= users.bit[at] * (node.sure[users.op[at]] > (node.every[kind] & users.bit[at] > 0))
            if taken & node.some[kind]:
                changed = True
                for at in range(end[kind] - 1, stations.first[kind] - 1, -1):
                    if stations.members[order[at]] & taken:
                        drop(order, end, kind, at)
    return True


@step
def set_prices(handling: Floats, node: Node) -> float:
    """Returns the bound's constant term. Next to a step that cannot be in the cell, all of h q is paid."""
    constant, multipliers, price = 0.0, node.multipliers, node.price
    for op in range(len(price)):
        multipliers[USE, op] *= node.places[op] > 1
        multipliers[LINK, op] *= not (node.sure[op] and node.sure[op - 1])
    for op in range(len(price)):
        constant -= multipliers[USE, op]
        price[op, 0], price[op, 1], price[op, 2] = multipliers[USE, op], handling[op], handling[op + 1]
        price[op, 3] = multipliers[LINK, op] if node.places[op - 1] else math.inf
        price[op, 4] = -multipliers[LINK, op + 1] if node.places[op + 1] else math.inf
    return constant


@step
def solve_knapsack(stations: Stations, node: Node, order: Ints, end: Ints) -> float:
    price, size = node.price, node.least.shape[1] - 1
    for kind in range(len(end)):
        top = 0
        for machines in range(size + 1):
            node.least[kind, machines] = math.inf
        for at in range(stations.first[kind], end[kind]):
            station = order[at]
            value, machines = stations.cost[station], stations.machines[station]
            # An unsigned index is spared the test for counting from the end.
            for entry in range(np.uint64(stations.first_entry[station]), np.uint64(stations.first_entry[station + 1])):
                op, lot = np.uint64(stations.op[entry]), stations.lot[entry]
                value += price[op, 0] + min(price[op, 1] * lot, price[op, 3]) + min(price[op, 2] * lot, price[op, 4])
            node.value[station], top = value, max(top, machines)
            if value < node.least[kind, machines]:
                node.least[kind, machines], node.cheapest[kind, machines] = value, station
        node.top[kind] = top
        _add_type(node, kind, node.before, kind, kind + 1)
    return float(node.before[len(end), size])


@step
def _add_type(node: Node, kind: int, table: Floats, source: int, target: int) -> None:
    lowest = node.least[kind, 0]
    for room in range(table.shape[1]):
        table[target, room] = table[source, room] + lowest
    for machines in range(1, node.top[kind] + 1):
        if node.least[kind, machines] < lowest:
            lowest = node.least[kind, machines]
            for room in range(machines, table.shape[1]):
                table[target, room] = min(table[target, room], table[source, room - machines] + lowest)


@step
def read_solution(stations: Stations, node: Node) -> bool:
    """Writes the knapsack's solution and its subgradient. Whether it is a cell, with no operation twice."""
    room, is_cell = node.least.shape[1] - 1, True
    for op in range(len(node.uses)):
        node.uses[op], node.slope[LINK, op] = 0, 0.0
    for kind in range(len(node.top) - 1, -1, -1):
        machines = 0
        while node.before[kind, room - machines] + node.least[kind, machines] > node.before[kind + 1, room]:
            machines += 1
        room -= machines
        node.chosen[kind] = station = node.cheapest[kind, machines]
        for entry in range(stations.first_entry[station], stations.first_entry[station + 1]):
            op, lot = stations.op[entry], stations.lot[entry]
            is_cell &= node.uses[op] == 0
            node.uses[op], node.lot[op] = node.uses[op] + 1, lot
            node.slope[LINK, op] += node.price[op, 3] < node.price[op, 1] * lot
            node.slope[LINK, op + 1] -= node.price[op, 4] < node.price[op, 2] * lot
    return is_cell


@step
def fix_by_reduced_cost(stations: Stations, node: Node, order: Ints, end: Ints, cutoff: float) -> None:
    """Drops each station with which the knapsack cannot get below the cutoff."""
    size = node.least.shape[1] - 1
    for kind in range(len(end) - 1, -1, -1):
        _add_type(node, kind, node.after, kind + 1, kind)
        if end[kind] - stations.first[kind] > 1:
            others = node.least[len(end)]
            for machines in range(node.top[kind] + 1):
                least = math.inf
                for room in range(size - machines + 1):
                    least = min(least, node.before[kind, room] + node.after[kind + 1, size - machines - room])
                others[machines] = least
            for at in range(end[kind] - 1, stations.first[kind] - 1, -1):
                if node.value[order[at]] + others[stations.machines[order[at]]] >= cutoff:
                    drop(order, end, kind, at)


@step
def subgradient_step(handling: Floats, node: Node, rise: float) -> None:
    """Polyak's step for this rise in the bound. Where one step is surely in the cell, w takes its whole handling."""
    multipliers, slope, direction, norm = node.multipliers, node.slope, node.direction, 0.0
    for op in range(len(node.price)):
        if not (handling[op] and node.places[op] and node.places[op - 1]):
            slope[LINK, op] = direction[LINK, op] = 0.0
        elif node.sure[op] or node.sure[op - 1]:
            slope[LINK, op] = direction[LINK, op] = 0.0
            multipliers[LINK, op] = handling[op] * (node.lot[op] if node.sure[op] else -node.lot[op - 1])
        slope[USE, op] = node.uses[op] - 1 if node.uses[op] or multipliers[USE, op] > 0 else 0
        for line in range(2):
            direction[line, op] = slope[line, op] + DEFLECTION * direction[line, op]
            norm += direction[line, op] * direction[line, op]
    length = rise / max(norm, 1.0)
    for op in range(len(node.price)):
        multipliers[LINK, op] += length * direction[LINK, op]
        multipliers[USE, op] = max(0.0, multipliers[USE, op] + length * direction[USE, op])
