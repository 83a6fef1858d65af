"""The solver as the search's subroutine. It is limited by nodes, and by time only where no evaluations are counted."""

import math
from functools import cached_property

import numpy as np

from ...formulations.exact import improve, solver_options
from ...formulations.group_layout.design import Design, Layout, layout_costs, renumbered
from ...formulations.group_layout.problem import Problem
from ...formulations.group_layout.routing import Routing
from ...formulations.group_layout.rules import violations
from ...formulations.group_layout.sizes import nonzeros
from ...formulations.group_layout.tight import Tight
from ...formulations.run import Run
from ...linearize import Linearization, linearize
from ...solvers import Watch

NODES = 30
LARGEST_NEIGHBOURHOOD_MODEL = 60_000
# What a call is charged, and the share of the time limit that it may take.
EVALUATIONS_A_CALL = 20_000
TIME_SHARE = 0.1


class Polisher:
    def __init__(self, problem: Problem, run: Run[Design], rng: np.random.Generator) -> None:
        self.problem, self.run, self.rng = problem, run, rng
        self._waiting: dict[float, Layout] = {}
        self._seen: set[float] = set()

    def remember(self, layout: Layout, least_cost: float) -> None:
        """Layouts of equal cost are taken for mirror images of each other."""
        if (key := float(f"{least_cost:.9g}")) not in self._seen and key < math.inf:
            self._seen.add(key)
            self._waiting[key] = layout

    def route_most_promising(self) -> None:
        """Find the best whole-unit routing of a layout that may yet match the best design."""
        problem, run, least = self.problem, self.run, min(self._waiting, default=math.inf)
        if least >= run.objective * (1 + 1e-8) or run.search_over():
            return
        layout = self._waiting.pop(least)
        routing = Routing(problem, layout)
        cutoff = None if run.best is None else run.objective - sum(layout_costs(problem, layout).values())
        options = solver_options(run, self._seconds(), nodes=NODES, cutoff=cutoff)
        design = routing.design(routing.solve(options, Watch(should_stop=run.search_over)))
        run.spend(EVALUATIONS_A_CALL)
        if design and not violations(problem, design):
            run.offer(design, "search")

    def rearrange(self) -> None:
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
        improve(self.run, tight.formulation, linear, held, self._seconds(), NODES)
        self.run.spend(EVALUATIONS_A_CALL)

    @cached_property
    def _model(self) -> tuple[Tight, Linearization]:
        tight = Tight(self.problem)
        return tight, linearize(tight.model)

    def _seconds(self) -> float | None:
        limits = self.run.limits
        return max(1.0, TIME_SHARE * limits.seconds) if limits.evaluations is None else None
