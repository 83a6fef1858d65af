"""Every choice of cells and of routes, for shops that have few. Each leaves a layout problem with fixed rates."""

import math
from collections.abc import Iterator
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from ....formulations.facility_layout.design import hazard, legs_of
from ....formulations.facility_layout.problem import NONE, FacilityProblem
from ....formulations.facility_layout.routes import first_routes
from ....linearize.arrays import Floats, Ints
from ....linearize.tolerances import CAPACITY_SLACK

_MOST_STEPS = 300_000


class Routes(NamedTuple):
    route: Ints
    station: Ints
    rates: Floats
    """Within a cell and between cells, by period and both stations, above the diagonal."""
    hazard_cost: float


def all_cells(problem: FacilityProblem, most: int) -> list[Ints] | None:
    """By period and machine, with cells that no pin names in the order of first use. None if there are too many."""
    if not problem.cells:
        return [np.zeros(problem.shape, dtype=np.int64)]
    periods = []
    for pins in problem.pin_cell.tolist():
        tried = list(islice(_numberings(problem, pins), _MOST_STEPS // 10))
        if len(tried) == _MOST_STEPS // 10:
            return None
        periods.append([cell for cell in tried if len(cell) == len(pins) and _allowed(problem, cell)])
    return [np.array(cells) for cells in product(*periods)] if math.prod(map(len, periods)) <= most else None


def _numberings(problem: FacilityProblem, pins: list[int]) -> Iterator[list[int]]:
    """Unfinished ones too, so that the caller can count the work."""
    waiting: list[list[int]] = [[]]
    while waiting:
        yield (cell := waiting.pop())
        if len(cell) < len(pins):
            used = {*cell, *pins} - {NONE}
            options = [*used, *islice((c for c in range(problem.cells) if c not in used), 1)]
            allowed = [c for c in options if pins[len(cell)] in (NONE, c) and cell.count(c) < problem.max_cell_size]
            waiting += [[*cell, c] for c in allowed]


def _allowed(problem: FacilityProblem, cell: list[int]) -> bool:
    return (
        (not problem.min_cell_size or all(cell.count(c) >= problem.min_cell_size for c in range(problem.cells)))
        and all(cell[i] == cell[k] for i, k in problem.together)
        and all(cell[i] != cell[k] for i, k in problem.apart)
    )


def all_routes(problem: FacilityProblem, most: int) -> list[Routes] | None:
    """Those within the capacities, one for each set of rates and hazard. None if there are too many."""
    lots, stations, found = problem.lots, len(problem.stations), {}
    capacity = np.append(problem.capacity * (1 + CAPACITY_SLACK), np.full(len(problem.docks), math.inf))
    partial = [(*first_routes(problem), np.zeros((len(problem.periods), stations)))]
    for lot in np.argsort(problem.has_choice, kind="stable").tolist():
        paths, longer = list(islice(_paths(problem, lot), most + 1)), []
        if len(paths) > most or len(paths) * len(partial) > _MOST_STEPS // 10:
            return None
        for (route, station, load), (taken, path, time) in product(partial, paths):
            # Equal lots are interchangeable, so their paths are taken in order.
            if lots.number[lot] > 1 and (taken, path) < (route[lot - 1], station[lot - 1].tolist()):
                continue
            if (load[lots.period[lot]] + time <= capacity).all():
                longer.append((route.copy(), station.copy(), load.copy()))
                longer[-1][0][lot], longer[-1][1][lot] = taken, path
                longer[-1][2][lots.period[lot]] += time
        partial = longer
    if len(partial) > most:
        return None
    for route, station, _ in partial:
        legs, rates = legs_of(problem, station), np.zeros((2, len(problem.periods), stations, stations))
        ends = legs.period, np.minimum(legs.origin, legs.target), np.maximum(legs.origin, legs.target)
        np.add.at(rates[0], ends, legs.intra)
        np.add.at(rates[1], ends, legs.inter)
        hazard_cost = problem.reliability_weight * hazard(problem, station)
        found[rates.tobytes(), hazard_cost] = Routes(route, station, rates, hazard_cost)
    return list(found.values())


def _paths(problem: FacilityProblem, lot: int) -> Iterator[tuple[int, list[int], Floats]]:
    """A route, its stations, and the load on every station."""
    for route in problem.routes_of(lot):
        for options in product(*(problem.options_of(step).items() for step in problem.steps_of(route))):
            path, times = [at for at, _ in options], [problem.lots.quantity[lot] * time for _, time in options]
            load = np.bincount(path, times, len(problem.stations)).astype(np.float64)
            yield route, path + [NONE] * (problem.most_steps - len(path)), load
