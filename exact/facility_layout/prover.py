"""A real floor's exact methods in turn: the quick bound, the single row, branch and bound, partitions and the MILP."""

import math

from ...core.front import Front
from ...core.run import Run
from ...formulations.facility_layout.design import FacilityDesign
from ...formulations.facility_layout.infeasibility_tests import infeasibility_tests
from ...formulations.facility_layout.problem import FacilityProblem
from ..milp import solve_formulation
from .quick_bound import quick_bound

# Up to so many machines, the MILP is the quicker proof.
FEW_MACHINES = 8


def prove(problem: FacilityProblem, run: Run[FacilityDesign]) -> None:
    # Loading numba takes a second, which reading and costing a shop should not pay.
    from .branch_and_bound.driver import branch_and_bound
    from .partition import partition_bound
    from .single_row import solve_row

    if infeasibility_tests(problem):
        run.certify(math.inf, "room and restrictions")
        return
    run.certify(*quick_bound(problem))
    solve_row(problem, run)
    branch_and_bound(problem, run)
    if problem.cells > 1 and len(problem.machines) > FEW_MACHINES:
        with run.time_slice(run.seconds_left() / 2):
            partition_bound(problem, run)
    solve_formulation(run, "tight")


def prove_front(problem: FacilityProblem, run: Run[FacilityDesign], front: Front[FacilityDesign]) -> None:
    from .branch_and_bound.front import trace_by_routes

    trace_by_routes(problem, run, front)
