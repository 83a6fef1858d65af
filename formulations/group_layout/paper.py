"""The model of Kia, Javadian and Tavakkoli-Moghaddam (2014), section 2.2, with its equation numbers.

symbol            meaning                                                name in the code
t, p, k           period, part, operation                                the same; an operation is a step
m, m'             machine types                                          m, n
l, l'             locations                                              i, j
L                 number of locations                                    len(L): L lists those not blocked
c, c'             cells                                                  c, e
IA_p, IE_p        handling cost a unit and distance, intra- and inter-   intra_cost, inter_cost
delta_m, gamma_m  relocation cost, purchase cost                         relocation_cost, purchase_cost
alpha_m, beta_m   overhead a period, cost a unit of time                 overhead_cost, operating_cost
FC_t              cost of forming a cell in a period                     cell_cost
OC_p, HC_p        outsourcing cost, holding cost                         outsourcing_cost, holding_cost
D_pt, T_m         demand, capacity                                       demand, capacity
B_L, B_U          limits on a cell's size                                min_cell_size, max_cell_size
t_kpm, a_kpm      time for a unit; 1 if the type can do the operation    steps[p][k].times[m]; m is among its keys
d_ll'             distance                                               d[i, j]
W_mlct            1 if a machine of type m stands at l, in cell c        W[t, i, m, c]
Y_ct              1 if cell c is formed                                  formed[t, c]
X_kpmlt           units of the operation on type m at l                  X[t, p, k, i, m]
Y_kpmlm'l't       those of them that go on to type m' at l'              Y[t, p, k, i, m, j, n]
N^P, N^+, N^-     machines purchased, returned from and sent to depot    purchased, returned, removed [t, m]
O_pt, V_pt        units outsourced, and carried over to t + 1            bought[p, t], V[p, t]
Z_kpmlt           1 if the operation is done there, in (17)              Z[t, p, k, i, m]

Changes: (3) to (5) follow the paper's prose. (10) gets a second family, since alone it lets work that takes no time go
without a machine. Pins, pairs, blocked locations and outsourcing_limit are additions, and nothing is made or bought
beyond the demand still to come.
"""

from collections import defaultdict
from itertools import product
from typing import Any

import numpy as np

from ...core.contract import Formulation
from ...linearize import Expr, Model, implies, total
from ...linearize.tolerances import SLIGHT_LOAD
from .design import Design
from .paper_variables import PaperVariables
from .problem import Problem
from .restrictions import restrict


def formulate(problem: Problem) -> Formulation[Design]:
    T, M, L = range(len(problem.periods)), range(len(problem.machines)), problem.free_locations
    C = range(problem.cells if problem.fixed_cells else problem.cell_numbers)
    P, steps, d, D = range(len(problem.parts)), problem.steps, problem.distance, problem.demand
    # (2): only a capable type has variables for an operation.
    stations = {(t, p, k): list(product(L, step.times)) for t, p in problem.lots for k, step in enumerate(steps[p])}
    arcs = [
        (t, p, k, *here, *there)
        for t, p, k in stations
        for here, there in product(stations[t, p, k], stations.get((t, p, k + 1), ()))
    ]

    def most(key: tuple[int, ...]) -> float:
        return float(problem.most_made[key[1], key[0]])

    model = Model("group-layout")
    # The domains are (14) to (16).
    W = model.binary("W", product(T, L, M, C))
    formed = model.binary("formed", product(T, C))
    X = model.integer("X", [(*lot, *station) for lot in stations for station in stations[lot]], high=most)
    Y = model.integer("Y", arcs, high=most)
    Z = {} if problem.lot_splitting else model.binary("Z", X)
    purchased, returned, removed = (model.integer(name, product(T, M), high=len(L)) for name in ("NP", "N+", "N-"))
    most_bought = np.minimum(problem.most_made, problem.outsourcing_limit[:, None])
    bought = model.integer("bought", product(P, T), high=most_bought.item)
    V = model.integer("stock", product(P, T), high=(problem.most_made - D).item)

    at = {(t, i, m): total(W[t, i, m, c] for c in C) for t, i, m in product(T, L, M)}
    count = {(t, m): total(at[t, i, m] for i in L) for t, m in product(T, M)}
    size = {(t, c): total(W[t, i, m, c] for i, m in product(L, M)) for t, c in formed}
    load, leaving, arriving, intra, inter = (defaultdict[Any, list[Expr]](list) for _ in range(5))
    for (t, p, k, i, m), units in X.items():
        load[t, i, m].append(steps[p][k].times[m] * units)
    for (t, p, k, i, m, j, n), units in Y.items():
        leaving[t, p, k, i, m].append(units)
        arriving[t, p, k + 1, j, n].append(units)
        if i != j:
            intra[t, i, m, j, n, problem.intra_cost[p]].append(units)
            inter[t, i, m, j, n, problem.inter_cost[p]].append(units)

    model.minimize(
        intra_cell=total(  # (1.1)
            rate * d[i, j] * (W[t, i, m, c] * W[t, j, n, c] * total(flow))
            for (t, i, m, j, n, rate), flow in intra.items()
            for c in C
        ),
        inter_cell=total(  # (1.2)
            rate * d[i, j] * (W[t, i, m, c] * W[t, j, n, e] * total(flow))
            for (t, i, m, j, n, rate), flow in inter.items()
            for c, e in product(C, C)
            if c != e
        ),
        relocation=total(  # (1.3)
            problem.relocation_cost[m] / 2 * abs(at[t, i, m] - at.get((t - 1, i, m), 0)) for t, i, m in at
        ),
        purchase=total(problem.purchase_cost[m] * purchased[t, m] for t, m in count),  # (1.4)
        overhead=total(problem.overhead_cost[m] * count[t, m] for t, m in count),  # (1.5)
        operating=total(problem.operating_cost[m] * total(load[t, i, m]) for t, i, m in at),  # (1.6)
        cell_forming=total(problem.cell_cost[t] * formed[t, c] for t, c in formed),  # (1.7)
        outsourcing=total(problem.outsourcing_cost[p] * bought[p, t] for p, t in bought),  # (1.8)
        holding=total(problem.holding_cost[p] * V[p, t] for p, t in V),  # (1.9)
    )
    made = {(t, p): total(X[t, p, 0, i, m] for i, m in stations.get((t, p, 0), ())) for p, t in V}
    model.add(
        "demand (3)",
        {(t, p): made[t, p] == int(D[p, t]) + V[p, t] - (bought[p, t] + V.get((p, t - 1), 0)) for t, p in made},
    )
    model.add(
        "machine balance (4)",
        {
            (t, m): count[t, m] == count.get((t - 1, m), 0) + purchased[t, m] + returned[t, m] - removed[t, m]
            for t, m in count
        },
    )
    model.add(
        "depot (5)",
        {(t, m): returned[t, m] <= total(removed[s, m] - returned[s, m] for s in range(t)) for t, m in count},
    )
    model.add("room (6)", {t: total(count[t, m] for m in M) <= len(L) for t in T})
    model.add("largest cell (7)", {key: size[key] <= problem.max_cell_size * formed[key] for key in formed})
    # With a B_L of 0, only its cost keeps an empty cell from counting as formed, which a user's rule could outweigh.
    least = problem.smallest_cell if problem.unreduced and not problem.fixed_cells else problem.min_cell_size
    model.add("smallest cell (8)", {key: size[key] >= least * formed[key] for key in formed})
    if problem.breaks_symmetry:
        model.add("cells in order (9)", {(t, c): formed[t, c] <= formed[t, c - 1] for t, c in formed if c})
    model.add("capacity (10)", {key: total(load[key]) <= problem.capacity[key[2]] * at[key] for key in at})
    model.add(
        "a machine for slight work (10)",
        {
            (t, p, k, i, m): implies(1 - at[t, i, m], X[t, p, k, i, m] <= 0)
            for t, p, k, i, m in X
            if steps[p][k].times[m] < SLIGHT_LOAD * problem.capacity[m]
        },
    )
    model.add("flow out (11)", {key: X[key] == total(units) for key, units in leaving.items()})
    model.add("flow in (12)", {key: X[key] == total(units) for key, units in arriving.items()})
    model.add("one machine a location (13)", {(t, i): total(at[t, i, m] for m in M) <= 1 for t, i in product(T, L)})
    if Z:
        model.add("work where chosen (17)", {key: implies(1 - Z[key], X[key] <= 0) for key in Z})
        model.add("no lot splitting (17)", {lot: total(Z[*lot, *s] for s in stations[lot]) <= 1 for lot in stations})
    if problem.fixed_cells:
        model.add("fixed cells", {key: formed[key] == 1 for key in formed})
    restrict(model, problem, C, lambda t, i, m, c: at[t, i, m] if c is None else W[t, i, m, c])

    variables = PaperVariables(problem, W, formed, X, Y, Z, purchased, returned, removed, bought, V)
    return Formulation(model, variables.start, variables.design, decisions=variables.decisions)
