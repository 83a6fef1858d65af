"""Reads from a shop what both floor models need."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from ...instances import Shop, ShopError
from ...instances.limits import FLOOR_SQUARES
from ..conflicts import cell_rules
from ..shop_data import trips
from .problem import FREE, FROM_TO_CHART, FloorProblem, FlowLegs, Restrictions, Route

READS = frozenset(
    {"machines", "parts", "operations", "demand", "flows", "pins", "blocked", "pairs"}
    | {f"settings.{name}" for name in ("cells", "min_cell_size", "max_cell_size", "floor_length", "floor_width")}
    | {f"parts.{column}" for column in ("part", "batch_size", "intra_cost", "inter_cost")}
    | {f"operations.{column}" for column in ("part", "route", "step", "machine")}
    | {f"demand.{column}" for column in ("part", "period", "quantity")}
    | {f"flows.{column}" for column in ("from", "to", "period", "trips")}
    | {f"pins.{column}" for column in ("machine", "period", "cell", "x", "y")}
    | {"machines.machine", "blocked.x", "blocked.y", "pairs.machine", "pairs.other", "pairs.rule"}
)

Steps = list[list[int]]
"""The machines that can do each step of a route, in the order of the steps."""


def floor_lacks(shop: Shop) -> list[str]:
    needs = ["settings.cells", "settings.max_cell_size", "settings.floor_length", "settings.floor_width"]
    if shop.rows("operations") or not shop.rows("flows"):
        needs += ["operations", "demand"]
    return [*shop.lacks(*needs), *_off_the_grid(shop), *unrouted_demand(shop)]


def _off_the_grid(shop: Shop) -> Iterator[str]:
    fix = "and this model's floor is a grid. Write a whole number, or use the model facility-layout."
    sides = {name: shop.setting(name) or 1 for name in ("floor_length", "floor_width")}
    yield from (f"settings: {name} is {side:g}, {fix}" for name, side in sides.items() if side % 1)
    if (squares := math.prod(sides.values())) > FLOOR_SQUARES:
        yield (
            f"settings: floor_length x floor_width is {squares:,} squares, beyond the limit of {FLOOR_SQUARES:,}. "
            "Measure the floor in machines, one to a square, or use the model facility-layout."
        )
    for table in ("pins", "blocked"):
        for place, row in zip(shop.places(table), shop.rows(table), strict=True):
            yield from (f"{place}: {axis} is {row[axis]:g}, {fix}" for axis in "xy" if (row[axis] or 0) % 1)


def unrouted_demand(shop: Shop) -> list[str]:
    routed = {row["part"] for row in shop.rows("operations")}
    wanted = dict.fromkeys(row["part"] for row in shop.rows("demand") if row["quantity"])
    return [
        f"operations: part {part} has demand but no steps. Add its route, or remove its demand."
        for part in wanted
        if part not in routed
    ]


def routings(shop: Shop) -> dict[str, dict[str, Steps]]:
    """The steps of each route, for each part that has operations."""
    machine_at = _positions(shop.machines)
    found: dict[str, dict[str, dict[int, list[int]]]] = {part: {} for part in shop.parts}
    for row in shop.rows("operations"):
        found[row["part"]].setdefault(row["route"], defaultdict(list))[row["step"]].append(machine_at[row["machine"]])
    return {
        part: {name: [steps[step] for step in sorted(steps)] for name, steps in routes.items()}
        for part, routes in found.items()
        if routes
    }


def route_choices(routes_by_part: dict[str, dict[str, Steps]], model: str) -> Iterator[str]:
    """What a model that takes one route a part has to refuse."""
    fix = "Keep one, or use the model reliable-layout, which chooses."
    for part, routes in routes_by_part.items():
        if len(routes) > 1:
            yield f"operations: part {part} has {len(routes)} routes, and {model} takes one. {fix}"
        elif any(len(machines) > 1 for steps in routes.values() for machines in steps):
            yield f"operations: part {part} has a step with several machines, and {model} takes one. {fix}"


def read_floor(shop: Shop, parts: Sequence[str], routes: Sequence[Route]) -> FloorProblem:
    """The problem with handling costs alone."""
    return FloorProblem(
        machines=shop.machines,
        parts=tuple(parts),
        periods=shop.periods,
        cells=int(shop.setting("cells")),
        min_cell_size=int(shop.setting("min_cell_size")),
        max_cell_size=min(int(shop.setting("max_cell_size")), len(shop.machines)),
        length=int(shop.setting("floor_length")),
        width=int(shop.setting("floor_width")),
        restrictions=_restrictions(shop),
        routes=tuple(routes),
        legs=_legs(shop, parts, routes),
        relocation_cost=np.zeros(len(shop.machines)),
        current=np.full((len(shop.machines), 2), FREE),
        exception_cost=np.zeros(len(parts)),
    )


def _positions(names: Sequence[str | int]) -> dict[str | int, int]:
    return {name: position for position, name in enumerate(names)}


def _legs(shop: Shop, parts: Sequence[str], routes: Sequence[Route]) -> FlowLegs:
    table = np.array([*_chart_moves(shop), *_route_moves(shop, parts, routes)], dtype=np.float64).reshape(-1, 7)
    period, origin, target, route = table[:, :4].T.astype(np.int64)
    count, intra_cost, inter_cost = table[:, 4:].T
    legs = FlowLegs(period, origin, target, route, count, count * intra_cost, count * inter_cost)
    return legs.where((origin != target) & (count > 0))


def _chart_moves(shop: Shop) -> Iterator[tuple[float, ...]]:
    machine_at, period_at = _positions(shop.machines), _positions(shop.periods)
    prices = shop.setting("intra_cost"), shop.setting("inter_cost")
    for row in shop.rows("flows"):
        yield (
            period_at[row["period"]],
            machine_at[row["from"]],
            machine_at[row["to"]],
            FROM_TO_CHART,
            row["trips"],
            *prices,
        )


def _route_moves(shop: Shop, parts: Sequence[str], routes: Sequence[Route]) -> Iterator[tuple[float, ...]]:
    period_at, part_named = _positions(shop.periods), {row["part"]: row for row in shop.rows("parts")}
    demands = defaultdict(list)
    for row in shop.rows("demand"):
        demands[row["part"]].append((period_at[row["period"]], row["quantity"]))
    for position, route in enumerate(routes):
        part = part_named[parts[route.part]]
        for period, quantity in demands[part["part"]]:
            count = trips(quantity, part["batch_size"])
            for origin, target in pairwise(route.machines):
                yield period, origin, target, position, count, part["intra_cost"], part["inter_cost"]


def _restrictions(shop: Shop) -> Restrictions:
    machine_at = _positions(shop.machines)
    pins = {column: np.full((len(shop.periods), len(shop.machines)), FREE) for column in ("x", "y", "cell")}
    clashes = []
    for row in shop.rows("pins"):
        periods = slice(None) if row["period"] is None else shop.periods.index(row["period"])
        for column, pinned in pins.items():
            if row[column] is not None:
                value, at = int(row[column]) - (column == "cell"), (periods, machine_at[row["machine"]])
                if not np.isin(pinned[at], (FREE, value)).all():
                    clashes.append(f"pins: {row['machine']} has two values of {column} in one period. Keep one.")
                pinned[at] = value
    if clashes:
        raise ShopError(*clashes)

    def pairs(rule: str) -> tuple[tuple[int, int], ...]:
        rows = shop.rows("pairs")
        return tuple((machine_at[row["machine"]], machine_at[row["other"]]) for row in rows if row["rule"] == rule)

    squares = [(int(row["x"]), int(row["y"])) for row in shop.rows("blocked") if None not in (row["x"], row["y"])]
    length, width = shop.setting("floor_length"), shop.setting("floor_width")
    blocked = frozenset((x, y) for x, y in squares if 0 <= x < length and 0 <= y < width)
    rules = cell_rules(shop, "period", "x", "y")
    return Restrictions(pins["x"], pins["y"], pins["cell"], blocked, pairs("together"), pairs("apart"), rules)
