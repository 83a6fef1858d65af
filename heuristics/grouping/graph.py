"""A grouping problem as arrays for kernels.

Its members are the groups of machines that must stay together, then the parts. A slot is a cell, or is empty.
"""

from typing import NamedTuple

import numpy as np

from ...core.compiled import step
from ...formulations.grouping.design import Design, numbered
from ...formulations.grouping.problem import Problem
from ...linearize.arrays import Ints


class Links(NamedTuple):
    """Member `at` is linked to `others[starts[at]:starts[at + 1]]`."""

    starts: Ints
    others: Ints
    weights: Ints


class Rules(NamedTuple):
    min_size: int
    max_size: int
    residual: bool
    counted: bool
    """Whether every slot must be a cell."""


class Graph(NamedTuple):
    groups: int
    slots: int
    ones: int
    sizes: Ints
    """The machines in a group, and 1 for a part."""
    visits: Links
    """Between groups and parts, both ways, weighted by the ones between them."""
    apart: Links
    """Between groups that must stay apart."""
    rules: Rules


def graph_of(problem: Problem) -> Graph:
    groups = problem.pair_rules.groups()
    first_machines, members = groups.argmax(axis=1), len(groups) + len(problem.parts)
    ones = np.array([problem.matrix[group].sum(axis=0, dtype=np.int32) for group in groups])
    group, part = np.nonzero(ones)
    ends = np.array([group, part + len(groups)])
    apart = np.argwhere(problem.pair_rules.apart[np.ix_(first_machines, first_machines)]).T
    return Graph(
        groups=len(groups),
        slots=max(problem.most_cells, 1),
        ones=problem.ones,
        sizes=np.concatenate([groups.sum(axis=1), np.ones(len(problem.parts), dtype=np.int64)]),
        visits=_links(members, np.hstack([ends, ends[::-1]]), np.tile(ones[group, part], 2)),
        apart=_links(members, apart, np.ones(apart.shape[1], dtype=np.int64)),
        rules=Rules(problem.min_size, problem.max_size, problem.residual, problem.cells is not None),
    )


def _links(members: int, ends: Ints, weights: Ints) -> Links:
    order = np.argsort(ends[0], kind="stable")
    starts = np.searchsorted(ends[0][order], np.arange(members + 1))
    return Links(starts.astype(np.int64), ends[1][order].astype(np.int64), weights[order].astype(np.int64))


def design_of(problem: Problem, slot_of: Ints) -> Design:
    groups = problem.pair_rules.groups()
    return numbered(problem, slot_of[groups.argmax(axis=0)].tolist(), slot_of[len(groups) :].tolist())


def slots_of(problem: Problem, design: Design) -> Ints:
    """The slot of each member in a feasible design."""
    slot = design.slots(problem.most_cells)
    group_cells = [design.machine_cells[machine] for machine in problem.pair_rules.groups().argmax(axis=1)]
    return np.array([slot[cell] for cell in (*group_cells, *design.part_cells)], dtype=np.int64)


@step
def slot_violations(rules: Rules, machines: int, parts: int) -> int:
    """About how many members must move before a slot keeps the rules."""
    missing = max(rules.min_size - machines, 0) + (parts == 0 and (machines == 0 or not rules.residual))
    if missing and not rules.counted:
        missing = min(missing, machines) if machines else parts  # The slot may be emptied instead.
    return missing + max(machines - rules.max_size, 0)


@step
def conflicts_in(apart: Links, slot_of: Ints, member: int, slot: int) -> int:
    count = 0
    for link in range(apart.starts[member], apart.starts[member + 1]):
        count += slot_of[apart.others[link]] == slot
    return count
