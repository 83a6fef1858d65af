"""The search among layouts that move few machines, on locations."""

from collections.abc import Callable, Iterable
from itertools import product

import numpy as np

from ...formulations.site_assignment.design import SiteDesign, costs, violations
from ...formulations.site_assignment.problem import SiteProblem
from ..few_moves import Layout, Layouts, Place, improve_within


def improve_sites(
    problem: SiteProblem, today: SiteDesign, start: SiteDesign, most_moves: int, over: Callable[[], bool]
) -> SiteDesign:
    def design_of(layout: Layout) -> SiteDesign:
        return SiteDesign(np.tile(np.ravel(layout), (len(problem.periods), 1)))

    def openings(layout: Layout) -> Iterable[tuple[int, Place]]:
        empty = np.setdiff1d(np.flatnonzero(~problem.blocked), layout)
        return product(range(len(layout)), zip(empty.tolist(), strict=True))

    layouts = Layouts(
        lambda layout: sum(costs(problem, design_of(layout)).values()),
        lambda layout: len(violations(problem, design_of(layout))),
        openings,
    )
    home, first = (tuple((at,) for at in design.location[0].tolist()) for design in (today, start))
    return design_of(improve_within(layouts, home, first, most_moves, over))
