"""The model as in Rabbani, Taheri Bavil Oliaei, Farrokhi-Asl and Mobini, with its letters and equation numbers."""

import numpy as np

from ...core.contract import Formulation
from ...linearize import Model, ceil, either, implies, total
from ...linearize.tolerances import SLIGHT_LOAD
from ..cell_work.problem import Place
from .design import Design, without_surplus
from .problem import Problem
from .variables import Variables

# A limit on lots that is so many times what an optimum needs would only be a loose big-M.
LOOSEST_LIMIT = 100


def formulation(problem: Problem) -> Formulation[Design]:
    model = Model("production-planning")
    loose = problem.most_made / LOOSEST_LIMIT > problem.most_useful.clip(1)
    most_made = np.where(loose, problem.most_useful, problem.most_made)
    v = Variables(model, problem, most_made)  # Their domains are (7) and (14).
    X, Q, SC, Z, N = v.routing, v.made, v.bought, v.set_up, v.count
    D, T, B = problem.demand, problem.capacity, v.batch_size
    types = range(len(problem.machines))

    load = {
        (h, c, m): total(problem.times(j)[m] * (X.does[j, Place(c, m)] * Q[j.part, h]) for j in X.candidates[h, c, m])
        for h, c, m in N
    }
    W = {(h, c, m): load[h, c, m] / T[m] for h, c, m in N}  # (12)

    model.add("one capable place a step (2, 10)", {j: X.done(j) == Z[j.part, j.period] for j in X.jobs})
    model.add("made only if set up (3)", {lot: implies(1 - Z[lot], Q[lot] <= 0) for lot in Q})
    model.add("capacity (4)", {(h, c, m): load[h, c, m] <= T[m] * N[h, c, m] for h, c, m in N})
    model.add(
        "a machine for slight work (4)",
        {
            (j, c, m): does <= N[j.period, c, m]
            for (j, (c, m)), does in X.does.items()
            if 0 < problem.times(j)[m] < SLIGHT_LOAD * T[m]
        },
    )
    model.add(
        "demand and balance (5, 6)",
        {(p, h): v.carried(p, h - 1) + Q[p, h] + SC[p, h] - D[p, h] == v.carried(p, h) for p, h in Q},
    )
    model.add("stock or backlog (8, 9)", {lot: either(v.stock[lot] <= 0, v.backlog[lot] <= 0) for lot in Q})
    model.add(
        "cell size (11)",
        {at: [v.size(*at) >= problem.min_cell_size, v.size(*at) <= problem.max_cell_size] for at in v.mean},
    )
    model.add(
        "mean workload (13)",
        {
            (h, c): total(N[h, c, m] * mean for m in types) == total(W[h, c, m] for m in types)
            for (h, c), mean in v.mean.items()
        },
    )
    model.minimize(  # (1)
        **v.linear_costs(),
        operating=total(problem.operating_cost[m] * load[h, c, m] for h, c, m in N),
        handling=total(
            problem.inter_cost[j.part] * (ceil(Q[j.part, j.period] / B[j.part]) * X.changes_cell(j))
            for j in X.jobs
            if j.step
        ),
        imbalance=problem.imbalance_cost * total(abs(W[h, c, m] - N[h, c, m] * v.mean[h, c]) for h, c, m in N),
    )
    return Formulation(
        model, lambda design: v.start(without_surplus(problem, design) if loose.any() else design), v.design
    )
