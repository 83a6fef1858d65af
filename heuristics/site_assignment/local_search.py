"""Any distances, as the two axes of the quadratic assignment search.

With flows F and distances D, two machines i and j at k and q cost

    F_ij D_kq + F_ji D_qk = (F_ij + F_ji) (D_kq + D_qk) / 2 + (F_ij - F_ji) (D_kq - D_qk) / 2.

The first axis has the symmetric term, and each machine's trips to itself. The second has the antisymmetric term, and
shrinks to a single line where F or D is symmetric.
"""

import math

import numpy as np

from ...core.rng import RngState
from ...formulations.site_assignment.design import SiteDesign, costs
from ...formulations.site_assignment.problem import SiteProblem
from ...linearize.arrays import Ints
from ..floor.local_search import Scope
from ..floor.qap_search import QapSearch, axis_of, with_vacancy


class SiteSearch(QapSearch):
    """A layout is each machine's location, by period."""

    def __init__(self, problem: SiteProblem, rng: RngState) -> None:
        self._problem, self._free = problem, np.flatnonzero(~problem.blocked)
        (periods, machines), count = problem.shape, len(self._free)
        super().__init__(problem.relocation_cost, rng, count, periods * (10 + machines * count / 10))
        flows, back = problem.flows * ~np.eye(machines, dtype=np.bool_), (0, 2, 1)
        distances = problem.distances[np.ix_(self._free, self._free)]
        self_trips = np.einsum("tii,kk->tki", problem.flows, distances)
        self._own_cost = np.where(problem.allowed[:, :, self._free].transpose(back), self_trips, math.inf)
        np.fill_diagonal(distances, 0.0)
        self._symmetric = (distances + distances.T) / 2, with_vacancy(flows + flows.transpose(back))
        detours, surplus = (distances - distances.T) / 2, with_vacancy(flows - flows.transpose(back))
        directed = detours.any() and surplus.any()
        self._line = np.arange(count) if directed else np.zeros(count, dtype=np.int64)
        self._antisymmetric = detours if directed else np.zeros((1, 1)), surplus

    def load(self, layout: Ints, scope: Scope) -> None:
        taken = np.searchsorted(self._free, layout)
        first = axis_of(np.arange(len(self._free)), *self._symmetric, taken)
        first.cost[:, :, :-1] += self._own_cost
        second = axis_of(self._line, *self._antisymmetric, self._line[taken])
        cost = sum(costs(self._problem, SiteDesign(layout)).values())
        self._start(first, second, self._free, layout, self._problem.current, cost, scope)

    def _layout(self, places: Ints) -> Ints:
        return places
