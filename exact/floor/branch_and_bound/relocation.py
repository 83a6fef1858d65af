"""Bounds relocation in a partial layout by each machine's shortest path through the periods.

    label(t, s) = node_cost(t, s) + min(label(t - 1, s), relocation_cost + min over s' of label(t - 1, s'))

A square s costs infinity where the machine cannot stand in period t, and else its `extra` (WITH_HANDLING) or nothing
(RELOCATION_ONLY). Unplaced machines are allowed to collide, so this is a relaxation, and their paths add up.
"""

from typing import NamedTuple

import numpy as np

from ....core.compiled import step
from ....formulations.floor.problem import FloorProblem
from ....linearize.arrays import Floats, Ints
from .partial_layout import PartialLayout, scanned
from .stack import OPEN

RELOCATION_ONLY, WITH_HANDLING = 0, 1


class Paths(NamedTuple):
    relocation_cost: Floats
    first_move_cost: Floats
    """What a machine pays to begin off its `current` square. Zero for a window that begins later."""
    current: Ints
    needed: bool
    """Whether any relocation can cost something."""
    reduced_cost: Floats
    """By kind of path, item and scanned square: what passing through there adds to the machine's shortest path."""
    node_cost: Floats
    label: Floats


def new_paths(partial: PartialLayout, problem: FloorProblem, periods: range) -> Paths:
    items, squares = len(partial.cell), len(partial.scan_x)
    node_cost = np.zeros((items // partial.machines, squares))
    first = problem.first_move_cost * (periods.start == 0)
    needed = len(periods) > 1 or bool(first.any())
    return Paths(
        problem.relocation_cost,
        first,
        problem.current,
        needed,
        np.zeros((2, items, squares)),
        node_cost,
        np.zeros(squares),
    )


@step
def shortest_path(
    partial: PartialLayout, paths: Paths, extra: Floats, square: Ints, machine: int, kind: int, size: int
) -> float:
    """The path's cost, by one pass through the periods; a pass back sets the machine's reduced costs."""
    node_cost, label, reduced_cost, periods = paths.node_cost, paths.label, paths.reduced_cost, len(paths.node_cost)
    move, cost = paths.relocation_cost[machine], 0.0
    _set_node_costs(partial, node_cost, extra, square, machine, kind, size)
    for backwards in range(2):
        least = 0.0
        for at in range(size):
            stays = partial.scan_x[at] == paths.current[machine, 0] and partial.scan_y[at] == paths.current[machine, 1]
            label[at] = 0.0 if backwards or stays else paths.first_move_cost[machine]
        for turn in range(periods):
            period = periods - 1 - turn if backwards else turn
            item, by_moving, least = period * partial.machines + machine, least + move, np.inf
            for at in range(size):
                arrival = min(label[at], by_moving)
                label[at] = arrival + node_cost[period, at]
                least = min(least, label[at])
                reduced_cost[kind, item, at] = reduced_cost[kind, item, at] + arrival - cost if backwards else label[at]
        cost = cost if backwards else least
    return cost


@step
def _set_node_costs(
    partial: PartialLayout, node_cost: Floats, extra: Floats, square: Ints, machine: int, kind: int, size: int
) -> None:
    for period in range(len(node_cost)):
        item = period * partial.machines + machine
        if square[item] == OPEN:
            for at in range(size):
                node_cost[period, at] = extra[item, at] if kind == WITH_HANDLING or extra[item, at] == np.inf else 0.0
        else:
            for at in range(size):
                node_cost[period, at] = np.inf
            node_cost[period, scanned(partial, partial.x[item], partial.y[item])] = 0.0
