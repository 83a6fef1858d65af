"""A first bound, which needs no solver."""

import math

from ...core.contract import Bound
from ...formulations.group_layout.problem import Problem
from ...linearize.arrays import Floats


def quick_bound(problem: Problem) -> Bound:
    """Each unit is bought, or made on its cheapest route by machines that never idle.

        bound  = cost of fixed cells + sum over parts of  b * price + (demand - b) * shortest path through the steps
        rate_m = operating_m + ((purchase_m + relocation_m / 2) / periods + overhead_m + cell share) / capacity_m

    A step on type m costs rate_m * time, and a change of type the least cost of a move. b is as much as may be bought
    where that is cheaper than the path, and else 0. The cell share is the least cell_cost / max_cell_size, or 0 if
    cells are fixed.

    Valid because a machine is purchased and installed at least once, serves at most all periods, works at most its
    capacity in each, and shares its cell with a limited number; stock only adds cost.
    """
    periods = len(problem.periods)
    cell_share = problem.used_cell_cost.min() / problem.max_cell_size
    rent = (problem.purchase_cost + problem.relocation_cost / 2) / periods + problem.overhead_cost + cell_share
    rate = problem.operating_cost + rent / problem.capacity
    bound = problem.fixed_cells_cost
    for part, units in enumerate(problem.demand.sum(axis=1)):
        price = problem.outsourcing_cost[part]
        making = _cheapest_route(problem, part, rate) if problem.steps[part] else price
        bought = min(units, problem.outsourcing_limit[part] * periods) if price < making else 0
        bound += bought * price + (units - bought) * making
    return Bound(float(bound), "cheapest routes")


def _cheapest_route(problem: Problem, part: int, rate: Floats) -> float:
    so_far: dict[int, float] = {}
    for step in problem.steps[part]:
        after_move = min(so_far.values()) + problem.least_move_cost[part] if so_far else 0.0
        so_far = {
            machine: min(after_move, so_far.get(machine, math.inf)) + rate[machine] * time
            for machine, time in step.times.items()
        }
    return min(so_far.values())
