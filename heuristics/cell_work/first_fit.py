"""A first assignment of operations, with nothing to compile."""

import numpy as np

from ...formulations.cell_work.problem import CellProblem, Place, Work
from ...linearize.arrays import Floats, Ints
from ...linearize.tolerances import CAPACITY_SLACK


def first_fit_work(
    problem: CellProblem, quantity: Floats | Ints, capacity: Floats, reserved: Ints
) -> tuple[Work, Ints]:
    """First fit, into cells with `reserved` places taken. Returns the machines needed too, which may not fit."""
    work: Work = {}
    counts, load = np.zeros(problem.shape, dtype=np.int64), np.zeros(problem.shape)
    room = problem.max_cell_size - reserved
    cells = np.arange(problem.cells)
    for op in problem.operations(quantity):
        period, candidates = op.period, []
        moves = cells != work[op.before].cell if op.step else 0 * cells
        for machine, time in problem.times(op).items():
            need = time * quantity[op.part, period]
            present = counts[period, :, machine]
            needed = np.ceil((load[period, :, machine] + need) / capacity[machine] / (1 + CAPACITY_SLACK / 2))
            added = np.minimum(needed - present, problem.max_cell_size + 1).clip(0).astype(np.int64)
            overflow = np.maximum(added - room[period], 0)
            cell = int(np.lexsort((moves, added, overflow))[0])
            candidates.append((overflow[cell], added[cell], moves[cell], need, Place(cell, machine)))
        _, more, _, need, place = min(candidates)
        work[op] = place
        counts[period][place] += more
        load[period][place] += need
        room[period, place.cell] -= more
    return work, counts
