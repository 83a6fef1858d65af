"""The bounds of `reconfigurable`, from the quickest to the tight MILP."""

import numpy as np

from ...core.contract import Bound
from ...core.run import Run
from ...formulations.reconfigurable.design import Design, goal_terms
from ...formulations.reconfigurable.problem import Problem, infeasibility_tests
from ...formulations.reconfigurable.tight import formulation
from ..cell_work.one_cell import ONE_CELL, one_cell_bound
from ..milp import solve_formulation


def quick_bound(problem: Problem) -> Bound:
    """Idle time is at least 0. The goal score rises with both objectives, so their bounds bound it."""
    if problem.objective == "idle":
        return Bound(0.0, "no idle time")
    cost = _least_cost_of_time(problem)
    if problem.objective == "goal":
        return Bound(sum(goal_terms(problem, cost, 0.0).values()), "machine time at its lowest price")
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
    if problem.cells > 1:
        one_cell_bound(run, problem.as_one_cell(), formulation, run.seconds_left() / 3)
    if problem.objective == "cost" and not run.over():
        from .partitioning.bound import partition_bound

        without_handling = max(quick_bound(problem).value, run.bounds.get(ONE_CELL, 0.0))
        partition_bound(problem, run, without_handling, 0.8 * run.seconds_left())
    solve_formulation(run, "tight")
