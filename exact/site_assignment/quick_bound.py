"""A bound for each period of a site-assignment problem, with no solver and at any size."""

import math
from collections.abc import Sequence

import numpy as np

from ..quadratic_assignment.problem import Qap
from ..quadratic_assignment.projection import EIGENVALUE_STEPS

SOURCE = "Gilmore-Lawler and eigenvalues"
# Periods x locations squared. Gilmore and Lawler's bound sorts the distances in each period.
MOST_SORTED = 10_000_000


def period_bounds(problems: Sequence[Qap]) -> list[float]:
    # Loading scipy's optimizers takes a while, which reading and costing a shop should not pay.
    from ..quadratic_assignment.quick_bound import eigenvalue_bound, gilmore_lawler

    if len(problems) * problems[0].locations ** 2 > MOST_SORTED:
        return row_minima(problems)
    quick = len(problems) * problems[0].locations ** 3 <= EIGENVALUE_STEPS
    return [max(gilmore_lawler(qap), eigenvalue_bound(qap) if quick else -math.inf) for qap in problems]


def row_minima(problems: Sequence[Qap]) -> list[float]:
    """Gilmore-Lawler without the assignment: the sum over machines i of the least linear[i, k] + <flows[i], near[k]>.

    near[k] has the shortest distances from k, rising, and <> pairs them with the falling flows. The other machines
    stand at different locations, so i's trips from k cost no less. The problems must share their distances.
    """
    # No entry is negative, so the zero of the diagonal comes first among the distances, and last among the flows.
    near = np.sort(problems[0].distances)[:, 1 : problems[0].machines]
    return [float((qap.linear + np.sort(qap.flows)[:, :0:-1] @ near.T).min(axis=1).sum()) for qap in problems]
