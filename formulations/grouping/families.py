"""The best part families for given cells of machines."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ...linearize.arrays import Ints
from .design import NO_CELL, Design, efficacy, numbered, violations
from .problem import Problem


def with_best_families(problem: Problem, machine_cells: Sequence[int]) -> Design:
    """Dinkelbach's iteration over the parts alone. If the machines' cells allow a feasible design, this is the best."""
    cells = _candidate_cells(problem, machine_cells)
    members = np.array(machine_cells) == cells[:, None]
    ones = np.array([problem.matrix[machines].sum(axis=0) for machines in members])
    voids = members.sum(axis=1, keepdims=True) - ones
    if not problem.residual:
        needs_a_part = np.ones(len(cells), dtype=np.bool_)
    else:
        needs_a_part = ~members.any(axis=1) & (problem.cells is not None)

    ratio = Fraction(0)
    while True:
        families = _assign(ratio.denominator * ones - ratio.numerator * voids, np.flatnonzero(needs_a_part))
        design = Design(tuple(machine_cells), tuple(cells[families].tolist()))
        if (reached := efficacy(problem, design)) <= ratio:
            return design
        ratio = reached


def feasible_design(problem: Problem, machine_labels: Ints) -> Design | None:
    design = with_best_families(problem, numbered(problem, machine_labels.tolist(), []).machine_cells)
    return None if violations(problem, design) else design


def _candidate_cells(problem: Problem, machine_cells: Sequence[int]) -> Ints:
    """The machines' cells, then as many without machines as are wanted."""
    taken = set(machine_cells) - {NO_CELL}
    wanted = 0 if problem.min_size else 1 if problem.cells is None else max(0, problem.cells - len(taken))
    wanted = min(wanted, len(problem.parts))
    spare = [cell for cell in range(1, len(taken) + wanted + 1) if cell not in taken]
    return np.array(sorted(taken) + spare[:wanted], dtype=np.int64)


def _assign(profit: Ints, must_fill: Ints) -> Ints:
    """Each part's best row of `profit`, except that each cell of `must_fill` gets a part, at the least loss."""
    families: Ints = profit.argmax(axis=0)
    if not set(must_fill.tolist()) <= set(families.tolist()):
        from scipy.optimize import linear_sum_assignment

        rows, parts = linear_sum_assignment(profit.max(axis=0) - profit[must_fill])
        families[parts] = must_fill[rows]
    return families
