"""The tables that both floor models save and read."""

from collections import defaultdict

import numpy as np

from ...core.contract import Tables
from ...instances import ShopError
from ..design_rows import design_rows
from .design import FloorDesign, completed, rectangles
from .problem import FloorProblem


def layout_tables(problem: FloorProblem, design: FloorDesign) -> Tables:
    periods, names = problem.periods, problem.machines
    legs = problem.legs_on(design.route)
    trips: dict[tuple[int, int, int], float] = defaultdict(float)
    for at, origin, target, count in zip(legs.period, legs.origin, legs.target, legs.trips.tolist(), strict=True):
        trips[at, origin, target] += count
    return {
        "machines": [
            {"period": period, "machine": name, "cell": int(cell) + 1, "x": int(x), "y": int(y)}
            for at, period in enumerate(periods)
            for name, cell, x, y in zip(names, design.cell[at], design.x[at], design.y[at], strict=True)
        ],
        "cells": [
            {"period": period, "cell": cell + 1, "x": left, "y": bottom, "length": right - left, "width": top - bottom}
            for at, period in enumerate(periods)
            for cell, (left, bottom, right, top) in rectangles(design, at).items()
        ],
        "flows": [
            {"period": periods[at], "from": names[origin], "to": names[target], "trips": count}
            for (at, origin, target), count in sorted(trips.items())
        ],
    }


def read_layout(problem: FloorProblem, tables: Tables) -> FloorDesign:
    """The best design with the layout of the table `machines`."""
    x, y, cell = np.zeros((3, *problem.shape), dtype=np.int64)
    placed = np.zeros(problem.shape, dtype=np.bool_)
    for row in design_rows(tables, "machines"):
        machine = row.index("machine", problem.machines)
        at = list(row.periods(problem.periods)), machine
        if placed[at].any():
            raise row.error(f"{problem.machines[machine]} is placed twice in one period. Keep one row.")
        x[at], y[at], placed[at] = row.whole("x"), row.whole("y"), True
        cell[at] = row.whole("cell") - 1 if row.has("cell") or problem.cells > 1 else 0
    if not placed.all():
        raise ShopError(
            *(
                f"design, table machines: period {period} has no row for "
                f"{', '.join(np.array(problem.machines)[~present])}. Give each machine a cell, x and y."
                for period, present in zip(problem.periods, placed, strict=True)
                if not present.all()
            )
        )
    return completed(problem, x, y, cell)
