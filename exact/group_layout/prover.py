"""The way to a bound: enumeration for small shops, decomposition by cell for large ones, then ever larger MILPs."""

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
    small = len(problem.periods) * len(problem.machines) <= MOST_COUNTS and problem.demand.size <= MOST_LOTS
    if small and problem.lot_splitting:  # The enumeration's linear programs split lots.
        _solve_pooled(problem, run, by_cell=False, time_share=0.25)
        if not run.over():
            from .enumeration import Enumeration

            Enumeration(problem, run).prove()
    else:
        if not small:
            _decompose(problem, run, time_share=0.75 * _share_before_tight(problem, run))
        _solve_pooled(problem, run, by_cell=False, time_share=_share_before_tight(problem, run))
        _solve_pooled(problem, run, by_cell=True, time_share=_share_before_tight(problem, run))
    solve_formulation(run, "tight")


def _decompose(problem: Problem, run: Run[Design], time_share: float) -> None:
    from .cell_relaxation import bound_by_cells
    from .compositions import can_list

    seconds = time_share * run.seconds_left()
    if not run.over() and can_list(problem):
        bound_by_cells(problem, run, seconds)


def _share_before_tight(problem: Problem, run: Run[Design]) -> float:
    """Relaxations give the better bounds, but only the tight MILP gives a run that has no design its first."""
    return 0.3 if run.best is None and not too_large(nonzeros(problem, "tight"), run.seconds_left()) else 1.0


def _solve_pooled(problem: Problem, run: Run[Design], by_cell: bool, time_share: float) -> None:
    if not run.over() and not too_large(pooled_nonzeros(problem, by_cell), run.seconds_left()):
        source = "machines pooled by cell" if by_cell else "pooled machines"
        solve_relaxation(run, Pooled(problem, by_cell).model, source, time_share * run.seconds_left())
