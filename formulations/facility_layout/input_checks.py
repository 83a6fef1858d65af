"""Rows of a shop that cannot be drawn on its floor."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...instances import Shop, ShopError
from ...linearize.arrays import Floats
from ...linearize.tolerances import ACCUMULATED, at_most
from .problem import FacilityProblem
from .rules import gaps


def placed_rows(shop: Shop, table: str) -> list[tuple[str, dict[str, Any]]]:
    return list(zip(shop.places(table), shop.rows(table), strict=True))


def check_geometry(shop: Shop, problem: FacilityProblem, stations: Mapping[str, range]) -> None:
    misfits = [*_misfits(shop, problem, stations)] or [*_crowding(problem), *_pins(shop, problem, stations)]
    if found := [*misfits, *_docks(shop, problem)]:
        raise ShopError(*dict.fromkeys(found))


def _floor(problem: FacilityProblem) -> str:
    sides = (f"{side:g}" if side < math.inf else "unlimited" for side in (problem.floor_length, problem.floor_width))
    return f"the {' x '.join(sides)} floor"


def _misfits(shop: Shop, problem: FacilityProblem, stations: Mapping[str, range]) -> Iterator[str]:
    for place, row in placed_rows(shop, "machines"):
        at = stations[row["machine"]][0]
        if at >= len(problem.machines):
            continue
        length, width = problem.least_sides[:, at] - problem.slack
        if problem.area[at]:
            size, fix = f"area {problem.area[at]:g}, max_aspect {problem.max_aspect[at]:g}", "raise max_aspect"
        else:
            size = f"{problem.length[at]:g} x {problem.width[at]:g}"
            fix = "check its sides and their unit" if row["rotatable"] else "make it rotatable"
        if length > problem.floor_length or width > problem.floor_width:
            yield f"{place}: {row['machine']} ({size}) fits nowhere on {_floor(problem)}. Enlarge the floor, or {fix}."
        elif len(problem.blocked) and not problem.area[at] and not _has_room(problem, at):
            yield (
                f"{place}: {row['machine']} ({size}, clearance {problem.clearance[at]:g}) fits nowhere between the "
                f"blocked areas of {_floor(problem)}. Free some floor, or {fix}."
            )


def _has_room(problem: FacilityProblem, machine: int) -> bool:
    """Any place for it can slide left and down until it meets a wall or a blocked area's clearance."""
    sides = np.array([problem.length[machine], problem.width[machine]])
    clearance, slack = problem.clearance[machine], problem.slack
    ends = problem.blocked[:, :2] + problem.blocked[:, 2:] + clearance
    for shape in (sides, sides[::-1]) if problem.rotatable[machine] else (sides,):
        meets = []
        for axis, floor in enumerate((problem.floor_length, problem.floor_width)):
            starts = np.unique(np.append(ends[:, axis], 0.0))
            starts = starts[starts + shape[axis] <= floor + slack, None]
            before = starts + shape[axis] + clearance <= problem.blocked[:, axis] + slack
            meets.append((~before & (starts < ends[:, axis] - slack)).astype(np.float64))
        if (meets[0] @ meets[1].T == 0).any():
            return True
    return False


def _blocked_area(problem: FacilityProblem) -> float:
    """Of their union, as far as it lies on the floor."""
    covers, steps = [], []
    for axis, floor in enumerate((problem.floor_length, problem.floor_width)):
        low = problem.blocked[:, axis]
        high = np.minimum(low + problem.blocked[:, axis + 2], floor)
        edges = np.unique([low, high])
        covers.append(((low <= edges[:-1, None]) & (edges[1:, None] <= high)).astype(np.float64))
        steps.append(np.diff(edges))
    return float(steps[0] @ (covers[0] @ covers[1].T > 0) @ steps[1])


def _crowding(problem: FacilityProblem) -> Iterator[str]:
    needed, blocked = float(problem.footprint.sum()), _blocked_area(problem)
    free = problem.floor_length * problem.floor_width - blocked
    if not at_most(needed, free, ACCUMULATED):
        largest = int(problem.footprint.argmax())
        yield (
            f"machines: their areas add up to {needed:.10g}, and {_floor(problem)} has {free:.10g}"
            f"{' that is not blocked' if blocked else ''}. Enlarge floor_length or floor_width, or check the sizes: "
            f"the largest is {problem.machines[largest]}, with {problem.footprint[largest]:g}."
        )


def _docks(shop: Shop, problem: FacilityProblem) -> Iterator[str]:
    for place, row in placed_rows(shop, "docks"):
        if not (0 <= row["x"] <= problem.floor_length and 0 <= row["y"] <= problem.floor_width):
            where = f"{row['dock']} at ({row['x']:g}, {row['y']:g})"
            yield f"{place}: {where} is outside {_floor(problem)}. Move it onto the floor or its edge."


def _pins(shop: Shop, problem: FacilityProblem, stations: Mapping[str, range]) -> Iterator[str]:
    """Only what is wrong however the machines are turned or shaped."""
    earlier: list[tuple[str, int | None, int, Floats]] = []
    for place, row in placed_rows(shop, "pins"):
        if row["x"] is None:
            continue
        at, period = stations[row["machine"]][row["copy"] - 1], row["period"]
        sides = problem.length[at], problem.width[at]
        shapes = [problem.least_sides[:, at]] if problem.area[at] else [sides, sides[::-1]][: 1 + problem.rotatable[at]]
        boxes = np.array([(row["x"], row["y"], *shape) for shape in shapes], dtype=np.float64)
        floor = np.array([problem.floor_length, problem.floor_width]) + problem.slack
        boxes = boxes[(boxes[:, :2] + boxes[:, 2:] <= floor).all(axis=1)]
        pinned = f"{place}: {problem.stations[at]}, pinned at ({row['x']:g}, {row['y']:g}),"
        if not len(boxes):
            yield f"{pinned} reaches beyond {_floor(problem)}. A pin is the lower left corner: move it."
            continue
        boxes = boxes[(gaps(boxes, problem.blocked) >= problem.clearance[at] - problem.slack).all(axis=1)]
        if not len(boxes):
            yield f"{pinned} overlaps a blocked area, or is within its clearance of one. Move the pin."
            continue
        for other_place, other_period, other, other_boxes in earlier:
            needed = max(problem.clearance[at], problem.clearance[other])
            meet = other != at and (period == other_period or None in (period, other_period))
            if meet and (gap := gaps(boxes, other_boxes).max()) < needed - problem.slack:
                fault = "overlaps" if gap < -problem.slack else f"is within the clearance {needed:g} of"
                yield f"{pinned} {fault} {problem.stations[other]} ({other_place}). Move one pin."
        earlier.append((place, period, at, boxes))
