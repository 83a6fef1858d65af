"""The rules of a real floor, checked on a design."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ...core.contract import Violation
from ...linearize.arrays import Bools, Floats
from ...linearize.tolerances import ACCUMULATED, CAPACITY_SLACK
from .design import FacilityDesign, cell_boxes, loads, moved
from .problem import NONE, FacilityProblem

RULES = (
    *("on the floor", "shape", "machines apart", "clearance", "blocked", "pin"),
    *("known cell", "cell size", "cells apart", "pair", "max moves", "capable machine", "capacity"),
)
Found = Iterator[tuple[str, str]]


def gaps(boxes: Floats, others: Floats) -> Floats:
    """Between each of two lists of (x, y, length, width): the gap along x or y, whichever is larger."""
    one, other = boxes[:, None], others[None]
    along = np.maximum(one[..., :2] - other[..., :2] - other[..., 2:], other[..., :2] - one[..., :2] - one[..., 2:])
    return np.asarray(along.max(axis=2))


def off_the_floor(problem: FacilityProblem, boxes: Floats) -> Bools:
    floor = np.array([problem.floor_length, problem.floor_width]) + problem.slack
    return np.asarray(~((boxes[:, :2] >= -problem.slack) & (boxes[:, :2] + boxes[:, 2:] <= floor)).all(axis=1))


def misshapen(problem: FacilityProblem, boxes: Floats) -> Bools:
    sides, own = boxes[:, 2:], np.stack([problem.length, problem.width], axis=1)
    unturned, turned = ((abs(sides - shape) <= problem.slack).all(axis=1) for shape in (own, own[:, ::-1]))
    large = sides.prod(axis=1) >= problem.area * (1 - ACCUMULATED)
    compact = sides.max(axis=1) <= problem.max_aspect * sides.min(axis=1) * (1 + ACCUMULATED)
    return np.asarray(~np.where(problem.area > 0, large & compact, unturned | (turned & problem.rotatable)))


def too_close(problem: FacilityProblem, boxes: Floats) -> Bools:
    """By both machines, above the diagonal."""
    needed = np.maximum.outer(problem.clearance, problem.clearance)
    return np.triu(gaps(boxes, boxes) < needed - problem.slack, 1)


def too_close_to_blocked(problem: FacilityProblem, boxes: Floats) -> Bools:
    """By machine and blocked area."""
    return gaps(boxes, problem.blocked) < problem.clearance[:, None] - problem.slack


def off_its_pin(problem: FacilityProblem, boxes: Floats, period: int) -> Bools:
    pins = np.stack([problem.pin_x[period], problem.pin_y[period]], axis=1)
    return np.asarray((abs(boxes[:, :2] - pins) > problem.slack).any(axis=1))


def violations(problem: FacilityProblem, design: FacilityDesign) -> list[Violation]:
    found = [
        (period, rule, detail)
        for period in range(len(problem.periods))
        for check in (_places, _cells)
        for rule, detail in check(problem, design, period)
    ]
    found += [*_moves(problem, design), *_work(problem, design)]
    return [Violation(rule, f"{detail} in period {problem.periods[period]}") for period, rule, detail in found]


def _places(problem: FacilityProblem, design: FacilityDesign, period: int) -> Found:
    boxes, names = design.boxes[period], problem.stations
    for at in np.flatnonzero(off_the_floor(problem, boxes)):
        yield "on the floor", f"{names[at]} at ({boxes[at, 0]:g}, {boxes[at, 1]:g}) reaches beyond the floor"
    for at in np.flatnonzero(misshapen(problem, boxes)):
        wanted = f"{problem.length[at]:g} x {problem.width[at]:g}"
        if problem.area[at]:
            wanted = f"an area of {problem.area[at]:g} with max_aspect {problem.max_aspect[at]:g}"
        yield "shape", f"{names[at]} is {boxes[at, 2]:.10g} x {boxes[at, 3]:.10g}, not {wanted},"
    for one, other in np.argwhere(too_close(problem, boxes)):
        gap, both = gaps(boxes[[one]], boxes[[other]]).item(), f"{names[one]} and {names[other]}"
        if gap < -problem.slack:
            yield "machines apart", f"{both} overlap"
        else:
            yield "clearance", f"{both} are {max(gap, 0):g} apart, not {problem.clearance[[one, other]].max():g},"
    for at, area in np.argwhere(too_close_to_blocked(problem, boxes)):
        x, y = problem.blocked[area, :2]
        yield "blocked", f"{names[at]} is not clear of the blocked area at ({x:g}, {y:g})"
    for at in np.flatnonzero(off_its_pin(problem, boxes, period)):
        yield "pin", f"{names[at]} is not at its pin ({problem.pin_x[period, at]:g}, {problem.pin_y[period, at]:g})"


def _cells(problem: FacilityProblem, design: FacilityDesign, period: int) -> Found:
    cell, names, pins = design.cell[period], problem.stations, problem.pin_cell[period]
    sizes = Counter(cell.tolist())
    for number in sorted(sizes):
        if not 0 <= number < max(problem.cells, 1):
            yield "known cell", f"cell {number + 1} is not one of the shop's {problem.cells} cells"
    least, most = problem.min_cell_size, problem.max_cell_size
    for number in range(problem.cells) if least else sorted(sizes):
        if not least <= sizes[number] <= most:
            yield "cell size", f"cell {number + 1} has {sizes[number]} machines, not {least} to {most},"
    around = cell_boxes(design, period)
    numbers, boxes = list(around), np.array(list(around.values()))
    for one, other in np.argwhere(np.triu(gaps(boxes, boxes) < problem.aisle - problem.slack, 1)):
        fault = f"are less than the aisle {problem.aisle:g} apart" if problem.aisle else "overlap"
        yield "cells apart", f"the rectangles of cells {numbers[one] + 1} and {numbers[other] + 1} {fault}"
    for at in np.flatnonzero((pins != NONE) & (pins != cell)):
        yield "pin", f"{names[at]} is not in its pinned cell {pins[at] + 1}"
    yield from (
        ("pair", f"{names[i]} and {names[k]} are in different cells") for i, k in problem.together if cell[i] != cell[k]
    )
    yield from (("pair", f"{names[i]} and {names[k]} share a cell") for i, k in problem.apart if cell[i] == cell[k])


def _moves(problem: FacilityProblem, design: FacilityDesign) -> Iterator[tuple[int, str, str]]:
    for period, count in enumerate(moved(problem, design).sum(axis=1).tolist()):
        if count > problem.max_moves:
            yield period, "max moves", f"{count} machines move, not at most {problem.max_moves},"


def _work(problem: FacilityProblem, design: FacilityDesign) -> Iterator[tuple[int, str, str]]:
    for lot, (route, path) in enumerate(zip(design.route.tolist(), design.station.tolist(), strict=True)):
        period, part = problem.lots.period[lot], problem.parts[problem.lots.part[lot]]
        if route not in problem.routes_of(lot) or any(at != NONE for at in path[len(problem.steps_of(route)) :]):
            yield period, "capable machine", f"{part} is not on one of its routes"
            continue
        for step, at in zip(problem.steps_of(route), path, strict=False):
            if at not in problem.options_of(step):
                name = "no machine" if at == NONE else f"{problem.stations[at]}, which cannot do it,"
                yield period, "capable machine", f"step {problem.step_numbers[step]} of {part} goes to {name}"
    if np.isfinite(problem.capacity).any():
        load = loads(problem, design)
        for period, at in np.argwhere(load > problem.capacity * (1 + CAPACITY_SLACK)):
            over = f"{load[period, at]:g}, above its capacity {problem.capacity[at]:g},"
            yield period, "capacity", f"{problem.stations[at]} has a load of {over}"
