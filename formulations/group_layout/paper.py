"""The model of Kia, Javadian and Tavakkoli-Moghaddam (2014), with its symbols and equation numbers."""

from collections import defaultdict
from itertools import product
from typing import Any

import numpy as np

from ...core.contract import Formulation
from ...linearize import Expr, Model, Point, Var, implies, total
from ...linearize.tolerances import SLIGHT_LOAD
from .design import Design, empty_layout, machine_counts
from .numbering import renumbered
from .problem import Problem
from .production import Plan
from .restrictions import restrict


def formulate(problem: Problem) -> Formulation[Design]:
    T, M, L = range(len(problem.periods)), range(len(problem.machines)), problem.free_locations
    C = range(problem.cells if problem.fixed_cells else problem.cell_numbers)
    steps, d = problem.steps, problem.distance
    # (2): only a capable type has variables for an operation.
    stations = {(t, p, k): list(product(L, step.times)) for t, p in problem.lots for k, step in enumerate(steps[p])}
    lanes = [
        (t, p, k, *here, *there)
        for t, p, k in stations
        for here, there in product(stations[t, p, k], stations.get((t, p, k + 1), ()))
    ]

    def most(key: tuple[int, ...]) -> float:
        return float(problem.most_made[key[1], key[0]])

    model = Model("group-layout")
    W = model.binary("W", product(T, L, M, C))
    formed = model.binary("formed", product(T, C))
    X = model.integer("X", [(*lot, *station) for lot in stations for station in stations[lot]], high=most)
    Y = model.integer("Y", lanes, high=most)
    Z = {} if problem.lot_splitting else model.binary("Z", X)
    purchased, returned, removed = (model.integer(name, product(T, M), high=len(L)) for name in ("NP", "N+", "N-"))
    plan = Plan(model, problem, whole=True)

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
        cell_forming=problem.cell_cost * total(formed.values()),  # (1.7)
        **plan.terms,  # (1.8) and (1.9)
    )
    made = {(t, p): total(X[t, p, 0, i, m] for i, m in stations.get((t, p, 0), ())) for p, t in plan.stock}
    model.add("demand (3)", {(t, p): made[t, p] == plan.to_make(p, t) for t, p in made})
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
    model.add("smallest cell (8)", {key: size[key] >= problem.min_cell_size * formed[key] for key in formed})
    if not problem.pins_cells:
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
    restrict(model, problem, lambda t, i, m, c: at[t, i, m] if c is None else W[t, i, m, c])

    def start(design: Design) -> dict[Var, float]:
        machine, cell = layout = renumbered(problem, design.layout)
        counts = machine_counts(problem, layout)
        new = np.diff(np.maximum.accumulate(counts), axis=0, prepend=0)
        from_depot = np.diff(counts, axis=0, prepend=0) - new
        values = plan.start(design)
        values |= {W[t, i, m, c]: machine[t, i] == m and cell[t, i] == c for t, i, m, c in W}
        values |= {formed[t, c]: problem.fixed_cells or c in cell[t] for t, c in formed}
        values |= {X[t, p, k, i, m]: design.work.get((t, p, k, i), 0) * (machine[t, i] == m) for t, p, k, i, m in X}
        values |= {Z[key]: values[X[key]] > 0 for key in Z}
        for t, p, k, i, m, j, n in Y:
            values[Y[t, p, k, i, m, j, n]] = design.moves.get((t, p, k, i, j), 0) * (
                machine[t, i] == m and machine[t, j] == n
            )
        for key in count:
            values[purchased[key]] = new[key]
            values[returned[key]], values[removed[key]] = max(0, from_depot[key]), max(0, -from_depot[key])
        return values

    def design(point: Point) -> Design:
        layout = empty_layout(problem)
        for (t, i, m, c), stands in W.items():
            if point.whole(stands):
                layout.machine[t, i], layout.cell[t, i] = m, c
        work = {key[:4]: point.whole(units) for key, units in X.items() if point.whole(units)}
        moves = {(*key[:4], key[5]): point.whole(units) for key, units in Y.items() if point.whole(units)}
        return Design(layout, work, moves, *plan.read(point))

    return Formulation(model, start, design)
