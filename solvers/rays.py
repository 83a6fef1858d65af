"""A direction in which a minimization's solutions, if it has any, improve without end.

For rational data, a MILP with a solution is unbounded exactly if its LP relaxation has such a ray. Solvers are not
asked, since each can confuse unbounded with infeasible.
"""

import math
from dataclasses import replace

import numpy as np

from ..linearize import Milp
from ..linearize.arrays import Floats
from ..linearize.tolerances import ROUNDING
from .branching import CheckedSolve
from .contract import Options, SolverError


def improving_ray(milp: Milp, seconds: float) -> Floats | None:
    """A checked one. None does not prove that there is none."""
    gains = np.where(milp.cost > 0, np.isinf(milp.low), np.isinf(milp.high)) & (milp.cost != 0)
    if not gains.any():
        return None
    from .highs import solve

    priced = np.flatnonzero(milp.cost)
    cone = replace(
        milp,
        cost=np.zeros_like(milp.cost),
        offset=0.0,
        low=_recession(milp.low),
        high=_recession(milp.high),
        integer=np.zeros_like(milp.integer),
        starts=np.append(milp.starts, milp.starts[-1] + len(priced)).astype(np.int32),
        columns=np.append(milp.columns, priced).astype(np.int32),
        weights=np.append(milp.weights, milp.cost[priced]),
        row_low=np.append(_recession(milp.row_low), -math.inf),
        row_high=np.append(_recession(milp.row_high), -np.abs(milp.cost[gains]).max()),
    )
    search = CheckedSolve(cone, solve, Options(seconds=seconds))
    try:
        search.run()
    except SolverError:
        return None
    if search.best is None:
        return None
    # Along a ray any miss grows without end, so only rounding is forgiven.
    terms = cone.weights * search.best[cone.columns]
    change, error = cone.row_sums(terms), ROUNDING * cone.row_sums(np.abs(terms))
    inside = (cone.row_low <= change + error) & (change - error <= cone.row_high)
    return search.best if inside[:-1].all() and change[-1] < -error[-1] else None


def _recession(limits: Floats) -> Floats:
    return np.where(np.isinf(limits), limits, 0.0)
