"""The way to a bound: the pooled relaxation, then enumeration where it applies, then the tight MILP."""

from ..exact import solve_formulation, solve_relaxation, too_large
from ..run import Run
from .design import Design
from .pooled import Pooled
from .problem import Problem
from .sizes import pooled_nonzeros

# Beyond so many integers, branching without a solver's cuts does not get past the pooled relaxation's bound.
MOST_COUNTS = 80
MOST_LOTS = 200


def prove(problem: Problem, run: Run[Design]) -> None:
    if not too_large(pooled_nonzeros(problem), run.seconds_left()):
        enumerable = _can_enumerate(problem)
        seconds = run.seconds_left() / 4 if enumerable else None
        solve_relaxation(run, Pooled(problem).model, "pooled machines", seconds)
        if enumerable and not run.over():
            from .enumeration import Enumeration

            Enumeration(problem, run).prove()
    solve_formulation(run, "tight")


def _can_enumerate(problem: Problem) -> bool:
    """Its cells have no numbers, and its linear programs split lots."""
    small = len(problem.periods) * len(problem.machines) <= MOST_COUNTS and problem.demand.size <= MOST_LOTS
    return small and problem.lot_splitting and not problem.pins_cells
