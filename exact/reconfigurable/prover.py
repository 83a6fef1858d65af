"""The bounds of `reconfigurable`, from the quickest to the tight MILP."""

from dataclasses import replace

import numpy as np

from ...core.contract import Bound
from ...core.run import Run
from ...formulations.reconfigurable.design import Design, goal_terms
from ...formulations.reconfigurable.problem import Problem, infeasibility_tests
from ...formulations.reconfigurable.tight import formulation, nonzeros
from ..cell_work.one_cell import ONE_CELL, one_cell_bound
from ..milp import solve_formulation, solve_relaxation, too_large
from . import idle_time

BUSIEST_PERIOD = "the busiest period in one cell"
# Past this size, the one-cell MILP of all periods hardly gets beyond its first LP.
LARGEST_ONE_CELL = 100_000
# Up to this size, the MILP mostly ends sooner than the partition's kernels would compile.
SMALL_MILP, SMALL_MILP_SECONDS = 5_000, 5.0


def quick_bound(problem: Problem) -> Bound:
    """The goal score rises with both objectives, so their bounds bound it."""
    if problem.objective == "idle":
        idle = idle_time.least_idle_time(problem)
        return Bound(idle, idle_time.SOURCE if idle else "no idle time")
    cost = _least_cost_of_time(problem)
    if problem.objective == "goal":
        return Bound(
            sum(goal_terms(problem, cost, idle_time.least_idle_time(problem)).values()),
            "machine time at its lowest price",
        )
    return Bound(cost, "machine time at its lowest price")


def _least_cost_of_time(problem: Problem) -> float:
    """A continuous relaxation: max over periods of the sum over operations of min over m of need[m] * price[m].

    price[m] = min(p[m] / T[m], min over r of (p[r] + g) / T[r]), for purchase prices p, capacities T and the
    modification cost g. Time on type m comes from a machine of that type, or from another that was bought and modified
    at least once. Charging each machine's cost to one period's work in proportion to time charges no more than it cost.
    The pinned machines must be bought, so their price is a bound too.
    """
    modified = ((problem.purchase_cost + problem.modification_cost) / problem.capacity).min()
    price = np.minimum(problem.purchase_cost / problem.capacity, modified)
    cost = np.zeros(len(problem.periods))
    for op in problem.operations(problem.demand):
        cost[op.period] += min(need * price[kind] for kind, need in problem.needs(op).items())
    return max(float(cost.max()), float(problem.pinned_purchases.sum(axis=0) @ problem.purchase_cost))


def prove(problem: Problem, run: Run[Design]) -> None:
    run.certify(*quick_bound(problem))
    if infeasibility_tests(problem):
        run.certify(np.inf, "capacity")
        return
    merged = problem.as_one_cell()
    if problem.objective == "cost" and nonzeros(merged, "tight") > LARGEST_ONE_CELL:
        busiest_period_bound(merged, run)
    if problem.cells > 1:
        one_cell_bound(run, merged, formulation, run.seconds_left() / 3)
    if problem.objective == "cost":
        without_handling = max(
            quick_bound(problem).value, *(run.bounds.get(s, 0.0) for s in (ONE_CELL, BUSIEST_PERIOD))
        )
        if nonzeros(problem, "tight") <= SMALL_MILP:
            solve_formulation(run, "tight", min(SMALL_MILP_SECONDS, run.seconds_left() / 2))
        if not run.over():
            from .partitioning.bound import partition_bound

            partition_bound(problem, run, without_handling, 0.9 * run.seconds_left())
    solve_formulation(run, "tight")


def busiest_period_bound(merged: Problem, run: Run[Design]) -> None:
    """The one-cell relaxation of the period with the largest load, alone.

    A design's machines, with their states and work in one period, are a design for that period. It pays the same
    purchases and one modification for each modified machine, which the whole design has paid by then.
    """
    at = int(merged.least_loads().argmax())
    alone = replace(merged, periods=(merged.periods[at],), demand=merged.demand[:, [at]], pinned=merged.pinned[[at]])
    if not run.over() and not too_large(nonzeros(alone, "tight"), run.seconds_left()):
        solve_relaxation(run, formulation(alone).model, BUSIEST_PERIOD, 0.7 * run.seconds_left())
