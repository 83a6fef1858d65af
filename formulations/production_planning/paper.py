"""The model of Rabbani, Taheri Bavil Oliaei, Farrokhi-Asl and Mobini (2017), with its equation numbers.

    symbol          meaning                                                      in the code, if it differs
    c, m, p, h, j   cell, machine type, part, period, operation of a part
    D[p,h]          demand
    t[j,p,m]        processing time                                              t[j,p][m]
    a[j,p,m]        1 if type m can do the operation                             X exists only where a is 1
    T[m], B[p]      a machine's capacity; batch size
    LB, UB          the smallest and the largest cell
    the costs       of each term of (1)                                          by the names of the shop's columns
    X[j,p,m,c,h]    1 if the operation is done on type m in cell c
    Q[p,h]          units made
    SC[p,h]         units subcontracted
    I+[p,h]         inventory carried to the next period                         I_plus
    I-[p,h]         backorders                                                   I_minus
    Z[p,h]          1 if the part is set up
    N[m,c,h]        machines
    W               workload, in machines                                        W[m,c,h]
    W bar           a cell's mean workload                                       W_mean[c,h]

Equations (1) to (14) are stated from the paper's description of each and its list of variables. That list indexes the
workloads by operation too; here they are by machine type and by cell, as the description of (12) and (13) has them.
The binary y and the large number L of (8) and (9) are left to `either`. The paper's linearization, (15) and (16), is
absent because the language derives its own. Pins and outsourcing_limit are additions.
"""

from itertools import product
from typing import NamedTuple

from ...linearize import Expr, Model, Var, ceil, either, implies, total
from ...linearize.tolerances import SLIGHT_LOAD
from .domains import Domains
from .problem import Problem


class Paper(NamedTuple):
    model: Model
    X: dict[tuple[int, int, int, int, int], Var]
    Q: dict[tuple[int, int], Var]
    SC: dict[tuple[int, int], Var]
    I_plus: dict[tuple[int, int], Var]
    I_minus: dict[tuple[int, int], Var]
    Z: dict[tuple[int, int], Var]
    N: dict[tuple[int, int, int], Var]
    W_mean: dict[tuple[int, int], Var]
    load: dict[tuple[int, int, int], Expr]


def build(problem: Problem, most: Domains) -> Paper:
    periods, cells, types = map(range, problem.shape)
    D, T, B, LB, UB = problem.demand, problem.capacity, most.batch_size, problem.min_cell_size, problem.max_cell_size
    t = {(j, p): step.times for p, steps in enumerate(problem.steps) for j, step in enumerate(steps)}
    lots = list(product(range(len(problem.parts)), periods))
    operations = [(j, p, h) for h in periods for j, p in t]
    stations = [(m, c, h) for h, c, m in problem.stations()]

    # The domains are (14). The bound on I- is 0 in the last period, which is (7). Pins give N its lower bound.
    model = Model("production-planning")
    Q = model.integer("Q", lots, high=lambda lot: most.made[lot[0]])
    SC = model.integer("SC", lots, high=lambda lot: most.bought[lot[0]])
    I_plus = model.continuous("I+", lots, high=most.stock.item)
    I_minus = model.continuous("I-", lots, high=most.backlog.item)
    Z = model.binary("Z", lots)
    N = model.integer("N", stations, low=problem.pinned.T.item, high=UB)
    W_mean = model.continuous("W mean", [(c, h) for h in periods for c in cells], high=1.0)
    X = model.binary("X", [(j, p, m, c, h) for j, p, h in operations for c in cells for m in t[j, p]])

    def carried(p: int, h: int) -> Expr | float:
        return I_plus[p, h] - I_minus[p, h] if h >= 0 else 0.0

    def in_cell(j: int, p: int, c: int, h: int) -> Expr:
        return total(X[j, p, m, c, h] for m in t[j, p])

    def changes_cell(j: int, p: int, h: int) -> Expr:
        return total(abs(in_cell(j, p, c, h) - in_cell(j - 1, p, c, h)) for c in cells) / 2

    size = {(c, h): total(N[m, c, h] for m in types) for c, h in W_mean}
    load = {(m, c, h): total(t[j, p][m] * (X[j, p, m, c, h] * Q[p, h]) for j, p in t if m in t[j, p]) for m, c, h in N}
    W = {(m, c, h): load[m, c, h] / T[m] for m, c, h in N}  # (12)

    model.add(
        "one capable place a step (2, 10)",
        {(j, p, h): total(in_cell(j, p, c, h) for c in cells) == Z[p, h] for j, p, h in operations},
    )
    model.add("made only if set up (3)", {lot: implies(1 - Z[lot], Q[lot] <= 0) for lot in lots})
    model.add("capacity (4)", {(m, c, h): load[m, c, h] <= T[m] * N[m, c, h] for m, c, h in N})
    # Follows from (4), but so slight a load would pass within a solver's tolerance.
    model.add(
        "a machine for slight work (4)",
        {(j, p, m, c, h): X[j, p, m, c, h] <= N[m, c, h] for j, p, m, c, h in X if 0 < t[j, p][m] < SLIGHT_LOAD * T[m]},
    )
    model.add(
        "demand and balance (5, 6)",
        {(p, h): carried(p, h - 1) + Q[p, h] + SC[p, h] - D[p, h] == carried(p, h) for p, h in lots},
    )
    model.add("stock or backlog (8, 9)", {lot: either(I_plus[lot] <= 0, I_minus[lot] <= 0) for lot in lots})
    model.add("cell size (11)", {at: [size[at] >= LB, size[at] <= UB] for at in size})
    model.add(
        "mean workload (13)",
        {(c, h): total(N[m, c, h] * W_mean[c, h] for m in types) == total(W[m, c, h] for m in types) for c, h in size},
    )
    model.minimize(  # (1)
        purchases=total(problem.purchase_cost[m] * N[m, c, h] for m, c, h in N),
        overhead=total(problem.overhead_cost[m] * N[m, c, h] for m, c, h in N),
        holding=total(problem.holding_cost[p] * I_plus[p, h] for p, h in lots),
        backorders=total(problem.backorder_cost[p] * I_minus[p, h] for p, h in lots),
        setups=total(problem.setup_cost[p] * Z[p, h] for p, h in lots),
        outsourcing=total(problem.outsourcing_cost[p] * SC[p, h] for p, h in lots),
        operating=total(problem.operating_cost[m] * load[m, c, h] for m, c, h in N),
        handling=total(
            problem.inter_cost[p] * (ceil(Q[p, h] / B[p]) * changes_cell(j, p, h)) for j, p, h in operations if j
        ),
        imbalance=problem.imbalance_cost * total(abs(W[m, c, h] - N[m, c, h] * W_mean[c, h]) for m, c, h in N),
    )
    return Paper(model, X, Q, SC, I_plus, I_minus, Z, N, W_mean, load)
