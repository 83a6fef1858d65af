"""Depth-first branch and bound over the ways to put a fleet's machines into cells, and then into places.

    bound of a node = the linear program of production + the relocation that its places can no longer avoid

Valid because a move from or to an undecided machine gets the lower rate and the least distance, and units may be
fractions. The costs that the fleet alone decides are left to the caller.
"""

from typing import NamedTuple

import numpy as np

from ....core.compiled import kernel, step
from ....formulations.group_layout.design import EMPTY
from ....formulations.group_layout.problem import Problem
from ....linearize.arrays import Floats, Ints
from .arrays import CELL, MACHINE, PLACE, UNDECIDED, PartArrays, broken_pairs, pair_rules
from .production_lp import ProductionLp, solve_lp

EXHAUSTED, PAUSED, FOUND = range(3)
PLANE, PERIOD, SLOT = range(3)


class LayoutTree(NamedTuple):
    slots: Ints
    """Each period's machines come first, sorted by type."""
    counts: Ints
    """By period and type."""
    cells: Ints
    """By period."""
    decisions: Ints
    """The PLANE, PERIOD and SLOT that each depth decides."""
    depth: Ints
    standing: Ints
    """The type by period and place, as far as decided."""
    pinned: Ints
    """Likewise, the type that must stand there."""
    pairs: Ints
    relocation_cost: Floats
    smallest_cell: int
    largest_cell: int


def new_tree(problem: Problem, counts: Ints, cells: Ints) -> LayoutTree:
    """The busiest period is decided first, and then ever further ones, so that each meets a neighbour's places."""
    sizes = counts.sum(axis=1).tolist()
    slots = np.full((3, len(sizes), max(1, *sizes)), UNDECIDED, dtype=np.int64)
    for period, size in enumerate(sizes):
        slots[MACHINE, period, :size] = np.repeat(np.arange(counts.shape[1]), counts[period])
    busiest = sizes.index(max(sizes))
    order = sorted(range(len(sizes)), key=lambda period: (abs(period - busiest), -sizes[period]))
    decisions = [(plane, period, slot) for plane in (CELL, PLACE) for period in order for slot in range(sizes[period])]
    pinned = np.full((len(sizes), len(problem.locations)), EMPTY, dtype=np.int64)
    for pin in problem.pins:
        if pin.location is not None:
            pinned[pin.period, pin.location] = pin.machine
    pinned = np.ascontiguousarray(pinned[:, problem.free_locations])
    return LayoutTree(
        slots,
        counts,
        cells,
        np.array(decisions, dtype=np.int64).reshape(-1, 3),
        np.zeros(1, dtype=np.int64),
        np.full_like(pinned, EMPTY),
        pinned,
        pair_rules(problem),
        problem.relocation_cost,
        problem.smallest_cell,
        problem.max_cell_size,
    )


@kernel
def next_layout(
    parts: PartArrays, tree: LayoutTree, lp: ProductionLp, cutoff: float, nodes: int
) -> tuple[int, float, float]:
    """Go on to the next layout whose production and avoidable relocation may cost no more than the cutoff.

    Gives the state of the search, the bound of that layout, and the least bound of the nodes that were pruned.
    """
    least_pruned = np.inf
    for _ in range(nodes):
        depth = tree.depth[0]
        if depth < 0:
            return EXHAUSTED, np.inf, least_pruned
        if not _next_choice(tree, depth):
            tree.depth[0] -= 1
            continue
        bound = _avoidable_relocation(tree) if tree.decisions[depth, PLANE] == PLACE else 0.0
        bound += solve_lp(parts, tree.slots, lp, cutoff - bound)
        if bound > cutoff:
            least_pruned = min(least_pruned, bound)
        elif depth + 1 == len(tree.decisions):
            return FOUND, bound, least_pruned
        else:
            tree.depth[0] += 1
            _choose_slot(tree, depth + 1)
    return PAUSED, np.inf, least_pruned


@step
def _choose_slot(tree: LayoutTree, depth: int) -> None:
    """Machines are placed cell by cell, since the distances inside a cell show the cost soonest."""
    if tree.decisions[depth, PLANE] == PLACE:
        period, first_cell = tree.decisions[depth, PERIOD], tree.slots.shape[2]
        for slot in range(tree.slots.shape[2]):
            if tree.slots[PLACE, period, slot] == UNDECIDED and 0 <= tree.slots[CELL, period, slot] < first_cell:
                tree.decisions[depth, SLOT], first_cell = slot, tree.slots[CELL, period, slot]


@step
def _next_choice(tree: LayoutTree, depth: int) -> bool:
    """Move a decision on to its next allowed value, or undo it. Twin machines take their values in ascending order."""
    slots = tree.slots
    plane, period, slot = tree.decisions[depth, PLANE], tree.decisions[depth, PERIOD], tree.decisions[depth, SLOT]
    machine, first = slots[MACHINE, period, slot], slots[plane, period, slot] + 1
    twin = slot > 0 and slots[MACHINE, period, slot - 1] == machine
    if plane == CELL:
        for cell in range(max(first, slots[CELL, period, slot - 1] if twin else 0), tree.cells[period]):
            slots[CELL, period, slot] = cell
            if _cells_can_be_completed(tree, period):
                return True
    else:
        if first > 0:
            tree.standing[period, first - 1] = EMPTY
        if twin and slots[CELL, period, slot - 1] == slots[CELL, period, slot]:
            first = max(first, slots[PLACE, period, slot - 1] + 1)
        for place in range(first, tree.standing.shape[1]):
            slots[PLACE, period, slot] = place
            if tree.standing[period, place] == EMPTY and _pins_can_be_kept(tree, period, place, machine):
                tree.standing[period, place] = machine
                return True
    slots[plane, period, slot] = UNDECIDED
    return False


@step
def _count(slots: Ints, period: int, plane: int, value: int) -> int:
    found = 0
    for slot in range(slots.shape[2]):
        found += slots[MACHINE, period, slot] != EMPTY and slots[plane, period, slot] == value
    return found


@step
def _cells_can_be_completed(tree: LayoutTree, period: int) -> bool:
    """Cells are opened in the order of their numbers."""
    missing, previous = 0, 1
    for cell in range(tree.cells[period]):
        size = _count(tree.slots, period, CELL, cell)
        if size > tree.largest_cell or (size > 0 and previous == 0):
            return False
        missing, previous = missing + max(0, tree.smallest_cell - size), size
    left = _count(tree.slots, period, CELL, UNDECIDED)
    return missing <= left and (left > 0 or broken_pairs(tree.pairs, tree.slots, period, tree.cells[period]) == 0)


@step
def _unplaced(slots: Ints, period: int, machine: int) -> int:
    found = 0
    for slot in range(slots.shape[2]):
        found += slots[MACHINE, period, slot] == machine and slots[PLACE, period, slot] == UNDECIDED
    return found


@step
def _pins_can_be_kept(tree: LayoutTree, period: int, place: int, machine: int) -> bool:
    if tree.pinned[period, place] != EMPTY:
        return bool(tree.pinned[period, place] == machine)
    waiting = 0
    for other in range(tree.pinned.shape[1]):
        waiting += tree.pinned[period, other] == machine and tree.standing[period, other] == EMPTY
    return waiting <= _unplaced(tree.slots, period, machine)


@step
def _avoidable_relocation(tree: LayoutTree) -> float:
    """Beyond what the changes of the counts cost anyway: each machine that could have stayed, and no longer can.

        sum over periods and types of relocation * (min(count before, count after) - most that can still stay)

    Each further machine that stays needs an unplaced one on one side, and a place that is open on that side.
    """
    cost = 0.0
    for period in range(1, len(tree.counts)):
        for machine in range(tree.counts.shape[1]):
            could_stay = min(tree.counts[period - 1, machine], tree.counts[period, machine])
            if could_stay == 0:
                continue
            staying = open_before = open_after = 0
            for place in range(tree.standing.shape[1]):
                before, after = tree.standing[period - 1, place], tree.standing[period, place]
                staying += before == machine and after == machine
                open_before += before == machine and after == EMPTY
                open_after += before == EMPTY and after == machine
            left_before, left_after = _unplaced(tree.slots, period - 1, machine), _unplaced(tree.slots, period, machine)
            staying += min(left_before + left_after, left_before + open_before, left_after + open_after)
            cost += tree.relocation_cost[machine] * (could_stay - min(could_stay, staying))
    return cost
