"""The way to a bound: the pooled relaxation, then enumeration where it applies, then ever larger MILPs."""

from ...core.run import Run
from ...formulations.group_layout.design import Design
from ...formulations.group_layout.problem import Problem
from ...formulations.group_layout.sizes import nonzeros
from ..milp import solve_formulation, solve_relaxation, too_large
from .cheapest_routes import quick_bound as quick_bound
from .pooled import Pooled, pooled_nonzeros

# Beyond these, branching without a solver's cuts does not get past the pooled relaxation's bound.
MOST_COUNTS = 80
MOST_LOTS = 200


def prove(problem: Problem, run: Run[Design]) -> None:
    if _can_enumerate(problem):
        _solve_pooled(problem, run, by_cell=False, time_share=0.25)
        if not run.over():
            from .enumeration import Enumeration

            Enumeration(problem, run).prove()
    else:
        _solve_pooled(problem, run, by_cell=False, time_share=_share_before_tight(problem, run))
        _solve_pooled(problem, run, by_cell=True, time_share=_share_before_tight(problem, run))
    solve_formulation(run, "tight")


def _can_enumerate(problem: Problem) -> bool:
    """Its linear programs split lots."""
    small = len(problem.periods) * len(problem.machines) <= MOST_COUNTS and problem.demand.size <= MOST_LOTS
    return small and problem.lot_splitting


def _share_before_tight(problem: Problem, run: Run[Design]) -> float:
    """Relaxations give the better bounds, but only the tight MILP gives a run that has no design its first."""
    return 0.3 if run.best is None and not too_large(nonzeros(problem, "tight"), run.seconds_left()) else 1.0


def _solve_pooled(problem: Problem, run: Run[Design], by_cell: bool, time_share: float) -> None:
    if not run.over() and not too_large(pooled_nonzeros(problem, by_cell), run.seconds_left()):
        source = "machines pooled by cell" if by_cell else "pooled machines"
        solve_relaxation(run, Pooled(problem, by_cell).model, source, time_share * run.seconds_left())
