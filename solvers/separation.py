"""Separates large families of valid rows in rounds at the root, and keeps those that raise the bound."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..linearize.milp import Milp
from ..linearize.tolerances import SOLVER_TOLERANCE
from .presolve import without_fixed_columns, without_rows
from .scaling import ScaledProgram

ROWS_A_ROUND, MOST_ROUNDS = 500, 40


def with_separated_rows(milp: Milp, seconds: float, should_stop: Callable[[], bool]) -> Milp:
    """The minimization with those of its optional rows that some round's LP solution broke. Rows keep their places."""
    from .highs import load, run

    if milp.optional is None or not milp.integer.any():
        return milp
    deadline, waiting = time.monotonic() + seconds, milp.optional.copy()
    free = without_fixed_columns(replace(milp, integer=np.zeros_like(milp.integer)))
    if free is None:
        return milp
    scaled = ScaledProgram(free)
    lp, left_out = scaled.milp, waiting[scaled.kept_rows]
    highs, sizes = load(lp.with_rows(~left_out)), lp.row_maxima(np.abs(lp.weights))
    for _ in range(MOST_ROUNDS):
        highs.setOptionValue("time_limit", highs.getRunTime() + max(deadline - time.monotonic(), 0.0))
        run(highs)
        if highs.getModelStatus().name != "kOptimal" or should_stop():
            break
        activity = lp.row_sums(lp.weights * np.array(highs.getSolution().col_value)[lp.columns])
        misses = np.divide(activity - lp.row_high, sizes, out=np.zeros_like(sizes), where=left_out & (sizes > 0))
        broken = np.zeros_like(left_out)
        broken[np.argsort(-misses, kind="stable")[:ROWS_A_ROUND]] = True
        broken &= misses > 10 * SOLVER_TOLERANCE
        if not broken.any():
            break
        new, left_out = lp.with_rows(broken), left_out & ~broken
        highs.addRows(
            len(new.row_low), new.row_low, new.row_high, len(new.weights), new.starts, new.columns, new.weights
        )
    waiting[scaled.kept_rows] = left_out
    return without_rows(milp, waiting)
