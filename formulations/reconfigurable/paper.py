"""The model of Rabbani, Samavati, Ziaee and Rafiei (2014), section 3.3, with its equation numbers.

    symbol          meaning                                                      in the code, if it differs
    c, p, t, j      cell, part, period, operation of a part
    m, h, r         machine types: its own, the one modified to, a lender's
    k               the kth machine of a type in a cell
    D[p,t]          demand
    t[j,p,m]        processing time                                              need[j,p,t][m] = D[p,t] t[j,p,m]
    a[j,p,m]        1 if type m can do the operation                             x exists only where a is 1
    T[m], S         a machine's capacity; the largest cell
    gamma, B        inter-cell cost of a batch; batch size                       both by part
    g, u, p[m]      modification cost; restoration cost; purchase price          p[m] is price[m]
    N[m,c]          machines bought
    x[j,p,m,c,t]    1 if the operation is done on type m in cell c
    y[j,p,c,t]      1 if it is done in cell c
    z[m,k,h,c,t]    1 if the machine is modified to type h
    t[m,k,h,c,t]    the time that it works as type h                             time
    b[m,k,h,c,t]    1 if it stays as modified in the period before
    l[m,k,c,t]      1 if it is restored to its primary state                     restored
    C[m,c,t]        capacity after lending and borrowing

The paper's z is 1 only in the period of the modification, and b carries the state on. Here z is the state itself, so
the paper's z is z - b, and b and l follow from z. The time lent is the period's own, where the paper tracks its change
from the period before by t+, t- and A. Those three and their rows (3.13) to (3.15) and (3.17) are therefore absent, and
the recursion (3.2) comes to (3.6) in every period. The goal programme of section 3.4 is in design.py.

In (3.19), work done on borrowed time counts for the lender alone. Pins, and the row that lent time is worked, are
additions.
"""

from itertools import product
from typing import NamedTuple

from ...linearize import Expr, Model, Var, implies, maximum, total
from ...linearize.tolerances import SLIGHT_LOAD
from ..shop_data import trips
from .problem import Problem


class Paper(NamedTuple):
    model: Model
    N: dict[tuple[int, int], Var]
    x: dict[tuple[int, int, int, int, int], Var]
    z: dict[tuple[int, int, int, int, int], Var]
    time: dict[tuple[int, int, int, int, int], Var]
    load: dict[tuple[int, int, int], Expr]
    objectives: dict[str, Expr]


def build(problem: Problem) -> Paper:
    periods, cells, types = map(range, problem.shape)
    T, S, D, B, gamma = problem.capacity, problem.max_cell_size, problem.demand, problem.batch_size, problem.inter_cost
    g, u, price = problem.modification_cost, problem.restoration_cost, problem.purchase_cost
    need = {(op.step, op.part, op.period): problem.needs(op) for op in problem.operations(D)}
    copies = list(product(types, range(S), cells))
    others = {m: [h for h in types if h != m] for m in types}
    states = [(m, k, h, c, t) for m, k, c in copies for h in others[m] for t in periods]
    stations = [(m, c, t) for t, c, m in problem.stations()]

    # The domains are (3.18), and the upper bound on time is (3.7). Pins give N its lower bound.
    model = Model("reconfigurable")
    N = model.integer("N", product(types, cells), low=lambda key: problem.pinned_purchases[key[::-1]], high=S)
    x = model.binary("x", [(j, p, m, c, t) for j, p, t in need for c in cells for m in need[j, p, t]])
    z = model.binary("z", states)
    time = model.continuous("t", states, high=lambda key: problem.lending_limit(key[4], key[0], key[2]))

    def before(m: int, k: int, h: int, c: int, t: int) -> Expr | float:
        return z[m, k, h, c, t - 1] if t else 0.0  # (3.5): machines begin in their primary state.

    def lent(m: int, h: int, c: int, t: int) -> Expr:
        return total(time[m, k, h, c, t] * z[m, k, h, c, t] for k in range(S))

    y = {(j, p, c, t): total(x[j, p, m, c, t] for m in need[j, p, t]) for j, p, t in need for c in cells}
    doable = {(m, t): [(j, p) for j, p, due in need if due == t and m in need[j, p, t]] for m in types for t in periods}
    load = {(m, c, t): total(need[j, p, t][m] * x[j, p, m, c, t] for j, p in doable[m, t]) for m, c, t in stations}
    borrowed = {(m, c, t): total(lent(r, m, c, t) for r in others[m]) for m, c, t in stations}
    C = {  # (3.2), (3.6)
        (m, c, t): T[m] * N[m, c] - total(lent(m, h, c, t) for h in others[m]) + borrowed[m, c, t]
        for m, c, t in stations
    }

    model.add("capacity (3.2, 3.6, 3.8)", {at: load[at] <= C[at] for at in stations})
    # Follows from (3.8), but so slight a load would pass within a solver's tolerance.
    model.add(
        "a machine for slight work (3.8)",
        {
            (j, p, m, c, t): x[j, p, m, c, t] <= N[m, c] + total(z[r, k, m, c, t] for r in others[m] for k in range(S))
            for j, p, m, c, t in x
            if 0 < need[j, p, t][m] < SLIGHT_LOAD * T.max()
        },
    )
    # Not in the paper, where a machine could hide its idle time by lending it.
    model.add("lent time is worked", {at: borrowed[at] <= load[at] for at in stations})
    model.add("one place a step (3.9)", {(j, p, t): total(y[j, p, c, t] for c in cells) == 1 for j, p, t in need})
    model.add("cell size (3.10)", {c: total(N[m, c] for m in types) <= S for c in cells})
    model.add(
        "one state a machine (3.11, 3.16)",
        {(m, k, c, t): total(z[m, k, h, c, t] for h in others[m]) <= 1 for m, k, c in copies for t in periods},
    )
    # The paper's sums over k run to N[m,c], which is a variable.
    model.add(
        "only a bought machine", {(m, k, h, c, t): implies(z[m, k, h, c, t], N[m, c] >= k + 1) for m, k, h, c, t in z}
    )

    b = {state: z[state] * before(*state) for state in states}  # (3.12)
    restored = {  # (3.3), (3.4)
        (m, k, c, t): total(before(m, k, h, c, t) - b[m, k, h, c, t] for h in others[m])
        for m, k, c in copies
        for t in periods
    }
    model.minimize(  # (3.1)
        purchases=total(price[m] * N[m, c] for m, c in N),
        modifications=g * total(z[state] - b[state] for state in states),
        restorations=u * total(restored.values()),
        handling=total(
            trips(D[p, t], B[p]) * gamma[p] * total(abs(y[j, p, c, t] - y[j - 1, p, c, t]) for c in cells) / 2
            for j, p, t in need
            if j
        ),
    )
    cost = model.objective
    idle = maximum(total(C[m, c, t] - load[m, c, t] for t in periods for c in cells) for m in types)  # (3.19)
    if problem.objective == "idle":
        model.minimize(idle=idle)
    return Paper(model, N, x, z, time, load, {"cost": cost, "idle": idle})
