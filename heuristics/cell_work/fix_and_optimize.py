"""Fix and optimize: the solver redoes the amounts of a design, or one of its periods or cells."""

from collections.abc import Callable, Iterable
from functools import cached_property
from itertools import cycle
from typing import Generic, Protocol

from ...core.contract import D, Formulation
from ...core.run import Run
from ...exact.milp import improve
from ...formulations.cell_work.problem import CellProblem
from ...linearize import Linearization, Var, linearize

LARGEST_MILP = 150_000
NODES = 20
# A solve's effort, counted in annealing moves, for each nonzero of the whole MILP.
AMOUNTS_EFFORT, REGION_EFFORT = 10, 200
# The solver's effort, as a share of the annealer's.
SOLVER_SHARE = 0.25
# A round's design is worth a solve if it is this near the best.
NEAR = 0.01


class Decomposable(Protocol[D]):
    def formulation(self) -> Formulation[D]: ...

    def choices(self) -> Iterable[tuple[Var, int | None, int]]:
        """The discrete decisions, each with its period, if it has one, and its cell."""


class FixAndOptimize(Generic[D]):
    def __init__(self, run: Run[D], problem: CellProblem, build: Callable[[], Decomposable[D]] | None) -> None:
        self.run, self.build = run, build
        self.nonzeros = run.model.nonzeros(problem, "tight")
        periods, cells = set(range(len(problem.periods))), set(range(problem.cells))
        regions = [(periods, {cell}) for cell in cells] + [({period}, cells) for period in periods]
        self.regions = cycle(regions)
        self.budget = 0.0

    def improve(self, found: D | None, moves: int) -> None:
        """After a round of so many moves, which adds to the solver's budget."""
        run = self.run
        if self.build is None or self.nonzeros > LARGEST_MILP:
            return
        self.budget += SOLVER_SHARE * moves
        if found is not None and run.model.objective(run.problem, found) <= run.objective * (1 + NEAR):
            self._solve(found, set(), set(), AMOUNTS_EFFORT)
        if run.best is not None and self.budget >= REGION_EFFORT * self.nonzeros:
            self._solve(run.best, *next(self.regions), REGION_EFFORT)

    @cached_property
    def _milp(self) -> tuple[Decomposable[D], Formulation[D], Linearization]:
        assert self.build is not None
        tight = self.build()
        formulation = tight.formulation()
        return tight, formulation, linearize(formulation.model, passes=())

    def _solve(self, design: D, periods: set[int], cells: set[int], moves_a_nonzero: int) -> None:
        if self.run.search_over() or self.budget < moves_a_nonzero * self.nonzeros:
            return
        tight, formulation, linear = self._milp
        values = formulation.start(design)
        fixed = {
            choice: values[choice]
            for choice, period, cell in tight.choices()
            if cell not in cells or (period is not None and period not in periods)
        }
        improve(self.run, formulation, linear, fixed, nodes=NODES)
        self.budget -= moves_a_nonzero * self.nonzeros
        self.run.spend(int(moves_a_nonzero * self.nonzeros))
