"""Every cell that can be formed, as a multiset of machine types, and what it offers each part."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ...formulations.group_layout.problem import Problem
from ...linearize.arrays import Ints

# Beyond these, listing the cells or pricing them once takes over a second, or half a gigabyte.
MOST_SEATS, MOST_ENTRIES, MOST_ARCS = 4_000_000, 20_000_000, 20_000_000
MASK_BITS = 62


class Compositions(NamedTuple):
    """An offer is a part and those of its capable types that a cell holds. Many cells make the same offer."""

    machines: csr_array
    """By cell and type."""
    offers: csr_array
    """By cell and offer: 1 where the cell makes it."""
    part: Ints
    """By offer."""
    held: Ints
    """By offer, step and choice: the capable types that the cell holds, and -1 for the others."""


def can_list(problem: Problem) -> bool:
    types, size, periods = len(problem.machines), problem.max_cell_size, len(problem.periods)
    cells = math.comb(types + size, size)
    if cells * max(size, periods) > MOST_SEATS or cells * len(problem.parts) > 5 * MOST_ENTRIES:
        return False
    entries = arcs = 0
    for steps in problem.steps:
        capable = len({machine for step in steps for machine in step.times})
        if capable > MASK_BITS:
            return False
        entries += cells - math.comb(types - capable + size, size)
        offers = sum(math.comb(capable, count) for count in range(1, min(size, capable) + 1))
        arcs += offers * sum((1 + len(step.times)) ** 2 for step in steps)
    lots = periods * (periods + 1) // 2 if problem.stock else periods
    return entries <= MOST_ENTRIES and arcs * lots <= MOST_ARCS


def list_compositions(problem: Problem, capable: Ints, should_stop: Callable[[], bool]) -> Compositions | None:
    """`capable` is that of `PartArrays`. The first cell is the empty one. None if told to stop."""
    types, seats = len(problem.machines), _allowed_cells(problem)
    rows, columns, held = [], [], []
    parts: list[int] = []
    for part, choices in enumerate(capable):
        if should_stop():
            return None
        own, bits = np.unique(choices[choices >= 0]), np.zeros(types + 1, dtype=np.int64)
        bits[own] = 1 << np.arange(len(own))
        masks = np.bitwise_or.reduce(bits[seats], axis=0)
        cells = np.flatnonzero(masks)
        distinct = np.unique(masks[cells])
        rows.append(cells.astype(np.int32))
        columns.append((len(parts) + np.searchsorted(distinct, masks[cells])).astype(np.int32))
        parts += [part] * len(distinct)
        held.append(np.where(distinct[:, None, None] & bits[choices], choices, -1))
    count, entries = seats.shape[1], (np.concatenate(rows), np.concatenate(columns))
    offers = csr_array((np.ones(len(entries[0])), entries), shape=(count, len(parts)))
    taken = seats < types
    machines = csr_array((np.ones(taken.sum()), (np.nonzero(taken)[1], seats[taken])), shape=(count, types))
    return Compositions(machines, offers, np.array(parts, dtype=np.int64), np.concatenate(held))


def _allowed_cells(problem: Problem) -> Ints:
    """By seat and cell, the types in descending order. The number of types stands for an empty seat."""
    types = len(problem.machines)
    seats = np.arange(types, -1, -1)[None]
    for _ in range(problem.max_cell_size - 1):
        choices = seats[-1] + 1
        following = np.repeat(np.cumsum(choices), choices) - 1 - np.arange(choices.sum())
        seats = np.vstack([np.repeat(seats, choices, axis=1), following])
    sizes = (seats < types).sum(axis=0)
    allowed = (sizes == 0) | (sizes >= problem.smallest_cell)
    for pairs, forbidden in ((problem.together, 1), (problem.apart, 2)):
        for pair in pairs:
            allowed &= sum((seats == machine).any(axis=0) for machine in pair) != forbidden
    return np.ascontiguousarray(seats[:, allowed])
