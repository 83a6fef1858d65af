"""The bounds of `production-planning`, from the quickest to the tight MILP."""

import numpy as np

from ...core.contract import Bound
from ...core.run import Run
from ...formulations.production_planning.design import Design
from ...formulations.production_planning.problem import Problem, infeasibility_tests
from ...formulations.production_planning.tight import formulation, nonzeros
from ...linearize.tolerances import ROUNDING
from ..cell_work.one_cell import one_cell_bound
from ..milp import solve_formulation, too_large

# Up to so many nonzeros, the tight MILP often closes the gap, which no relaxation does.
OFTEN_PROVED = 8_000
# Over all periods. The Dantzig-Wolfe master factors a dense matrix with three rows for each.
MOST_OPERATIONS = 750
# In seconds.
SHORT_TRY, SHORTEST_GENERATION = 4.0, 15.0


def quick_bound(problem: Problem) -> Bound:
    """A Lagrangian bound: machines are continuous, and the limits on cell size are dualized with one multiplier w.

        L(w) = sum over parts of min(making all, buying all that may be bought and making the rest) - w * limit

    A unit made costs the sum over its steps of min over m of time * (operating[m] + (machine_cost[m] + w) / T[m]), and
    a part that is made pays one setup. `limit` is the most machines over all cells and periods if w > 0, and else the
    fewest, so w * (machines - limit) <= 0 for every design. A design has at least load / T machines, each of which
    costs machine_cost + w >= 0, and supplies all demand. The terms left out are never negative. The cost is concave in
    the units bought, so one of the two ends is least. Hence every L(w) is a bound, and the best on a grid is taken.
    """
    scale = float(problem.machine_cost.max()) or _most_saved_by_a_machine(problem)
    multipliers = [0.0, -float(problem.machine_cost.min()), *(scale * 2.0 ** np.arange(-3, 3.5, 0.5))]
    return Bound(max(_lagrangian(problem, multiplier) for multiplier in multipliers), "each unit at its lowest price")


def _most_saved_by_a_machine(problem: Problem) -> float:
    busy = problem.unit_costs(1 / problem.capacity)
    return float((problem.outsourcing_cost[busy > 0] / busy[busy > 0]).max(initial=0.0))


def _lagrangian(problem: Problem, multiplier: float) -> float:
    periods, demand = len(problem.periods), problem.demand.sum(axis=1)
    unit_cost = problem.unit_costs(problem.operating_cost + (problem.machine_cost + multiplier) / problem.capacity)
    bought = np.minimum(periods * problem.most_bought, demand)
    making = demand * unit_cost + problem.setup_cost * (demand > 0)
    buying = bought * problem.outsourcing_cost + (demand - bought) * unit_cost + problem.setup_cost * (bought < demand)
    limit = periods * problem.cells * (problem.max_cell_size if multiplier > 0 else problem.min_cell_size)
    # The multiplier cancels against what the units pay of it, so allow for its rounding.
    return float(np.minimum(making, buying).sum() - multiplier * limit - ROUNDING * abs(multiplier) * limit)


def prove(problem: Problem, run: Run[Design]) -> None:
    run.certify(*quick_bound(problem))
    if infeasibility_tests(problem):
        run.certify(np.inf, "capacity")
        return
    if problem.cells > 1:
        size, third = nonzeros(problem, "tight"), run.seconds_left() / 3
        fits = not too_large(size, run.seconds_left())
        decomposes = fits and len(problem.periods) * sum(map(len, problem.steps)) <= MOST_OPERATIONS
        seconds = min(third, SHORT_TRY) if decomposes else third if fits else run.seconds_left()
        one_cell_bound(run, problem.as_one_cell(), formulation, seconds)
        if decomposes:
            _try_dantzig_wolfe(problem, run, size)
    solve_formulation(run, "tight")


def _try_dantzig_wolfe(problem: Problem, run: Run[Design], size: float) -> None:
    """After a first try at the tight MILP, if that leaves time enough."""
    first_try = run.seconds_left() / 2 if size <= OFTEN_PROVED else SHORT_TRY
    if run.seconds_left() < first_try + SHORTEST_GENERATION:
        return
    if not too_large(size, first_try):
        solve_formulation(run, "tight", first_try)
    if run.best is not None and not run.over():
        from .dantzig_wolfe.bound import dantzig_wolfe_bound  # Loads numba.

        dantzig_wolfe_bound(problem, run)
