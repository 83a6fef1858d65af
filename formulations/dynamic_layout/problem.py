"""Reads a shop as the floor over periods, with one route a part."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...instances import Shop, ShopError
from ..floor.problem import FREE, FloorProblem, Route
from ..floor.reading import floor_lacks, read_floor, route_choices, routings


def read_problem(shop: Shop) -> FloorProblem:
    routes_by_part = routings(shop)
    if lacks := [*floor_lacks(shop), *route_choices(routes_by_part, "dynamic-layout"), *_off_the_grid(shop)]:
        raise ShopError(*lacks)
    routes = [
        Route(part, name, tuple(machines[0] for machines in steps))
        for part, only in enumerate(routes_by_part.values())
        for name, steps in only.items()
    ]
    exception_cost = {row["part"]: row["exception_cost"] for row in shop.rows("parts")}
    squares = {row["machine"]: (row["x"], row["y"]) for row in shop.rows("current")}
    return replace(
        read_floor(shop, list(routes_by_part), routes),
        relocation_cost=np.array([row["relocation_cost"] for row in shop.rows("machines")], dtype=np.float64),
        current=np.array([squares.get(machine, (FREE, FREE)) for machine in shop.machines], dtype=np.int64),
        exception_cost=np.array([exception_cost[part] for part in routes_by_part], dtype=np.float64),
    )


def _off_the_grid(shop: Shop) -> Iterator[str]:
    fix = "or use the model facility-layout."
    yield from shop.lacks("current.x")
    for place, row in zip(shop.places("current"), shop.rows("current"), strict=True):
        if row["copy"] > 1:
            yield f"{place}: dynamic-layout has one copy of each machine. Remove the row, {fix}"
        for axis, side in (("x", shop.setting("floor_length")), ("y", shop.setting("floor_width"))):
            if side and row[axis] is not None and (row[axis] % 1 or not 0 <= row[axis] < side):
                yield f"{place}: {axis} is {row[axis]:g}, which is no square. Write 0 to {side - 1:g}, {fix}"
