"""The floor's exact methods in turn: the quick bound, branch and bound, and the tight MILP."""

from dataclasses import replace

import numpy as np

from ...core.front import Front
from ...core.run import Run
from ...formulations.floor.design import FloorDesign
from ...formulations.floor.infeasibility_tests import infeasibility_tests
from ...formulations.floor.problem import FREE, FloorProblem
from ..milp import solve_formulation
from .quick_bound import period_bounds, quick_bound


def prove(problem: FloorProblem, run: Run[FloorDesign]) -> None:
    # Loading numba takes a second, which reading and costing a shop should not pay.
    from .branch_and_bound.driver import fits
    from .branch_and_bound.windows import TimeWindows
    from .one_cell import one_cell_bound

    if infeasibility_tests(problem):
        run.certify(np.inf, "room and restrictions")
        return
    run.certify(*quick_bound(problem))
    one_cell_bound(problem, run)
    searchable = next((one for one in (problem, _without_fixed_squares(problem)) if fits(one, range(1))), None)
    if searchable is not None and not run.over():
        TimeWindows(searchable, run, period_bounds(problem)).solve()
    solve_formulation(run, "tight")


def prove_front(problem: FloorProblem, run: Run[FloorDesign], front: Front[FloorDesign]) -> None:
    from .branch_and_bound.front import trace_by_caps

    if infeasibility_tests(problem):
        front.close()
    else:
        trace_by_caps(problem, run, front)


def _without_fixed_squares(problem: FloorProblem) -> FloorProblem:
    """A relaxation without pinned, blocked or current squares, so that only a small part of a vast floor matters."""
    anywhere = np.full(problem.shape, FREE)
    restrictions = replace(problem.restrictions, x=anywhere, y=anywhere, blocked=frozenset())
    return replace(problem, restrictions=restrictions, current=np.full_like(problem.current, FREE))
