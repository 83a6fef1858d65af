"""Annealing over slicing trees (Tam, 1992), which divide a rectangle among the machines with nothing left over.

Each cut parts its rectangle in proportion to the areas on its two sides. Spare floor goes to empty leaves, whose
areas are annealed too. A cut is an aisle if it is marked so, and so are all above it; what aisles enclose is a cell.
"""

import math
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from ...core.annealing import acceptable_rise, geometric
from ...core.compiled import kernel, step
from ...core.rng import RngState, another, below, uniform
from ...linearize.arrays import Floats, Ints
from ...linearize.tolerances import ACCUMULATED
from .budget import Budget
from .state import CELL, HALF, Floor

LEFT, RIGHT, PARENT, AXIS, AISLE = range(5)
ASPECT, OFFSET, MARGIN = 0, 1, 3
HOT, COLD = 0.6, 0.01
FITTING = 0.5
"""The share of its time that the last stage is to spend on trees in which every machine fits."""
LEAST_SHORTFALL = 0.02


class Tree(NamedTuple):
    nodes: Ints
    """The leaves come first: copies, blocked areas, and empty ones. The last node's left child is the root."""
    area: Floats
    outline: Floats
    """Shares from 0 to 1 that give the whole rectangle its shape, its place on the floor, and room for aisles."""


class Leaves(NamedTuple):
    sites: Floats
    """As in one period of a layout. The copies' places are written here."""
    anchor: Floats
    """The lower left corner that a leaf has to keep, or NaN."""
    pairs: Ints
    weight: Floats
    rooms: Floats
    """Scratch, by node: the lower left corner, the sides, the cell, and the area."""
    order: Ints


def room_areas(floor: Floor, sites: Floats) -> Floats:
    """With half of each clearance all round."""
    areas: Floats = (2 * sites[HALF : HALF + 2] + floor.clearance).prod(axis=0)[: floor.solids]
    return areas


def sliced(floor: Floor, sites: Floats, weight: Floats, moves: int, budget: Budget) -> Floats:
    """One period's places from a random tree. They may overlap, if no tree is found in which every copy fits."""
    generator, areas = budget.generator, room_areas(floor, sites)
    spare = min(floor.sides.prod() - areas.sum(), areas.sum())
    empty = int(generator.integers(1, 3 + floor.copies // 5)) if spare > 0.01 * areas.mean() else 0
    count = floor.solids + empty
    nodes = np.zeros((2 * count, 5), np.int64)
    loose = generator.permutation(count).tolist()
    for node in range(count, 2 * count):
        children, loose = loose[:2], [*loose[2:], node]
        nodes[node, : len(children)], nodes[children, PARENT] = children, node
        nodes[node, AXIS] = generator.integers(2)
    tree = Tree(nodes, np.append(areas, np.full(empty, spare / 10 / max(empty, 1))), np.array([0.5, 0.5, 0.5, 0.0]))
    best, saved = deepcopy(tree), deepcopy(tree)
    pairs = np.argwhere(np.triu(weight.any(axis=2), 1))
    anchor = (sites[:2] - sites[HALF : HALF + 2]).T[: floor.solids].copy()
    anchor[: floor.copies] = floor.pins[0, :, :2]
    scratch = np.zeros((2 * count, 6)), np.zeros(2 * count + floor.cells, np.int64)
    leaves = Leaves(sites.copy(), anchor, np.ascontiguousarray(pairs), weight[tuple(pairs.T)], *scratch)
    unit = float(weight.mean(axis=2).sum() / floor.copies * floor.size or 1.0)
    price, record, before = unit, np.array([math.inf, math.inf]), 0.0
    for progress, stage in budget.stages(moves, len(pairs) // 2 + 8 * count):
        temperature = unit * geometric(HOT, COLD, progress)
        fitting = _anneal(floor, leaves, tree, saved, best, record, stage, temperature, price, budget.rng)
        factor, before = math.exp(12 * (progress - before)), progress
        price = max(price * (factor if fitting < FITTING * progress**2 else 1 / factor), unit / 10)
    _anneal(floor, leaves, best, saved, tree, record.copy(), 0, unit, price, budget.rng)
    return leaves.sites


@kernel
def _anneal(
    floor: Floor,
    leaves: Leaves,
    tree: Tree,
    saved: Tree,
    best: Tree,
    record: Floats,
    moves: int,
    temperature: float,
    price: float,
    rng: RngState,
) -> float:
    """Keeps the tree of least shortfall, and then of least cost. Gives the share of its time without a shortfall."""
    score, fits, fitting = math.inf, False, 0
    for move in range(moves + 1):
        if move:
            _change(floor, tree, rng)
        limit = score + acceptable_rise(temperature, 1 - uniform(rng))
        shortfall = _divide(floor, leaves, tree)
        cost = _handling(leaves)
        accepted = cost + price * shortfall <= limit
        if accepted:
            score, fits = cost + price * shortfall, shortfall == 0
        if shortfall < record[0] or (shortfall == record[0] and cost < record[1]):
            record[0], record[1] = shortfall, cost
            _copy(tree, best)
        _copy(tree if accepted else saved, saved if accepted else tree)
        fitting += fits
    return fitting / (moves + 1)


@step
def _copy(source: Tree, target: Tree) -> None:
    for node in range(len(source.nodes)):
        for field in range(5):
            target.nodes[node, field] = source.nodes[node, field]
    for leaf in range(len(source.area)):
        target.area[leaf] = source.area[leaf]
    for share in range(len(source.outline)):
        target.outline[share] = source.outline[share]


@step
def _handling(leaves: Leaves) -> float:
    sites, cost = leaves.sites, 0.0
    for pair in range(len(leaves.pairs)):
        one, other = np.uint64(leaves.pairs[pair, 0]), np.uint64(leaves.pairs[pair, 1])
        distance = abs(sites[0, one] - sites[0, other]) + abs(sites[1, one] - sites[1, other])
        cost += distance * leaves.weight[pair, np.uint64(sites[CELL, one] != sites[CELL, other])]
    return cost


@step
def _change(floor: Floor, tree: Tree, rng: RngState) -> None:
    nodes, count, kind = tree.nodes, len(tree.area), below(rng, 20)
    top, cut = 2 * count - 1, count + below(rng, count - 1)
    if kind >= 17 and count > floor.solids:
        change = (2 * uniform(rng) - 1) * math.exp(-4 * uniform(rng))
        if kind == 17:
            share = below(rng, len(tree.outline))
            tree.outline[share] = min(max(tree.outline[share] + change / 2, 0.0), 1.0)
        else:
            leaf = floor.solids + below(rng, count - floor.solids)
            tree.area[leaf] = max(tree.area[leaf] + change * floor.size**2, ACCUMULATED * floor.size**2)
    elif kind == 0:
        nodes[cut, AXIS] ^= 1
    elif kind == 1 and floor.cells > 1:
        nodes[cut, AISLE] ^= 1
    elif kind <= 3:
        nodes[cut, LEFT], nodes[cut, RIGHT] = nodes[cut, RIGHT], nodes[cut, LEFT]
        nodes[cut, AXIS] ^= below(rng, 3) == 0
    elif kind == 4:
        _reflect(nodes, count, cut, below(rng, 3))
    else:
        among = count if kind <= 8 else top
        one = below(rng, among)
        other = another(rng, among, one)
        if kind > 8 and below(rng, 2):  # A near relative.
            other = nodes[one, PARENT]
            for _ in range(below(rng, 3)):
                other = other if nodes[other, PARENT] == top else nodes[other, PARENT]
            for _ in range(below(rng, 4)):
                other = other if other < count or other == top else nodes[other, below(rng, 2)]
        if other == top or _holds(nodes, one, other):
            return
        if kind > 11:
            _regraft(nodes, one, other, rng)
        elif not _holds(nodes, other, one):
            above, side = nodes[other, PARENT], int(nodes[nodes[other, PARENT], RIGHT] == other)
            _replace(nodes, one, other)
            nodes[above, side], nodes[one, PARENT] = one, above


@step
def _holds(nodes: Ints, ancestor: int, node: int) -> bool:
    while node != ancestor and node != len(nodes) - 1:
        node = nodes[node, PARENT]
    return node == ancestor


@step
def _replace(nodes: Ints, old: int, new: int) -> None:
    above = nodes[old, PARENT]
    nodes[above, int(nodes[above, LEFT] != old)], nodes[new, PARENT] = new, above


@step
def _regraft(nodes: Ints, moving: int, beside: int, rng: RngState) -> None:
    cut = nodes[moving, PARENT]
    if cut != beside:
        _replace(nodes, cut, nodes[cut, LEFT] + nodes[cut, RIGHT] - moving)
        _replace(nodes, beside, cut)
        side = below(rng, 2)
        nodes[cut, side], nodes[cut, 1 - side], nodes[beside, PARENT] = moving, beside, cut
        nodes[cut, AXIS] = below(rng, 2)


@step
def _reflect(nodes: Ints, count: int, cut: int, axis: int) -> None:
    """Mirrors all under a cut along an axis, or for axis 2 about the diagonal."""
    for node in range(count, len(nodes) - 1):
        if _holds(nodes, cut, node):
            if axis == 2:
                nodes[node, AXIS] ^= 1
            elif nodes[node, AXIS] == axis:
                nodes[node, LEFT], nodes[node, RIGHT] = nodes[node, RIGHT], nodes[node, LEFT]


@step
def _divide(floor: Floor, leaves: Leaves, tree: Tree) -> float:
    """Places the copies, and gives how far the tree is from keeping the rules, in machines."""
    nodes, rooms, order, count = tree.nodes, leaves.rooms, leaves.order, len(tree.area)
    root, cuts = nodes[len(nodes) - 1, LEFT], 1
    order[0] = root
    for at in range(count - 1):
        for side in range(2):
            order[cuts] = nodes[order[at], side]
            cuts += order[cuts] >= count
    for leaf in range(count):
        rooms[leaf, 5] = tree.area[leaf]
    for at in range(count - 2, -1, -1):
        rooms[order[at], 5] = rooms[nodes[order[at], LEFT], 5] + rooms[nodes[order[at], RIGHT], 5]
    outline(floor, rooms[root, 5], tree.outline, rooms[root])
    rooms[root, 4], cells = -1, 1
    for at in range(count - 1):  # Until a room is given its cell, it has -1 less the cell that is kept for it.
        cut = order[at]
        left, right, axis, cell = nodes[cut, LEFT], nodes[cut, RIGHT], nodes[cut, AXIS], rooms[cut, 4]
        aisle = cell < 0 and cells < floor.cells and nodes[cut, AISLE] == 1
        split(rooms[cut], rooms[left], rooms[right], axis, rooms[left, 5] / rooms[cut, 5], aisle * floor.aisle)
        rooms[left, 4] = cell if aisle or cell >= 0 else -1 - cell
        rooms[right, 4] = -1 - cells if aisle else rooms[left, 4]
        cells += aisle
    shortfall = 0.0
    for cell in range(floor.cells):
        order[cell] = 0
    for leaf in range(floor.solids):
        if leaf < floor.copies:
            shortfall += fit(floor, leaves.sites, leaf, rooms[leaf])
            cell = int(max(rooms[leaf, 4], -1 - rooms[leaf, 4]))
            leaves.sites[CELL, leaf] = cell
            order[cell] += 1
        for axis in range(2):
            low = leaves.anchor[leaf, axis]
            if not math.isnan(low):
                half = leaves.sites[HALF + axis, leaf]
                leaves.sites[axis, leaf] = low + half if leaf < floor.copies else leaves.sites[axis, leaf]
                outside = max(rooms[leaf, axis] - low, low + 2 * half - rooms[leaf, axis] - rooms[leaf, 2 + axis])
                shortfall += outside / floor.size if outside > floor.tolerance else 0.0
    for cell in range(floor.cells if floor.cells > 1 else 0):
        shortfall += max(0, order[cell] - floor.largest_cell, floor.smallest_cell - order[cell])
    return shortfall


@step
def outline(floor: Floor, area: float, shares: Floats, room: Floats) -> None:
    """Writes a rectangle of the area, or of more to allow for aisles, as far as the floor holds it."""
    area *= 1 + shares[MARGIN] * (floor.aisle > 0)
    rim = floor.least_clearance  # Walls need none.
    length, width = floor.sides[0] + rim, floor.sides[1] + rim
    shortest, longest = min(area / width, length), min(length, area / floor.size * 4)
    shortest = max(shortest, min(floor.size / 4, longest))
    room[2] = shortest * (longest / shortest) ** shares[ASPECT] if longest > shortest else shortest
    room[3] = min(area / room[2], width)
    room[0], room[1] = shares[OFFSET] * (length - room[2]) - rim / 2, shares[OFFSET + 1] * (width - room[3]) - rim / 2


@step
def split(room: Floats, low: Floats, high: Floats, axis: int, share: float, gap: float) -> None:
    for field in range(4):
        low[field] = high[field] = room[field]
    usable = max(room[2 + axis] - gap, room[2 + axis] / 4)
    low[2 + axis], high[2 + axis] = usable * share, usable * (1 - share)
    high[axis] = room[axis] + room[2 + axis] - high[2 + axis]


@step
def fit(floor: Floor, sites: Floats, copy: int, room: Floats) -> float:
    """Centres the copy in the room, in the shape that suits it best. Gives the share by which it sticks out."""
    clearance, shortest, longest = floor.clearance[copy], floor.shortest[copy], floor.longest[copy]
    along, across = max(room[2] - clearance, floor.tolerance), max(room[3] - clearance, floor.tolerance)
    if floor.area[copy] > 0:
        length = min(max(math.sqrt(floor.area[copy] * along / across), shortest), longest)
        width = floor.area[copy] / length
    else:
        length = longest if along > across else shortest
        width = floor.both_sides[copy] - length
    sites[0, copy], sites[1, copy] = room[0] + room[2] / 2, room[1] + room[3] / 2
    sites[HALF, copy], sites[HALF + 1, copy] = length / 2, width / 2
    if max(length - along, width - across) <= floor.tolerance:
        return 0.0
    return float(max(length - along, width - across) / floor.size + LEAST_SHORTFALL)
