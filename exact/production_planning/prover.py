"""Bounds that ignore the walls between cells, and the order in which the prover tries its means."""

import numpy as np

from ...core.contract import Bound
from ...core.run import Run
from ...formulations.production_planning.design import Design
from ...formulations.production_planning.problem import Problem, infeasibility_tests
from ...formulations.production_planning.tight import Tight, nonzeros
from ...linearize.tolerances import ROUNDING
from ..milp import solve_formulation, solve_relaxation, too_large

# Up to so many nonzeros, the tight MILP often closes the gap, which no relaxation does.
OFTEN_PROVED = 8_000
# In seconds.
SHORT_TRY, SHORTEST_GENERATION = 4.0, 15.0


def quick_bound(problem: Problem) -> Bound:
    """Machines by the fraction, with a rent on each for the limit on room. Every rent gives a bound."""
    scale = float(problem.machine_cost.max()) or _most_saved_by_a_machine(problem)
    rents = [0.0, -float(problem.machine_cost.min()), *(scale * 2.0 ** np.arange(-3, 3.5, 0.5))]
    return Bound(max(_cost_at_rent(problem, rent) for rent in rents), "each unit at its lowest price")


def _most_saved_by_a_machine(problem: Problem) -> float:
    busy = problem.unit_costs(1 / problem.capacity)
    return float((problem.outsourcing_cost[busy > 0] / busy[busy > 0]).max(initial=0.0))


def _cost_at_rent(problem: Problem, rent: float) -> float:
    periods, demand = len(problem.periods), problem.demand.sum(axis=1)
    unit_cost = problem.unit_costs(problem.operating_cost + (problem.machine_cost + rent) / problem.capacity)
    bought = np.minimum(periods * problem.most_bought, demand)
    making = demand * unit_cost + problem.setup_cost * (demand > 0)
    buying = bought * problem.outsourcing_cost + (demand - bought) * unit_cost + problem.setup_cost * (bought < demand)
    rented = periods * problem.cells * (problem.max_cell_size if rent > 0 else problem.min_cell_size)
    # The rent cancels against what the units pay of it, so allow for its rounding.
    return float(np.minimum(making, buying).sum() - rent * rented - ROUNDING * abs(rent) * rented)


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
        size, third = nonzeros(problem, "tight"), run.seconds_left() / 3
        if too_large(size, run.seconds_left()):
            one_cell_bound(problem, run, third)
        else:
            one_cell_bound(problem, run, min(third, SHORT_TRY))
            _try_whole_cells(problem, run, size)
    solve_formulation(run, "tight")


def _try_whole_cells(problem: Problem, run: Run[Design], size: float) -> None:
    """After a first try at the tight MILP, if that leaves time enough."""
    first_try = run.seconds_left() / 2 if size <= OFTEN_PROVED else SHORT_TRY
    if run.seconds_left() < first_try + SHORTEST_GENERATION:
        return
    if not too_large(size, first_try):
        solve_formulation(run, "tight", first_try)
    if run.best is not None and not run.over():
        from .by_cell.generation import bound_by_cells  # Loads numba.

        bound_by_cells(problem, run)
