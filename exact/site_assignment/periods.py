"""Each period of a site-assignment problem as a quadratic assignment problem of its own."""

import numpy as np

from ...formulations.site_assignment.problem import NOWHERE, SiteProblem
from ...linearize.arrays import Ints
from ..quadratic_assignment.problem import Qap


def open_locations(problem: SiteProblem) -> Ints:
    """The locations of `period_problems`."""
    return np.flatnonzero(~problem.blocked)


def period_problems(problem: SiteProblem) -> list[Qap]:
    """With all costs but the relocations between periods. Those from `current` are linear, and kept."""
    kept, current = open_locations(problem), problem.current[:, None]
    linear = np.where(problem.allowed[:, :, kept], 0.0, np.inf)
    linear[0] += ((current != NOWHERE) & (current != kept)) * problem.relocation_cost[:, None]
    distances = problem.distances[np.ix_(kept, kept)]
    linear += np.einsum("tii,kk->tik", problem.flows, distances)
    np.fill_diagonal(distances, 0.0)  # One matrix serves all periods; a copy for each could fill the memory.
    between = problem.flows * ~np.eye(len(problem.machines), dtype=np.bool_)
    return [Qap(flows, distances, placing) for flows, placing in zip(between, linear, strict=True)]
