"""Bounds that ignore the walls between cells, and the order in which the prover tries its means."""

import numpy as np

from ...core.contract import Bound
from ...core.run import Run
from ...formulations.reconfigurable.design import Design, goal_terms
from ...formulations.reconfigurable.problem import Problem, infeasibility_tests
from ...formulations.reconfigurable.tight import Tight, nonzeros
from ..milp import solve_formulation, solve_relaxation, too_large


def quick_bound(problem: Problem) -> Bound:
    if problem.objective == "idle":
        return Bound(0.0, "no idle time")
    cost = _least_cost_of_time(problem)
    if problem.objective == "goal":
        return Bound(sum(goal_terms(problem, cost, 0.0).values()), "machine time at its lowest price")
    return Bound(cost, "machine time at its lowest price")


def _least_cost_of_time(problem: Problem) -> float:
    """The dearest period, with time bought in any fraction from the type itself or from a modified machine."""
    modified = ((problem.purchase_cost + problem.modification_cost) / problem.capacity).min()
    price = np.minimum(problem.purchase_cost / problem.capacity, modified)
    cost = np.zeros(len(problem.periods))
    for job in problem.jobs(problem.demand):
        cost[job.period] += min(need * price[kind] for kind, need in problem.needs(job).items())
    return max(float(cost.max()), float(problem.pinned_purchases.sum(axis=0) @ problem.purchase_cost))


def one_cell_bound(problem: Problem, run: Run[Design], seconds: float) -> None:
    merged = problem.as_one_cell()
    if not run.over() and not too_large(nonzeros(merged, "tight"), run.seconds_left()):
        solve_relaxation(run, Tight(merged).model, "all machines in one cell", seconds)


def prove(problem: Problem, run: Run[Design]) -> None:
    run.certify(*quick_bound(problem))
    if infeasibility_tests(problem):
        run.certify(np.inf, "capacity")
        return
    if problem.cells > 1:
        one_cell_bound(problem, run, run.seconds_left() / 3)
    solve_formulation(run, "tight")
