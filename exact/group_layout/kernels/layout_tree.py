"""Depth-first branch and bound under one fleet: each period's counts, then cells, then their shapes, then places.

    bound of a node = the fleet's purchases and cells + overhead of the machines that are known to stand
                      + the linear program of production + the relocation that can no longer be avoided

Valid because units may be fractions, a machine that may yet stay in the depot pays its overhead only for the share of
it that is used, and a move gets the lowest rate and the least distance that the decisions so far allow.
"""

from typing import NamedTuple

import numpy as np

from ....core.compiled import kernel, step
from ....formulations.group_layout.design import EMPTY
from ....formulations.group_layout.problem import Problem
from ....linearize.arrays import Floats, Ints
from ..shapes import Shapes
from .arrays import CELL, MACHINE, PLACE, UNDECIDED, PartArrays, broken_pairs, pair_rules
from .production_lp import ProductionLp, solve_lp

EXHAUSTED, PAUSED, FOUND = range(3)
# The columns of a decision. Its SUBJECT is a type, a slot or a cell, or EMPTY where there is nothing to decide.
KIND, PERIOD, SUBJECT, CHOICE = range(4)
# The kinds of decision, beside CELL and PLACE.
COUNT, SHAPE = 0, 3


class Rules(NamedTuple):
    """What all trees of a problem share."""

    pinned: Ints
    """The type that must stand, by period and place."""
    pinned_counts: Ints
    pairs: Ints
    overhead_cost: Floats
    relocation_cost: Floats
    smallest_cell: int
    largest_cell: int
    shapes: Shapes


class LayoutTree(NamedTuple):
    rules: Rules
    owned: Ints
    """By type."""
    cells: Ints
    """By period."""
    fleet_cost: float
    decisions: Ints
    """By depth."""
    path: Ints
    """The choices to which the first decisions are held."""
    depth: Ints
    known: Floats
    """By depth, the parent's bound less its avoidable relocation. Last, the costs that the counts decide."""
    counts: Ints
    """By period and type."""
    slots: Ints
    """In each period a slot for each machine owned, sorted by type. An unplaced one has its `position` as PLACE."""
    rent: Floats
    """By period and slot, the overhead of a machine whose count is undecided."""
    position: Ints
    """In its cell's shape, by period and slot."""
    standing: Ints
    """The type by period and place, as far as decided."""


def tree_rules(problem: Problem, shapes: Shapes) -> Rules:
    pinned = np.full((len(problem.periods), len(problem.locations)), EMPTY, dtype=np.int64)
    for pin in problem.pins:
        if pin.location is not None:
            pinned[pin.period, pin.location] = pin.machine
    return Rules(
        np.ascontiguousarray(pinned[:, problem.free_locations]),
        problem.pinned_counts,
        pair_rules(problem),
        problem.overhead_cost,
        problem.relocation_cost,
        problem.smallest_cell,
        problem.max_cell_size,
        shapes,
    )


def new_tree(problem: Problem, rules: Rules, owned: Ints, cells: Ints, path: tuple[int, ...]) -> LayoutTree:
    """Counts begin with the periods that have the least room. All else begins with the busiest period, and goes on to
    ever further ones, so that each meets a neighbour's places. At least one machine must be owned.
    """
    periods, size = range(len(cells)), int(owned.sum())
    busy = list(zip(cells.tolist(), problem.demand.sum(axis=0).tolist(), strict=True))
    outwards = sorted(periods, key=lambda period: (abs(period - busy.index(max(busy))), -cells[period]))
    types = np.flatnonzero(owned).tolist()
    decisions = [(COUNT, period, machine) for period in sorted(periods, key=busy.__getitem__) for machine in types]
    decisions += [(CELL, period, slot) for period in outwards for slot in range(size)]
    decisions += [(SHAPE, period, cell) for period in outwards for cell in range(cells[period])]
    decisions += [(PLACE, period, EMPTY) for period in outwards for _ in range(size)]
    slots = np.full((3, len(cells), size), UNDECIDED, dtype=np.int64)
    slots[MACHINE] = np.repeat(np.arange(len(owned)), owned)
    return LayoutTree(
        rules,
        owned,
        cells,
        float(problem.purchase_cost @ owned + problem.fixed_cells_cost + problem.used_cell_cost @ cells),
        np.array([(*decision, UNDECIDED) for decision in decisions], dtype=np.int64),
        np.array(path, dtype=np.int64),
        np.zeros(1, dtype=np.int64),
        np.zeros(len(decisions) + 1),
        np.tile(np.where(owned > 0, UNDECIDED, 0), (len(cells), 1)),
        slots,
        problem.overhead_cost[slots[MACHINE]],
        np.full_like(slots[MACHINE], UNDECIDED),
        np.full_like(rules.pinned, EMPTY),
    )


@kernel
def next_node(
    parts: PartArrays, tree: LayoutTree, lp: ProductionLp, cutoff: float, decided: int, nodes: int
) -> tuple[int, float, float]:
    """Go on to the next node that has made so many decisions, and may cost no more than the cutoff.

    Gives the state of the search, the bound of that node, and the least bound of the nodes that were pruned.
    """
    least_pruned = np.inf
    while nodes > 0:
        depth = tree.depth[0]
        if depth < 0:
            return EXHAUSTED, np.inf, least_pruned
        kind, period, subject = (
            tree.decisions[depth, KIND],
            tree.decisions[depth, PERIOD],
            tree.decisions[depth, SUBJECT],
        )
        void = _is_void(tree, kind, period, subject)
        choice = tree.decisions[depth, CHOICE] + 1
        choice = (UNDECIDED if choice else 0) if void else _choose(tree, kind, period, subject, choice)
        tree.decisions[depth, CHOICE] = choice
        if choice == UNDECIDED:
            tree.depth[0] -= 1
            continue
        if depth < len(tree.path) and choice != tree.path[depth]:
            continue
        if kind == COUNT:
            tree.known[-1] = tree.fleet_cost + _cost_of_counts(tree)
        relocation, known = _avoidable_relocation(tree) if kind == PLACE else 0.0, tree.known[depth]
        if not void and known + relocation <= cutoff:
            known = max(known, tree.known[-1] + solve_lp(parts, tree.slots, lp, cutoff - relocation - tree.known[-1]))
        nodes -= not void
        if known + relocation > cutoff:
            least_pruned = min(least_pruned, known + relocation)
        elif depth + 1 == decided:
            return FOUND, known + relocation, least_pruned
        else:
            tree.depth[0], tree.known[depth + 1] = depth + 1, known
            _choose_slot(tree, depth + 1)
    return PAUSED, np.inf, least_pruned


@step
def _is_void(tree: LayoutTree, kind: int, period: int, subject: int) -> bool:
    if kind == SHAPE:
        return bool(tree.rules.shapes.per_size[_count(tree.slots, period, CELL, subject)] == 0)
    return kind != COUNT and (subject == EMPTY or tree.slots[MACHINE, period, subject] == EMPTY)


@step
def _is_placed(tree: LayoutTree, period: int, slot: int) -> bool:
    return bool(0 <= tree.slots[PLACE, period, slot] < tree.standing.shape[1])


@step
def _choose_slot(tree: LayoutTree, depth: int) -> None:
    """Machines are placed cell by cell, since the distances inside a cell show the cost soonest."""
    if tree.decisions[depth, KIND] == PLACE:
        period, first_cell = tree.decisions[depth, PERIOD], tree.slots.shape[2]
        tree.decisions[depth, SUBJECT] = EMPTY
        for slot in range(tree.slots.shape[2]):
            if not _is_placed(tree, period, slot) and 0 <= tree.slots[CELL, period, slot] < first_cell:
                tree.decisions[depth, SUBJECT], first_cell = slot, tree.slots[CELL, period, slot]


@step
def _choose(tree: LayoutTree, kind: int, period: int, subject: int, first: int) -> int:
    """Make the lowest allowed choice from `first` on, or undo the decision and give UNDECIDED."""
    if kind == COUNT:
        return _choose_count(tree, period, subject, first)
    if kind == CELL:
        return _choose_cell(tree, period, subject, first)
    if kind == SHAPE:
        return _choose_shape(tree, period, subject, first)
    return _choose_place(tree, period, subject, first)


@step
def _choose_count(tree: LayoutTree, period: int, machine: int, first: int) -> int:
    """Some period must use all that are owned: the other layouts are cheaper under a smaller fleet."""
    rules, owned = tree.rules, tree.owned[machine]
    decided = undecided = start = 0
    tree.counts[period, machine] = 0
    for other in range(len(tree.owned)):
        decided += max(0, tree.counts[period, other])
        undecided += tree.owned[other] * (tree.counts[period, other] == UNDECIDED)
        start += tree.owned[other] * (other < machine)
    needed = owned
    for when in range(len(tree.counts)):
        if tree.counts[when, machine] in (UNDECIDED, owned):
            needed = rules.pinned_counts[period, machine]
    count = max(first, needed, tree.cells[period] * rules.smallest_cell - decided - undecided)
    if count > min(owned, min(tree.cells[period] * rules.largest_cell, tree.standing.shape[1]) - decided):
        count = UNDECIDED
    tree.counts[period, machine] = count
    for copy in range(owned):
        tree.slots[MACHINE, period, start + copy] = machine if count == UNDECIDED or copy < count else EMPTY
        tree.rent[period, start + copy] = rules.overhead_cost[machine] if count == UNDECIDED else 0.0
    return int(count)


@step
def _follows_twin(slots: Ints, period: int, slot: int) -> bool:
    """Twins take their cells, and within a cell their places, in ascending order."""
    return slot > 0 and slots[MACHINE, period, slot - 1] == slots[MACHINE, period, slot]


@step
def _choose_cell(tree: LayoutTree, period: int, slot: int, first: int) -> int:
    if _follows_twin(tree.slots, period, slot):
        first = max(first, tree.slots[CELL, period, slot - 1])
    for cell in range(first, tree.cells[period]):
        tree.slots[CELL, period, slot] = cell
        if _cells_can_be_completed(tree, period):
            return cell
    tree.slots[CELL, period, slot] = UNDECIDED
    return UNDECIDED


@step
def _choose_shape(tree: LayoutTree, period: int, cell: int, shape: int) -> int:
    size, shapes = _count(tree.slots, period, CELL, cell), tree.rules.shapes
    position, allowed = shapes.first[cell, size] + shape * size, shape < shapes.per_size[size]
    for slot in range(tree.slots.shape[2]):
        if tree.slots[CELL, period, slot] == cell:
            tree.position[period, slot] = tree.slots[PLACE, period, slot] = position if allowed else UNDECIDED
            position += 1
    return shape if allowed else UNDECIDED


@step
def _choose_place(tree: LayoutTree, period: int, slot: int, first: int) -> int:
    slots, machine = tree.slots, tree.slots[MACHINE, period, slot]
    if first > 0:
        tree.standing[period, first - 1] = EMPTY
    if _follows_twin(slots, period, slot) and slots[CELL, period, slot - 1] == slots[CELL, period, slot]:
        first = max(first, slots[PLACE, period, slot - 1] + 1)
    for place in range(first, tree.standing.shape[1]):
        slots[PLACE, period, slot] = place
        free = tree.standing[period, place] == EMPTY
        if free and _keeps_shape(tree, period, slot) and _pins_can_be_kept(tree, period, place, machine):
            tree.standing[period, place] = machine
            return place
    slots[PLACE, period, slot] = tree.position[period, slot]
    return UNDECIDED


@step
def _count(slots: Ints, period: int, plane: int, value: int) -> int:
    found = 0
    for slot in range(slots.shape[2]):
        found += slots[MACHINE, period, slot] != EMPTY and slots[plane, period, slot] == value
    return found


@step
def _cells_can_be_completed(tree: LayoutTree, period: int) -> bool:
    """Cells are opened in the order of their numbers."""
    rules, missing, previous = tree.rules, 0, 1
    for cell in range(tree.cells[period]):
        size = _count(tree.slots, period, CELL, cell)
        if size > rules.largest_cell or (size > 0 and previous == 0):
            return False
        missing, previous = missing + max(0, rules.smallest_cell - size), size
    left = _count(tree.slots, period, CELL, UNDECIDED)
    return missing <= left and (left > 0 or broken_pairs(rules.pairs, tree.slots, period, tree.cells[period]) == 0)


@step
def _keeps_shape(tree: LayoutTree, period: int, slot: int) -> bool:
    """Places that are closer than the shape says are found under another shape."""
    distance, here, own = tree.rules.shapes.distance, tree.slots[PLACE, period, slot], tree.position[period, slot]
    for other in range(slot if own != UNDECIDED else 0):
        if tree.slots[CELL, period, other] == tree.slots[CELL, period, slot]:
            there, theirs = tree.slots[PLACE, period, other], tree.position[period, other]
            if distance[here, there] < distance[own, theirs] or distance[there, here] < distance[theirs, own]:
                return False
    return True


@step
def _unplaced(tree: LayoutTree, period: int, machine: int) -> int:
    found = 0
    for slot in range(tree.slots.shape[2]):
        found += tree.slots[MACHINE, period, slot] == machine and not _is_placed(tree, period, slot)
    return found


@step
def _pins_can_be_kept(tree: LayoutTree, period: int, place: int, machine: int) -> bool:
    pinned = tree.rules.pinned
    if pinned[period, place] != EMPTY:
        return bool(pinned[period, place] == machine)
    waiting = 0
    for other in range(pinned.shape[1]):
        waiting += pinned[period, other] == machine and tree.standing[period, other] == EMPTY
    return waiting == 0 or waiting <= _unplaced(tree, period, machine)


@step
def _cost_of_counts(tree: LayoutTree) -> float:
    """Overhead, and half a relocation for each change of a count. All that are owned are put in at least once."""
    cost = 0.0
    for machine in range(len(tree.owned)):
        before = changes = 0
        for period in range(len(tree.counts)):
            count = tree.counts[period, machine]
            if count != UNDECIDED:
                cost += tree.rules.overhead_cost[machine] * count
                before, changes = count, changes + abs(count - before)
        cost += tree.rules.relocation_cost[machine] / 2 * max(changes, tree.owned[machine])
    return cost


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
            left_before, left_after = tree.counts[period - 1, machine], tree.counts[period, machine]
            for place in range(tree.standing.shape[1]):
                before, after = tree.standing[period - 1, place], tree.standing[period, place]
                left_before -= before == machine
                left_after -= after == machine
                staying += before == machine and after == machine
                open_before += before == machine and after == EMPTY
                open_after += before == EMPTY and after == machine
            staying += min(left_before + left_after, left_before + open_before, left_after + open_after)
            cost += tree.rules.relocation_cost[machine] * (could_stay - min(could_stay, staying))
    return cost
