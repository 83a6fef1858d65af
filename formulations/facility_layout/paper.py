"""The model in the language.

| symbol | meaning |
| --- | --- |
| t; i, k; c | period; machine (one copy) or dock; cell |
| x, y | the centre of a machine |
| l, w | its sides as placed |
| moved | whether it differs from the period before |
| V | whether it is in cell c, whose rectangle is `room` |
| Z, U | whether a lot takes a route, and whether a step of that route goes to a station |
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, pairwise, product

import numpy as np

from ...core.contract import Formulation
from ...linearize import Expr, Model, Point, Rectangle, apart, implies, inside, maximum, total
from .design import FacilityDesign, station_places
from .problem import FacilityProblem
from .shapes import tangent_lengths
from .variables import Variables, Work


def formulation(problem: FacilityProblem) -> Formulation[FacilityDesign]:
    m = Model("facility-layout")
    v = Variables(m, problem)
    _machines(m, problem, v)
    _cells(m, problem, v)
    _moves(m, problem, v)
    _work(m, problem, v)
    intra, inter = [], []
    for (t, i, k), (intra_rate, inter_rate) in _rates(problem, v).items():
        distance = abs(v.x[t, i] - v.x[t, k]) + abs(v.y[t, i] - v.y[t, k])
        intra.append(intra_rate * v.same_cell(t, i, k) * distance)
        inter.append(inter_rate * (1 - v.same_cell(t, i, k)) * distance)
    handling = {
        "intra_cell": total(intra),
        "inter_cell": total(inter),
        "relocation": total(float(problem.relocation_cost[i]) * v.moved[t, i] for t, i in v.moved),
    }
    hazard = total(_hazards(problem, v)) / problem.lots_a_part
    m.minimize(**handling, reliability=problem.reliability_weight * hazard)
    return Formulation(m, v.start, v.design, {"handling": total(handling.values()), "hazard": hazard}, v.decisions)


def routing_formulation(problem: FacilityProblem, layout: FacilityDesign) -> Formulation[FacilityDesign]:
    """The choice of routes and copies alone, on a layout that is given."""
    m = Model("routing")
    v = Work(m, problem)
    _work(m, problem, v)
    x, y, cell = station_places(problem, layout)
    handling = total(
        (intra if cell[t, i] == cell[t, k] else inter) * float(abs(x[t, i] - x[t, k]) + abs(y[t, i] - y[t, k]))
        for (t, i, k), (intra, inter) in _rates(problem, v).items()
    )
    m.minimize(
        handling=handling, reliability=problem.reliability_weight * total(_hazards(problem, v)) / problem.lots_a_part
    )

    def design(point: Point) -> FacilityDesign:
        route, station = v.routes(point)
        return replace(layout, route=route, station=station)

    return Formulation(m, v.start, design)


def _grown(box: Rectangle, gap: float) -> Rectangle:
    return Rectangle(box.left - gap, box.bottom - gap, box.right + gap, box.top + gap)


def _machines(m: Model, problem: FacilityProblem, v: Variables) -> None:
    box, x, y, clearance = v.box, problem.pin_x, problem.pin_y, problem.clearance.tolist()
    periods, machines = map(range, problem.shape)
    blocked = [Rectangle(x, y, x + length, y + width) for x, y, length, width in problem.blocked.tolist()]
    m.add("on the floor", {key: inside(box[key], Rectangle(0, 0, *v.floor)) for key in box})
    m.add(
        "machines apart",
        {
            (t, i, k): apart(_grown(box[t, i], max(clearance[i], clearance[k])), box[t, k])
            for t, (i, k) in product(periods, combinations(machines, 2))
        },
    )
    m.add(
        "blocked",
        {(t, i, b): apart(_grown(box[t, i], clearance[i]), area) for t, i in box for b, area in enumerate(blocked)},
    )
    m.add("pin", {key: [box[key].left == x[key], box[key].bottom == y[key]] for key in box if not np.isnan(x[key])})
    for t, i in v.shaped:
        length, width, area, aspect = v.length[t, i], v.width[t, i], problem.area[i], float(problem.max_aspect[i])
        m.add("aspect", {(t, i): [length <= aspect * width, width <= aspect * length]})
        # The tangents to l * w >= area, which is convex.
        m.add("area", {(t, i): [length / at + width * (at / area) >= 2 for at in tangent_lengths(problem, i)]})


def _cells(m: Model, problem: FacilityProblem, v: Variables) -> None:
    if not v.V:
        return
    V, room, cells = v.V, v.room, range(v.cells)
    periods, machines = map(range, problem.shape)
    size = {(t, c): total(V[t, i, c] for i in machines) for t, c in room}
    m.add("one cell a machine", {(t, i): total(V[t, i, c] for c in cells) == 1 for t, i in v.box})
    m.add("cell size", {key: [n >= problem.min_cell_size, n <= problem.max_cell_size] for key, n in size.items()})
    m.add("inside its cell", {(t, i, c): implies(V[t, i, c], inside(v.box[t, i], room[t, c])) for t, i, c in V})
    m.add(
        "cells apart",
        {
            (t, c, d): apart(_grown(room[t, c], problem.aisle), room[t, d])
            for t, (c, d) in product(periods, combinations(cells, 2))
        },
    )
    m.add("pin", {(t, i, c): V[t, i, c] == 1 for t, i, c in V if problem.pin_cell[t, i] == c})
    m.add("together", {(t, i, k, c): V[t, i, c] == V[t, k, c] for i, k in problem.together for t, c in room})
    m.add("apart", {(t, i, k, c): V[t, i, c] + V[t, k, c] <= 1 for i, k in problem.apart for t, c in room})


def _moves(m: Model, problem: FacilityProblem, v: Variables) -> None:
    for t, i in v.moved:
        stays = [now == before for now, before in zip(v.place(t, i), v.place(t - 1, i), strict=True)]
        m.add("stays unless moved", {(t, i): implies(1 - v.moved[t, i], stays)})
    if problem.max_moves < len(problem.machines):
        for t in range(len(problem.periods)):
            m.add("max moves", {t: total(v.moved[key] for key in v.moved if key[0] == t) <= problem.max_moves})


def _work(m: Model, problem: FacilityProblem, v: Work) -> None:
    loads = defaultdict(list)
    for lot, (t, quantity) in enumerate(zip(problem.lots.period.tolist(), problem.lots.quantity.tolist(), strict=True)):
        if len(routes := problem.routes_of(lot)) > 1:
            m.add("one route a lot", {lot: total(v.Z[lot, r] for r in routes) == 1})
        for r in routes:
            for s in problem.steps_of(r):
                if len(options := problem.options_of(s)) > 1:
                    m.add("one machine a step", {(lot, s): total(v.U[lot, s, i] for i in options) == v.Z[lot, r]})
                for i, time in options.items():
                    if time and i < len(problem.machines) and np.isfinite(problem.capacity[i]):
                        loads[t, i].append(quantity * time * v.U[lot, s, i])
    m.add("capacity", {(t, i): total(load) <= float(problem.capacity[i]) for (t, i), load in loads.items()})


def _rates(problem: FacilityProblem, v: Work) -> dict[tuple[int, int, int], tuple[Expr, Expr]]:
    """By period and pair of stations: the cost of a unit of distance within a cell, and between cells."""
    legs = [
        (t, i, k, intra, inter) for t, i, k, _, intra, inter in zip(*(c.tolist() for c in problem.chart), strict=True)
    ]
    for lot, (t, *_, intra, inter) in enumerate(zip(*(column.tolist() for column in problem.lots), strict=True)):
        for s, after in (steps for r in problem.routes_of(lot) for steps in pairwise(problem.steps_of(r))):
            one, other = problem.options_of(s), problem.options_of(after)
            for i, k in product(one, other):
                here, there = v.U[lot, s, i], v.U[lot, after, k]
                goes = there if len(one) == 1 else here if len(other) == 1 else here * there
                legs.append((t, i, k, intra * goes, inter * goes))
    by_pair = defaultdict(list)
    for t, i, k, *rates in legs:
        if i != k:
            by_pair[t, min(i, k), max(i, k)].append(rates)
    return {pair: (total(a for a, _ in rates), total(b for _, b in rates)) for pair, rates in by_pair.items()}


def _hazards(problem: FacilityProblem, v: Work) -> Iterator[Expr | float]:
    for lot in range(len(problem.lots.part)):
        for r in problem.routes_of(lot):
            visits = defaultdict(list)
            for s in problem.steps_of(r):
                for i in problem.options_of(s):
                    if i < len(problem.machines) and problem.hazard[i]:
                        visits[i].append(v.U[lot, s, i])
            yield from (float(problem.hazard[i]) * maximum(*steps) for i, steps in visits.items())


def routing_nonzeros(problem: FacilityProblem) -> float:
    options = np.diff(problem.routing.first_option)
    return float(8 * (options[1:] @ options[:-1]) * problem.has_choice.sum() / max(len(problem.parts), 1))


def nonzeros(problem: FacilityProblem, formulation: str) -> float:
    periods, count = problem.shape
    pairs = count * (count / 2 + len(problem.blocked))
    layout = pairs * (60 + 40 * problem.cells) + 30 * problem.cells**2 + 200 * int((problem.area > 0).sum())
    return periods * layout + 4 * routing_nonzeros(problem)
