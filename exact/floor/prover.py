"""The floor's exact methods in turn: the quick bound, branch and bound or partitions, and the tight MILP."""

from dataclasses import replace

import numpy as np

from ...core.front import Front
from ...core.run import Run
from ...formulations.floor.design import FloorDesign
from ...formulations.floor.infeasibility_tests import infeasibility_tests
from ...formulations.floor.problem import FREE, FloorProblem
from ..milp import solve_formulation
from .quick_bound import period_bounds, quick_bound

# Up to so many machines, branch and bound is the quicker proof.
FEW_MACHINES = 12
# With more, it seldom reaches the bound of column generation.
MANY_MACHINES = 24
# Each method's turn, as a share of the time left, before the one with the higher bound gets the rest.
TRIAL = 1 / 30
# The tree starts from a lower bound and then gains faster, so it has a second turn, this many times as long.
SECOND_TURN = 2.5


def prove(problem: FloorProblem, run: Run[FloorDesign]) -> None:
    # Loading numba takes a second, which reading and costing a shop should not pay.
    from .branch_and_bound.driver import fits
    from .one_cell import one_cell_bound

    if infeasibility_tests(problem):
        run.certify(np.inf, "room and restrictions")
        return
    run.certify(*quick_bound(problem))
    one_cell_bound(problem, run)
    searchable = next((one for one in (problem, _without_fixed_squares(problem)) if fits(one, range(1))), None)
    if searchable is not None and not run.over():
        _branch(searchable, run, period_bounds(problem))
    solve_formulation(run, "tight")


def prove_front(problem: FloorProblem, run: Run[FloorDesign], front: Front[FloorDesign]) -> None:
    from .branch_and_bound.front import trace_by_caps

    if infeasibility_tests(problem):
        front.close()
    else:
        trace_by_caps(problem, run, front)


def _branch(problem: FloorProblem, run: Run[FloorDesign], bounds: list[float]) -> None:
    """Branch and bound has the first turn, so that easy shops are proved at once, and any time left at the end."""
    from .branch_and_bound.windows import SOURCE, TimeWindows

    tree, machines = TimeWindows(problem, run, bounds), len(problem.machines)
    if machines > max(FEW_MACHINES, problem.max_cell_size):
        from .partition.driver import PartitionBounds

        partitions, seconds = PartitionBounds(problem, run, bounds), TRIAL * run.seconds_left()
        with run.time_slice(seconds):
            tree.solve()
        with run.time_slice(run.seconds_left() * (0.9 if machines > MANY_MACHINES else 0.25)):
            partitions.generate_columns()
        with run.time_slice(seconds):
            partitions.enumerate()
        if machines <= MANY_MACHINES:
            with run.time_slice(SECOND_TURN * seconds):
                tree.solve()
        if sum(partitions.bounds) > run.bounds.get(SOURCE, 0.0):
            partitions.enumerate()
        for period, bound in enumerate(partitions.bounds):
            window = range(period, period + 1)
            tree.bounds[window] = max(tree.bounds[window], bound)
    if not run.over():
        tree.solve()


def _without_fixed_squares(problem: FloorProblem) -> FloorProblem:
    """A relaxation without pinned, blocked or current squares, so that only a small part of a vast floor matters."""
    anywhere = np.full(problem.shape, FREE)
    restrictions = replace(problem.restrictions, x=anywhere, y=anywhere, blocked=frozenset())
    return replace(problem, restrictions=restrictions, current=np.full_like(problem.current, FREE))
