"""A design on a real floor as tables, and back."""

from collections import defaultdict
from typing import Any

import numpy as np

from ...core.contract import Tables
from ...instances import ShopError
from ...instances.kinds import Flag
from ..design_rows import DesignRow, design_rows
from .design import FacilityDesign, cell_boxes, legs_of, loads
from .problem import NONE, FacilityProblem
from .reading import cell_numbers
from .routes import completed

_BOX = ("x", "y", "length", "width")


def _station(problem: FacilityProblem, at: int, name: str = "machine", copy: str = "copy") -> dict[str, Any]:
    if at < len(problem.machines):
        return {name: problem.machines[at], copy: int(problem.copy[at])}
    return {name: problem.stations[at], copy: None}


def to_tables(problem: FacilityProblem, design: FacilityDesign) -> Tables:
    periods, lots, legs = problem.periods, problem.lots, legs_of(problem, design.station)
    trips: dict[tuple[int, int, int], float] = defaultdict(float)
    for period, origin, target, count in zip(*(column.tolist() for column in legs[:4]), strict=True):
        trips[period, origin, target] += count
    boxes, load = design.boxes.tolist(), loads(problem, design)
    tables: Tables = {
        "machines": [
            {"period": periods[t], **_station(problem, at), "cell": int(cell) + 1 if problem.cells else None}
            | dict(zip(_BOX, boxes[t][at], strict=True))
            for (t, at), cell in np.ndenumerate(design.cell)
        ],
        "cells": [
            {"period": period, "cell": cell + 1, **dict(zip(_BOX, box.tolist(), strict=True))}
            for t, period in enumerate(periods if problem.cells else ())
            for cell, box in cell_boxes(design, t).items()
        ],
        "work": [
            {"period": periods[lots.period[lot]], "part": problem.parts[lots.part[lot]], "lot": int(lots.number[lot])}
            | {"route": problem.route_names[route], "step": problem.step_numbers[step], **_station(problem, at)}
            for lot, route in enumerate(design.route.tolist())
            for step, at in zip(problem.steps_of(route), design.station[lot].tolist(), strict=False)
        ],
        "flows": [
            {"period": periods[t], **_station(problem, origin, "from", "from_copy")}
            | {**_station(problem, target, "to", "to_copy"), "trips": count}
            for (t, origin, target), count in sorted(trips.items())
        ],
        "loads": [
            {
                "period": periods[t],
                **_station(problem, at),
                "load": float(time),
                "capacity": float(problem.capacity[at]),
            }
            for (t, at), time in np.ndenumerate(load)
            if np.isfinite(problem.capacity[at])
        ],
    }
    return {name: rows for name, rows in tables.items() if rows}


def from_tables(problem: FacilityProblem, tables: Tables) -> FacilityDesign:
    """Sides and work may be left out, and cells where there are none or one."""
    boxes, cell = np.full((*problem.shape, 4), np.nan), np.zeros(problem.shape, dtype=np.int64)
    rows = list(design_rows(tables, "machines"))
    numbers = cell_numbers([_label(row) for row in rows if row.has("cell")])
    for row in rows:
        machine = _station_in(row, problem, problem.machines)
        at = list(row.periods(problem.periods)), machine
        if not np.isnan(boxes[at]).all():
            raise row.error(f"{problem.stations[machine]} is placed twice in one period. Keep one row, or give copy.")
        boxes[at] = row.number("x"), row.number("y"), *_sides(row, problem, machine)
        if problem.cells > 1 and not row.has("cell"):
            raise row.error("cell is missing. Fill it in.")
        cell[at] = numbers[_label(row)] if problem.cells and row.has("cell") else 0
    if missing := [
        f"design, table machines: period {period} has no row for "
        f"{', '.join(problem.stations[at] for at in np.flatnonzero(absent))}. Give each machine an x and y."
        for period, absent in zip(problem.periods, np.isnan(boxes[..., 0]), strict=True)
        if absent.any()
    ]:
        raise ShopError(*missing)
    x, y, length, width = boxes.transpose(2, 0, 1)
    design = completed(problem, x, y, length, width, cell)
    _read_work(problem, tables, design)
    return design


def _label(row: DesignRow) -> str:
    return str(row.values["cell"]).strip().removesuffix(".0")


def _station_in(row: DesignRow, problem: FacilityProblem, names: tuple[str, ...]) -> int:
    first, copy = row.index("machine", names), row.whole("copy") if row.has("copy") else 1
    if copy < 1 or names[first + copy - 1 : first + copy] != (names[first],):
        raise row.error(f"{names[first]} has no copy {copy}. Write 1 to {names.count(names[first])}.")
    return first + copy - 1


def _sides(row: DesignRow, problem: FacilityProblem, machine: int) -> tuple[float, float]:
    if problem.area[machine] or row.has("length") or row.has("width"):
        return row.number("length"), row.number("width")
    try:
        turned = row.has("rotated") and Flag().parse(row.values["rotated"])
    except ValueError as error:
        raise row.error(f"rotated {error}") from None
    length, width = problem.length[machine], problem.width[machine]
    return (width, length) if turned else (length, width)


def _read_work(problem: FacilityProblem, tables: Tables, design: FacilityDesign) -> None:
    """A lot with no row keeps the route that it has."""
    lot_at = {key: lot for lot, key in enumerate(zip(*(column.tolist() for column in problem.lots[:3]), strict=True))}
    names, last_row = problem.machines + problem.docks, {}
    for row in design_rows(tables, "work"):
        part, number = row.index("part", problem.parts), row.whole("lot") if row.has("lot") else 1
        lots = [lot_at[t, part, number] for t in row.periods(problem.periods) if (t, part, number) in lot_at]
        if not lots:
            raise row.error(f"{problem.parts[part]} has no lot {number} with demand in that period. Remove the row.")
        for lot in lots:
            routes = problem.routes_of(lot)
            named = row.has("route") or len(routes) > 1
            route = routes[row.index("route", problem.route_names[routes.start : routes.stop]) if named else 0]
            if lot not in last_row:
                design.route[lot], design.station[lot] = route, NONE
            last_row[lot], steps = row, problem.steps_of(route)
            step = row.index("step", problem.step_numbers[steps.start : steps.stop])
            if design.route[lot] != route or design.station[lot, step] != NONE:
                raise row.error(f"{problem.parts[part]} has two routes, or this step twice, in one lot. Keep one.")
            design.station[lot, step] = _station_in(row, problem, names)
    for lot, row in last_row.items():
        if (design.station[lot, : len(problem.steps_of(design.route[lot]))] == NONE).any():
            raise row.error(f"{row.values['part']} lacks a step of its route. Give a row for each, or for none.")
