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
# What a solve is charged in annealing moves, for each nonzero of the whole MILP.
AMOUNTS_CHARGE, REGION_CHARGE = 10, 200
# The solver's effort, as a share of the annealer's.
SOLVER_SHARE = 0.25
# A round's design is worth a solve if it is this near the best.
NEAR = 0.01


class Decomposable(Protocol[D]):
    def formulation(self) -> Formulation[D]: ...

    def choices(self) -> Iterable[tuple[Var, int | None, int]]:
        """The discrete decisions, each with its period, if it has one, and its cell."""


class Neighbourhoods(Generic[D]):
    def __init__(self, run: Run[D], problem: CellProblem, build: Callable[[], Decomposable[D]] | None) -> None:
        self.run, self.build = run, build
        self.nonzeros = run.model.nonzeros(problem, "tight")
        periods, cells = set(range(len(problem.periods))), set(range(problem.cells))
        regions = [(periods, {cell}) for cell in cells] + [({period}, cells) for period in periods]
        self.regions = cycle(regions)
        self.credit = 0.0

    def improve(self, found: D | None, moves: int) -> None:
        """Spend what a round of so many moves has earned."""
        run = self.run
        if self.build is None or self.nonzeros > LARGEST_MILP:
            return
        self.credit += SOLVER_SHARE * moves
        if found is not None and run.model.objective(run.problem, found) <= run.objective * (1 + NEAR):
            self._solve(found, set(), set(), AMOUNTS_CHARGE)
        if run.best is not None and self.credit >= REGION_CHARGE * self.nonzeros:
            self._solve(run.best, *next(self.regions), REGION_CHARGE)

    @cached_property
    def _milp(self) -> tuple[Decomposable[D], Formulation[D], Linearization]:
        assert self.build is not None
        tight = self.build()
        formulation = tight.formulation()
        return tight, formulation, linearize(formulation.model)

    def _solve(self, design: D, periods: set[int], cells: set[int], charge: int) -> None:
        if self.run.search_over() or self.credit < charge * self.nonzeros:
            return
        tight, formulation, linear = self._milp
        values = formulation.start(design)
        held = {
            choice: values[choice]
            for choice, period, cell in tight.choices()
            if cell not in cells or (period is not None and period not in periods)
        }
        improve(self.run, formulation, linear, held, nodes=NODES)
        self.credit -= charge * self.nonzeros
        self.run.spend(int(charge * self.nonzeros))
