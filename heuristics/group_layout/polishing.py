"""The solver as the search's subroutine. It is limited by nodes, and by time only where no evaluations are counted."""

import math
from functools import cached_property

import numpy as np

from ...core.run import Run
from ...exact.group_layout.completion import with_whole_moves
from ...exact.group_layout.routing import Routing
from ...exact.milp import improve, solver_options
from ...formulations.group_layout.design import Design, Layout
from ...formulations.group_layout.numbering import renumbered
from ...formulations.group_layout.problem import Problem
from ...formulations.group_layout.rules import violations
from ...formulations.group_layout.sizes import nonzeros
from ...formulations.group_layout.tight import Tight
from ...linearize import Linearization, linearize
from ...solvers import Watch

NODES = 30
# In units. The best whole quantities lie near the rounded ones, and the solver finds them sooner if it is told so.
REACH = 5
LARGEST_NEIGHBOURHOOD_MODEL = 60_000
# What a call is charged, and the share of the time limit that it may take.
EVALUATIONS_A_CALL = 20_000
TIME_SHARE = 0.1


class Polisher:
    def __init__(self, problem: Problem, run: Run[Design], rng: np.random.Generator) -> None:
        self.problem, self.run, self.rng = problem, run, rng
        self._routed: set[str] = set()

    def route(self, layout: Layout, least_cost: float, start: Design | None) -> None:
        """Improve a layout's whole-unit routing, once. Layouts of equal cost are taken for mirror images."""
        problem, run, key = self.problem, self.run, f"{least_cost:.9g}"
        if key in self._routed or run.search_over():
            return
        self._routed.add(key)
        routing, watch = Routing(problem, layout), Watch(should_stop=run.search_over)
        options = solver_options(run, self._seconds(), nodes=NODES)
        reach = REACH if problem.lot_splitting else math.inf
        design = routing.design(
            routing.improve(start, reach, options, watch) if start else routing.solve(options, watch)
        )
        run.spend(EVALUATIONS_A_CALL)
        if design and not violations(problem, design):
            run.offer(design, "search")

    def fix_and_optimize(self) -> None:
        """Fix and optimize: free one period, or the places of one cell in all periods."""
        problem, best = self.problem, self.run.best
        if best is None or self.run.search_over() or nonzeros(problem, "tight") > LARGEST_NEIGHBOURHOOD_MODEL:
            return
        (tight, linear), cell = self._model, renumbered(problem, best.layout).cell
        period, free = self.rng.integers(len(cell)), np.zeros(cell.shape, dtype=bool)
        if self.rng.integers(2):
            free[period] = True
        else:
            free[:, cell[period] == self.rng.choice(cell[period])] = True
        values = tight.layout_values(best.layout)
        held = {
            stands: values[stands] for (when, location, _), stands in tight.stands.items() if not free[when, location]
        }
        improve(self.run, with_whole_moves(problem, tight.formulation), linear, held, self._seconds(), NODES)
        self.run.spend(EVALUATIONS_A_CALL)

    @cached_property
    def _model(self) -> tuple[Tight, Linearization]:
        tight = Tight(self.problem)
        return tight, linearize(tight.model, passes=())

    def _seconds(self) -> float | None:
        limits = self.run.limits
        return max(1.0, TIME_SHARE * limits.seconds) if limits.evaluations is None else None
