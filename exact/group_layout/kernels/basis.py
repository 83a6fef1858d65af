"""A simplex basis with a dense inverse, whose changes can be taken back.

A solver's own warm start costs far more than the handful of pivots that lie between two neighbouring layouts.
Rows and columns must come scaled to about 1, which is what its tolerances are shares of. Costs may have any size.
"""

from typing import NamedTuple

import numpy as np

from ....core.compiled import step
from ....linearize.arrays import Bools, Floats, Ints
from ....linearize.tolerances import ACCUMULATED, ROUNDING

# What follows the inverse in each row of the table.
VALUE, COST = -2, -1


class Basis(NamedTuple):
    table: Floats
    """A row for each basic column: its row of the inverse, its VALUE and its COST. Then a row of duals."""
    label: Ints
    """What each basic column stands for."""
    saved_table: Floats
    saved_label: Ints
    changed: Bools
    """The rows that differ from the saved ones."""
    direction: Floats
    """The entering column in terms of the basis."""


def unit_basis(values: Floats, costs: Floats, labels: Ints) -> Basis:
    size = len(values)
    table = np.zeros((size + 1, size + 2))
    np.fill_diagonal(table[:size], 1.0)
    table[:size, VALUE], table[:size, COST] = values, costs
    table[size, :size], table[size, VALUE] = costs, costs @ values
    label = np.vstack([labels, labels[:1]])
    return Basis(table, label, table.copy(), label.copy(), np.zeros(size + 1, dtype=np.bool_), np.zeros(size))


@step
def objective(basis: Basis) -> float:
    return float(basis.table[-1, VALUE])


@step
def dual(basis: Basis, row: int) -> float:
    return float(basis.table[-1, row])


@step
def _add_row(basis: Basis, source: int, target: int, factor: float) -> None:
    basis.changed[target] = True
    added, changed = basis.table[source], basis.table[target]
    for at in range(len(changed) - 1):
        changed[at] += factor * added[at]


@step
def set_cost(basis: Basis, row: int, cost: float) -> None:
    if cost != basis.table[row, COST]:
        _add_row(basis, row, len(basis.direction), cost - basis.table[row, COST])
        basis.changed[row] = True
        basis.table[row, COST] = cost


@step
def add_entry(basis: Basis, row: int, weight: float) -> None:
    """Describe the entering column, one nonzero at a time."""
    for at in range(len(basis.direction)):
        basis.direction[at] += weight * basis.table[at, row]


@step
def pivot(basis: Basis, cost: float, reduced_cost: float) -> int:
    """Bring in the column that was described. Gives its row, which the caller labels, or -1 if none can leave."""
    table, direction = basis.table, basis.direction
    leaving, least = -1, np.inf
    for row in range(len(direction)):
        if direction[row] > ACCUMULATED:
            ratio = (max(table[row, VALUE], 0.0) + ROUNDING) / direction[row]  # Ties go to the largest pivot.
            if ratio < least:
                leaving, least = row, ratio
    if leaving >= 0:
        basis.changed[leaving] = True
        scale, pivot_row = 1 / direction[leaving], table[leaving]
        for at in range(len(pivot_row)):
            pivot_row[at] *= scale
        pivot_row[COST] = cost
        for row in range(len(table)):
            factor = -direction[row] if row < len(direction) else reduced_cost
            if row != leaving and (abs(factor) > ROUNDING or row == len(direction)):
                _add_row(basis, leaving, row, factor)
    for row in range(len(direction)):
        direction[row] = 0.0
    return leaving


@step
def commit_or_undo(basis: Basis, keep: bool) -> None:
    """Keep the changes since the last call, or take them back."""
    tables = (basis.table, basis.saved_table) if keep else (basis.saved_table, basis.table)
    labels = (basis.label, basis.saved_label) if keep else (basis.saved_label, basis.label)
    for row in range(len(basis.changed)):
        if basis.changed[row]:
            basis.changed[row] = False
            source, target = tables[0][row], tables[1][row]
            for at in range(len(source)):
                target[at] = source[at]
            for at in range(basis.label.shape[1]):
                labels[1][row, at] = labels[0][row, at]
