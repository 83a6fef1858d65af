"""Reads a shop as the floor for one period, with a choice of routes and their hazards."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import product

from ...instances import Shop, ShopError
from ..floor.problem import FloorProblem, Route
from ..floor.reading import Steps, floor_lacks, read_floor, routings

MOST_ROUTES_A_PART = 1000
LARGEST_HAZARD = 1e12


def read_problem(shop: Shop) -> FloorProblem:
    routes_by_part = routings(shop)
    hazards, missing_hazard_data = machine_hazards(shop)
    weight = float(shop.setting("reliability_weight"))
    if lacks := [
        *floor_lacks(shop),
        *_unsupported_data(shop, routes_by_part),
        *(missing_hazard_data if weight else []),
    ]:
        raise ShopError(*lacks)
    routes = [
        Route(part, _route_name(shop, name, steps, path), path, sum(hazards.get(machine, 0.0) for machine in set(path)))
        for part, named in enumerate(routes_by_part.values())
        for name, steps in named.items()
        for path in product(*steps)
    ]
    problem = read_floor(shop, list(routes_by_part), routes)
    return replace(problem, reliability_weight=weight, missing_hazard_data=tuple(missing_hazard_data))


def _route_name(shop: Shop, name: str, steps: Steps, path: tuple[int, ...]) -> str:
    """A route with alternative machines stands for one route for each way through it."""
    picks = [shop.machines[machine] for machine, machines in zip(path, steps, strict=True) if len(machines) > 1]
    return f"{name} via {', '.join(picks)}" if picks else name


def _unsupported_data(shop: Shop, routes_by_part: dict[str, dict[str, Steps]]) -> Iterator[str]:
    if len(shop.periods) > 1:
        yield (
            f"The shop has {len(shop.periods)} periods, and reliable-layout plans one. "
            "Add the demand and flows up into one period, or use the model dynamic-layout."
        )
    for part, routes in routes_by_part.items():
        if sum(math.prod(map(len, steps)) for steps in routes.values()) > MOST_ROUTES_A_PART:
            yield (
                f"operations: the alternative machines of part {part} make over {MOST_ROUTES_A_PART} routes. "
                "List the routes that are worth choosing from in the column route."
            )


def machine_hazards(shop: Shop, docks: Iterable[str] = ()) -> tuple[dict[int, float], list[str]]:
    """The hazard of each machine on a route, or else what the shop lacks for them."""
    visited = {row["machine"] for row in shop.rows("operations")} - set(docks)
    rows = {at: row for at, row in enumerate(shop.rows("machines")) if row["machine"] in visited}
    needs = [f"machines.{name}" for name in ("mtbf", "weibull_shape") if any(not row[name] for row in rows.values())]
    if rows and (lacks := shop.lacks("settings.mission_time", *needs)):
        return {}, lacks
    mission = shop.setting("mission_time")
    hazards = {at: _hazard(mission, row["mtbf"], row["weibull_shape"]) for at, row in rows.items()}
    lacks = [
        f"machines: {shop.machines[at]} has a hazard above {LARGEST_HAZARD:g}. "
        "Check its weibull_shape, and that mtbf and mission_time are in one unit."
        for at, hazard in hazards.items()
        if not hazard <= LARGEST_HAZARD
    ]
    return ({}, lacks) if lacks else (hazards, [])


def _hazard(mission_time: float, mtbf: float, shape: float) -> float:
    try:
        return math.pow(mission_time * math.gamma(1 + 1 / shape) / mtbf, shape)
    except OverflowError:
        return math.inf
