"""The default search of site-assignment: the floor's rounds of annealing, on locations."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...core.rng import new_rng
from ...core.run import Run
from ...formulations.site_assignment.design import SiteDesign
from ...formulations.site_assignment.infeasibility_tests import infeasibility_tests
from ...formulations.site_assignment.problem import NOWHERE, SiteProblem
from ...linearize.arrays import Ints
from ..floor.annealing import Annealer
from ..floor.local_search import Scope, SearchOver
from ..floor.rounds import Rounds
from .local_search import SiteSearch

MOST_OVERHEATING = 10.0


def search(problem: SiteProblem, run: Run[SiteDesign]) -> None:
    if not infeasibility_tests(problem):
        with suppress(SearchOver):
            _Search(problem, run).go()


def _as_one_period(problem: SiteProblem) -> SiteProblem | None:
    """The problem of one layout for all periods; None if there is only one anyway, or the pins differ."""
    if len(problem.periods) == 1 or (problem.pinned != problem.pinned[0]).any():
        return None
    return replace(
        problem,
        periods=problem.periods[:1],
        trips=problem.trips.sum(axis=0, keepdims=True),
        flows=problem.flows.sum(axis=0, keepdims=True),
        pins=tuple(pin for pin in problem.pins if pin.period == 0),
    )


class _Search(Rounds[SiteDesign]):
    def __init__(self, problem: SiteProblem, run: Run[SiteDesign]) -> None:
        super().__init__(problem.shape, run)
        self._problem = problem
        self._offer(self._fresh())
        self._annealer = self._annealer_for(problem)
        static = _as_one_period(problem)
        self._static = None if static is None else self._annealer_for(static)

    def _annealer_for(self, problem: SiteProblem) -> Annealer:
        periods, machines = problem.shape
        local_search = SiteSearch(problem, new_rng(int(self._rng.integers(2**63))))
        handling = problem.flows.sum() / (periods * machines) * problem.distances.mean()
        too_hot = float(2 * handling + 2 * problem.relocation_cost.max())
        scope = Scope(0, periods, np.arange(machines))
        return Annealer(local_search, scope, too_hot, self._run, self._rng, self._offer)

    def _overheating(self) -> float:
        """Where flows or distances differ by orders of magnitude, the heaviest machines settle far above the rest."""
        return float(MOST_OVERHEATING ** max(0.0, self._rng.uniform(-1, 1)))

    def _fresh(self) -> Ints:
        return self._completed(np.full(self._problem.shape[1], NOWHERE))

    def _today(self) -> Ints | None:
        problem = self._problem
        return self._completed(problem.current) if problem.relocation_cost[problem.current != NOWHERE].any() else None

    def _completed(self, wanted: Ints) -> Ints:
        """Each machine at its pin, or else where it is wanted if that is free, or else at a random location."""
        problem = self._problem
        layout, order = problem.pinned.copy(), self._rng.permutation(np.flatnonzero(~problem.blocked))
        for locations in layout:
            free = dict.fromkeys(order[~np.isin(order, locations)].tolist())
            for machine in np.flatnonzero((locations == NOWHERE) & (wanted != NOWHERE)):
                if wanted[machine] in free:
                    locations[machine] = wanted[machine]
                    del free[wanted[machine]]
            left = np.flatnonzero(locations == NOWHERE)
            locations[left] = list(free)[: len(left)]
        return layout

    def _layout_of(self, design: SiteDesign) -> Ints:
        return design.location

    def _offer(self, layout: Ints) -> None:
        """A layout of one period stands for all."""
        self._run.offer(SiteDesign(np.broadcast_to(layout, self._problem.shape).copy()), "search")
