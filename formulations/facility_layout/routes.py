"""Routes for a given layout, with no solver."""

import math
from dataclasses import replace

import numpy as np

from ...linearize.arrays import Floats, Ints
from ...linearize.tolerances import CAPACITY_SLACK
from .design import FacilityDesign, station_places
from .problem import NONE, FacilityProblem

_MOST_PATHS = 200


def first_routes(problem: FacilityProblem) -> tuple[Ints, Ints]:
    """A design's `route` and `station` with every lot on its first route, and every step at its first option."""
    routing = problem.routing
    route = routing.first_route[problem.lots.part]
    step = routing.first_step[route, None] + np.arange(problem.most_steps)
    exists = step < routing.first_step[route + 1, None]
    station = np.full(step.shape, NONE, dtype=np.int64)
    station[exists] = routing.station[routing.first_option[step[exists]]]
    return route, station


def completed(
    problem: FacilityProblem, x: Floats, y: Floats, length: Floats, width: Floats, cell: Ints
) -> FacilityDesign:
    """A design with this layout. Lots take the cheapest path that still has capacity: those with no choice first, and
    then the largest. Where capacities bind, a solver may do better."""
    x, y, length, width = (np.array(side, dtype=np.float64).reshape(problem.shape) for side in (x, y, length, width))
    route, station = first_routes(problem)
    design = FacilityDesign(x, y, length, width, np.array(cell, dtype=np.int64).reshape(problem.shape), route, station)
    if not problem.has_choice.any():
        return design
    places = station_places(problem, design)
    capacity = np.append(problem.capacity * (1 + CAPACITY_SLACK / 2), np.full(len(problem.docks), math.inf))
    room = np.tile(capacity, (len(problem.periods), 1))
    for lot in np.lexsort((-problem.lots.quantity, problem.has_choice)).tolist():
        period = problem.lots.period[lot]
        here = [values[period] for values in places]
        found = [(*_cheapest_path(problem, lot, r, here, room[period]), r) for r in problem.routes_of(lot)]
        _, _, path, route[lot] = min(found)
        station[lot] = path + (NONE,) * (problem.most_steps - len(path))
        for step, at in zip(problem.steps_of(route[lot]), path, strict=True):
            room[period, at] -= problem.lots.quantity[lot] * problem.options_of(step)[at]
    return replace(design, route=route, station=station)


def _cheapest_path(
    problem: FacilityProblem, lot: int, route: int, places: list[np.ndarray], room: Floats
) -> tuple[float, float, tuple[int, ...]]:
    """Its overload, cost and stations. Paths are level where they end alike and have met the same stations that a
    later step can use, since only there do hazard and load depend on the past."""
    x, y, cell = places
    lots, weight = problem.lots, problem.reliability_weight / problem.lots_a_part
    steps = [problem.options_of(step) for step in problem.steps_of(route)]
    paths: list[tuple[float, float, tuple[int, ...]]] = [(0.0, 0.0, ())]
    for done, options in enumerate(steps):
        later = set().union(*steps[done + 1 :])
        best: dict[object, tuple[float, float, tuple[int, ...]]] = {}
        for overload, cost, path in paths:
            for at, time in options.items():
                last = path[-1] if path else at
                rate = lots.intra[lot] if cell[last] == cell[at] else lots.inter[lot]
                added = rate * (abs(x[last] - x[at]) + abs(y[last] - y[at]))
                if at not in path and at < len(problem.machines):
                    added += weight * problem.hazard[at]
                load = lots.quantity[lot] * (time + sum(steps[k][at] for k, met in enumerate(path) if met == at))
                longer = overload + (max(0.0, load - room[at]) if time else 0.0), cost + added, (*path, at)
                key = at, tuple(met if met in later else NONE for met in path)
                best[key] = min(best.get(key, longer), longer)
        paths = sorted(best.values())[:_MOST_PATHS]
    return paths[0]
