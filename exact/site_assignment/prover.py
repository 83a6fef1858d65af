"""The exact methods of `site-assignment` in turn: the quick bound, ranked layouts, the tree, and the MILP."""

import math

import numpy as np

from ...core.contract import Bound
from ...core.run import Run
from ...formulations.site_assignment.design import SiteDesign
from ...formulations.site_assignment.infeasibility_tests import infeasibility_tests
from ...formulations.site_assignment.problem import SiteProblem
from ..milp import solve_formulation
from . import ranked_layouts
from .periods import open_locations, period_problems
from .quick_bound import SOURCE, period_bounds


def quick_bound(problem: SiteProblem) -> Bound:
    return Bound(math.inf if infeasibility_tests(problem) else sum(period_bounds(period_problems(problem))), SOURCE)


def prove(problem: SiteProblem, run: Run[SiteDesign]) -> None:
    # Loading numba takes a second, which reading and costing a shop should not pay.
    from ..quadratic_assignment.doubly_nonnegative import may_fit
    from ..quadratic_assignment.periods import Periods, PeriodTrees

    if infeasibility_tests(problem):
        run.certify(math.inf, "room and restrictions")
        return
    problems, kept = period_problems(problem), open_locations(problem)
    bounds = period_bounds(problems)
    run.certify(sum(bounds), SOURCE)
    if run.over():
        return
    if ranked_layouts.can_rank(problems[0]):
        path = ranked_layouts.cheapest_path(problems, problem.relocation_cost, over=run.over)
        if path.layouts is not None:
            run.offer(SiteDesign(kept[path.layouts]), ranked_layouts.SOURCE)
        run.certify(path.bound, ranked_layouts.SOURCE)
    elif may_fit(problems[0]):
        periods = Periods[SiteDesign](
            problems, bounds, lambda design: np.searchsorted(kept, design.location), lambda at: SiteDesign(kept[at])
        )
        PeriodTrees(periods, run).solve()
    solve_formulation(run, "tight")
