"""The exact methods of `site-assignment` in turn: the quick bound, ranked layouts, the tree, and the MILP."""

import math
from collections.abc import Sequence

import numpy as np

from ...core.contract import Bound
from ...core.run import Run
from ...formulations.site_assignment.design import SiteDesign
from ...formulations.site_assignment.infeasibility_tests import infeasibility_tests
from ...formulations.site_assignment.problem import SiteProblem
from ..milp import solve_formulation
from ..quadratic_assignment.problem import Qap
from ..quadratic_assignment.projection import EIGENVALUE_STEPS
from . import ranked_layouts
from .periods import open_locations, period_problems

QUICK_SOURCE = "Gilmore-Lawler and eigenvalues"


def quick_bound(problem: SiteProblem) -> Bound:
    return Bound(math.inf if infeasibility_tests(problem) else sum(_bounds(period_problems(problem))), QUICK_SOURCE)


def _bounds(problems: Sequence[Qap]) -> list[float]:
    # Loading scipy's optimizers takes a while, which reading and costing a shop should not pay.
    from ..quadratic_assignment.quick_bound import eigenvalue_bound, gilmore_lawler

    quick = len(problems) * problems[0].locations ** 3 <= EIGENVALUE_STEPS
    return [max(gilmore_lawler(qap), eigenvalue_bound(qap) if quick else -math.inf) for qap in problems]


def prove(problem: SiteProblem, run: Run[SiteDesign]) -> None:
    # Loading numba takes a second, which reading and costing a shop should not pay.
    from ..quadratic_assignment.doubly_nonnegative import may_fit
    from ..quadratic_assignment.periods import Periods, PeriodTrees

    if infeasibility_tests(problem):
        run.certify(math.inf, "room and restrictions")
        return
    problems, kept = period_problems(problem), open_locations(problem)
    bounds = _bounds(problems)
    run.certify(sum(bounds), QUICK_SOURCE)
    if run.over():
        return
    if ranked_layouts.can_rank(problems[0]):
        path = ranked_layouts.cheapest_path(problems, problem.relocation_cost)
        if path.layouts is not None:
            run.offer(SiteDesign(kept[path.layouts]), ranked_layouts.SOURCE)
        run.certify(path.bound, ranked_layouts.SOURCE)
    elif may_fit(problems[0]):
        periods = Periods[SiteDesign](
            problems, bounds, lambda design: np.searchsorted(kept, design.location), lambda at: SiteDesign(kept[at])
        )
        PeriodTrees(periods, run).solve()
    solve_formulation(run, "tight")
