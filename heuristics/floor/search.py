"""The search of both floor models: rounds of annealing, on squares and cells."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...core.rng import new_rng
from ...core.run import Run
from ...formulations.floor.design import FloorDesign, completed
from ...formulations.floor.infeasibility_tests import infeasibility_tests
from ...formulations.floor.problem import FREE, FloorProblem
from ...linearize.arrays import Ints
from .annealing import Annealer
from .local_search import SearchOver, full_scope
from .one_cell import OneCellSearch, is_quadratic_assignment
from .penalty_search import PenaltySearch
from .repair import FeasibleStarts
from .rounds import Rounds
from .state import layout_of, pinned_layout

SCOPE_MACHINES = 24


def search(problem: FloorProblem, run: Run[FloorDesign]) -> None:
    if not infeasibility_tests(problem):
        with suppress(SearchOver):
            _Search(_without_idle_cells(problem), run).go()


def _without_idle_cells(problem: FloorProblem) -> FloorProblem:
    """There is no use for more cells than machines, unless pins name them."""
    useful = max(len(problem.machines), int(problem.restrictions.cell.max()) + 1)
    return replace(problem, cells=min(problem.cells, useful))


def _as_one_period(problem: FloorProblem) -> FloorProblem | None:
    """The problem of one layout for all periods; None if there is only one anyway, or the pins differ."""
    pins, rules, periods = pinned_layout(problem), problem.restrictions, len(problem.periods)
    if periods == 1 or (pins != pins[0]).any():
        return None
    return replace(
        problem,
        periods=problem.periods[:1],
        restrictions=replace(rules, x=rules.x[:1], y=rules.y[:1], cell=rules.cell[:1]),
        legs=problem.legs._replace(period=np.zeros_like(problem.legs.period)),
        exception_cost=problem.exception_cost * periods,
    )


class _Search(Rounds[FloorDesign]):
    def __init__(self, problem: FloorProblem, run: Run[FloorDesign]) -> None:
        super().__init__(problem.shape, run)
        self._problem, self._starts = problem, FeasibleStarts(problem, run, self._rng)
        self._offer(self._fresh())
        self._annealer = self._annealer_for(problem)
        static = _as_one_period(problem)
        self._static = None if static is None else self._annealer_for(static)

    def _annealer_for(self, problem: FloorProblem) -> Annealer:
        kind = OneCellSearch if is_quadratic_assignment(problem) else PenaltySearch
        local_search, legs = kind(problem, new_rng(int(self._rng.integers(2**63)))), problem.legs
        scale = np.maximum(legs.intra, legs.inter).sum() / len(problem.periods) + problem.exception_cost.sum()
        too_hot = float(4 * scale / len(problem.machines) + 2 * problem.relocation_cost.max())
        return Annealer(local_search, full_scope(problem), too_hot, self._run, self._rng, self._offer)

    def _fresh(self) -> Ints:
        return self._starts.draw()

    def _today(self) -> Ints | None:
        """`current` in every period, with any cells, if moving costs something and the squares may all be used."""
        problem, rules = self._problem, self._problem.restrictions
        if not problem.first_move_cost.any() or (problem.current == FREE).any():
            return None
        usable = set(map(tuple, problem.current.tolist())) - rules.blocked
        off_pins = (
            ((pins != FREE) & (pins != at)).any()
            for pins, at in zip((rules.x, rules.y), problem.current.T, strict=True)
        )
        if len(usable) < len(problem.machines) or any(off_pins):
            return None
        layout = self._fresh().copy()
        layout[..., :2] = problem.current
        return layout

    def _layout_of(self, design: FloorDesign) -> Ints:
        return layout_of(design, self._problem)

    def _neighbours(self, layout: Ints) -> Ints:
        rng, squares = self._rng, layout[:, :2]
        distance = np.abs(squares - squares[rng.integers(len(layout))]).max(axis=1) + rng.random(len(layout))
        return np.argsort(distance)[: int(SCOPE_MACHINES * rng.uniform(0.7, 1.5))]

    def _offer(self, layout: Ints) -> None:
        """A layout of one period stands for all."""
        x, y, cell = np.moveaxis(np.broadcast_to(layout, (*self._problem.shape, 3)), -1, 0)
        self._run.offer(completed(self._problem, x, y, cell), "search")
