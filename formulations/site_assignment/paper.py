"""The quadratic assignment problem in Koopmans and Beckmann's form, over periods.

    symbol    meaning
    t         period
    i, j      machines
    k, q      locations that are not blocked
    f_tij     trips from i to j, times their rate
    d_kq      distance from k to q
    C_i       cost of relocating a machine
    x_tik     1 if machine i stands at location k

The products are left to `linearize`, whose RLT pass makes Adams and Johnson's formulation of them.
"""

from itertools import product

import numpy as np

from ...core.contract import Decisions, Formulation
from ...linearize import Expr, Model, Point, total
from .design import SiteDesign
from .problem import NOWHERE, SiteProblem


def formulation(problem: SiteProblem) -> Formulation[SiteDesign]:
    periods, machines = map(range, problem.shape)
    locations = np.flatnonzero(~problem.blocked).tolist()
    f, d, C = problem.flows.tolist(), problem.distances.tolist(), problem.relocation_cost.tolist()
    ti, tk = list(product(periods, machines)), list(product(periods, locations))

    model = Model("site-assignment")
    x = model.binary("stands", product(periods, machines, locations))

    def stands(t: int, i: int, k: int) -> Expr:
        return x.get((t, i, k), total([]))

    def relocated(t: int, i: int) -> Expr:
        if t > 0:
            return 1 - total(x[t - 1, i, k] * x[t, i, k] for k in locations)
        return total([]) if problem.current[i] == NOWHERE else 1 - stands(0, i, int(problem.current[i]))

    model.minimize(
        handling=total(
            f[t][i][j] * d[k][q] * x[t, i, k] * x[t, j, q]
            for t, i, j in np.argwhere(problem.flows).tolist()
            for k, q in product(locations, repeat=2)
            if (i == j) == (k == q)
        ),
        relocation=total(C[i] * relocated(t, i) for t, i in ti if C[i]),
    )

    model.add("one location a machine", {(t, i): total(x[t, i, k] for k in locations) == 1 for t, i in ti})
    held, all_taken = {(t, k): total(x[t, i, k] for i in machines) for t, k in tk}, len(locations) == len(machines)
    model.add("one machine a location", {at: held[at] == 1 if all_taken else held[at] <= 1 for at in tk})
    model.add("pins", {(t, i, k): stands(t, i, k) == 1 for t, i, k in problem.pins})

    def design(point: Point) -> SiteDesign:
        location = np.zeros(problem.shape, dtype=np.int64)
        for t, i, k in x:
            if point.whole(x[t, i, k]):
                location[t, i] = k
        return SiteDesign(location)

    def decisions() -> Decisions:
        label = {(t, i): (problem.periods[t], problem.machines[i]) for t, i in ti}
        return {
            "stands": {
                (*label[t, i], name): stands(t, i, k) for t, i in ti for k, name in enumerate(problem.locations)
            },
            "relocated": {label[at]: relocated(*at) for at in ti},
        }

    return Formulation(
        model,
        lambda given: {x[t, i, k]: float(given.location[t, i] == k) for t, i, k in x},
        design,
        decisions=decisions,
    )


def nonzeros(problem: SiteProblem, formulation: str) -> float:
    """Each pair of machines with trips between them has a product for each pair of locations."""
    locations = int((~problem.blocked).sum())
    pairs = np.count_nonzero(np.triu(problem.flows + problem.flows.transpose(0, 2, 1), 1))
    return 10.0 * int(pairs) * locations**2 + 10.0 * problem.allowed.size
