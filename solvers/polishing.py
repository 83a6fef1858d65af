"""Turns a solver's point, which may lean on its tolerances, into a solution of the program as it was stated."""

from dataclasses import replace

import numpy as np

from ..linearize.arrays import Floats
from ..linearize.milp import Milp
from ..linearize.tolerances import ACCUMULATED
from .contract import Care, Options, SolverError
from .presolve import without_fixed_columns
from .scaling import ScaledProgram


def rounded(milp: Milp, values: Floats) -> Floats:
    return np.clip(np.where(milp.integer, np.round(values), values), milp.low, milp.high)


def polish(milp: Milp, values: Floats, *, reoptimize: bool = False) -> Floats | None:
    """Round the integers and solve for the rest again. None if those integers leave no solution."""
    values = rounded(milp, values)
    miss = milp.misses(values).max(initial=0.0)
    if not milp.integer.all() and (reoptimize or miss > 0):
        exact = _best_rest(milp, values)
        if exact is not None:
            return exact
    return values if miss <= milp.tolerance else None


def _best_rest(milp: Milp, values: Floats) -> Floats | None:
    from .highs import solve

    low, high = (np.where(milp.integer, values, end) for end in (milp.low, milp.high))
    held = replace(milp, low=low, high=high, cost=-milp.cost if milp.maximize else milp.cost)
    rest = without_fixed_columns(held, outwards=False)
    if rest is None:
        return None
    scaled = ScaledProgram(replace(rest, integer=np.zeros_like(milp.integer)))
    try:
        found = scaled.solved(lambda lp: solve(lp, Options(), None, None, Care(ACCUMULATED))).values
    except SolverError:
        return None
    if found is None:
        return None
    exact = scaled.original_values(found)
    # A row whose terms are all next to zero has no size of its own, and is judged in its columns' units.
    in_units = not scaled.relaxed and scaled.milp.violation(found) <= ACCUMULATED
    return exact if in_units or milp.misses(exact).max(initial=0.0) <= milp.tolerance else None
