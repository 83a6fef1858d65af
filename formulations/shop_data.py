"""Reads routings, demand and columns from a shop, for the models that load machines with timed work."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ..instances import Shop, ShopError
from ..linearize.arrays import Floats, Ints
from ..linearize.tolerances import CAPACITY_SLACK, round_up


class Step(NamedTuple):
    number: int
    """As the user wrote it."""
    times: dict[int, float]
    """The time for a unit on each capable machine type, by the type's position in `shop.machines`."""


def trips(quantity: float, batch_size: float) -> float:
    return round_up(quantity / batch_size)


def machines_for(busy: float) -> int:
    """The fewest machines for a load, given in machines. Any load at all needs one."""
    return math.ceil(busy / (1 + CAPACITY_SLACK))


def units_that_fit(capacity: float, time: float, most: int) -> int:
    """How many whole units of this time the capacity holds, up to `most`."""
    return math.floor(min(most, capacity * (1 + CAPACITY_SLACK) / time)) if time else most


def require_timed_work(shop: Shop, *needs: str) -> None:
    """Raise one error for all that is missing of timed routings, capacities, demand and the model's own `needs`."""
    problems = shop.lacks("operations", "operations.time", "machines.capacity", "demand", *needs)
    routes: dict[str, set[str]] = defaultdict(set)
    for row in shop.rows("operations"):
        routes[row["part"]].add(row["route"])
    problems += [
        f"operations: part {part} has the routes {', '.join(sorted(names))}, and this model takes one route a part. "
        "Keep one, and list alternative machines as rows that share a step."
        for part, names in routes.items()
        if len(names) > 1
    ]
    if problems:
        raise ShopError(*problems)


def steps_by_part(shop: Shop) -> tuple[tuple[Step, ...], ...]:
    """Each part's steps in order. A part with no operations has none."""
    position = {name: at for at, name in enumerate(shop.machines)}
    times: dict[str, dict[int, dict[int, float]]] = {part: defaultdict(dict) for part in shop.parts}
    for row in shop.rows("operations"):
        times[row["part"]][row["step"]][position[row["machine"]]] = float(row["time"])
    return tuple(
        tuple(Step(number, dict(sorted(steps[number].items()))) for number in sorted(steps)) for steps in times.values()
    )


def demand_by_part_and_period(shop: Shop) -> Floats:
    part_at = {name: at for at, name in enumerate(shop.parts)}
    period_at = {period: at for at, period in enumerate(shop.periods)}
    demand = np.zeros((len(part_at), len(period_at)))
    for row in shop.rows("demand"):
        demand[part_at[row["part"]], period_at[row["period"]]] += row["quantity"]
    return demand


def whole_demand(shop: Shop) -> Ints:
    """Demand by part and period, for the models that make whole units."""
    if problems := [
        f"demand: part {row['part']} has the quantity {row['quantity']:g} in period {row['period']}, "
        "and this model makes whole units. Round it."
        for row in shop.rows("demand")
        if not float(row["quantity"]).is_integer()
    ]:
        raise ShopError(*problems)
    return demand_by_part_and_period(shop).astype(np.int64)


def column(shop: Shop, table: str, name: str, missing: float = math.inf) -> Floats:
    """A column of `machines` or `parts`, with `missing` in the rows that have no value and no default."""
    return np.array([missing if row[name] is None else row[name] for row in shop.rows(table)], dtype=np.float64)
