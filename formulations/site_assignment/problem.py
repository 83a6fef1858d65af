"""The site-assignment model's reading of a shop. Machines, locations and periods are positions."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...instances import Shop, ShopError
from ...linearize.arrays import Bools, Floats, Ints
from ..floor.reading import Steps, route_choices, routings, unrouted_demand
from ..locations import coordinates_of, distances_of, too_many_locations
from ..shop_data import column, trips

_COLUMNS = {
    "machines": "machine relocation_cost",
    "parts": "part batch_size intra_cost",
    "operations": "part route step machine",
    "demand": "part period quantity",
    "flows": "from to period trips",
    "locations": "location x y",
    "distances": "from to distance",
    "pins": "machine period location",
    "blocked": "location",
    "current": "machine location",
}
READS = frozenset(_COLUMNS) | {f"{table}.{name}" for table, names in _COLUMNS.items() for name in names.split()}

NOWHERE = -1
# Periods x machines x locations. Several arrays have that size.
LARGEST_TABLE = 10_000_000


class Pin(NamedTuple):
    period: int
    machine: int
    location: int


@dataclass(frozen=True, eq=False)
class SiteProblem:
    machines: tuple[str, ...]
    locations: tuple[str, ...]
    periods: tuple[int, ...]
    trips: Floats
    """By period, the machine left and the machine reached, which may be the same."""
    flows: Floats
    """The trips times their rates: what a unit of distance costs."""
    distances: Floats
    """By the location left and the location reached. The diagonal need not be 0."""
    coordinates: tuple[tuple[float, float] | None, ...]
    relocation_cost: Floats
    current: Ints
    """By machine, its location before the first period, or NOWHERE."""
    pins: tuple[Pin, ...]
    blocked: Bools

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.periods), len(self.machines)

    @cached_property
    def allowed(self) -> Bools:
        """By period, machine and location: not blocked, not against the machine's pin, and not pinned to another."""
        allowed = np.tile(~self.blocked, (*self.shape, 1))
        for period, machine, location in self.pins:
            own = allowed[period, machine, location]
            allowed[period, machine, :] = allowed[period, :, location] = False
            allowed[period, machine, location] = own
        return allowed

    @cached_property
    def pinned(self) -> Ints:
        """By period and machine, the location of its pin, or NOWHERE."""
        pinned = np.full(self.shape, NOWHERE, dtype=np.int64)
        for period, machine, location in self.pins:
            pinned[period, machine] = location
        return pinned

    def relocated(self, location: Ints) -> Bools:
        """By period and machine: whether it stands elsewhere than before."""
        before = np.vstack([self.current, location[:-1]])
        moved: Bools = (before != location) & (before != NOWHERE)
        return moved


def read_problem(shop: Shop) -> SiteProblem:
    routes = routings(shop)
    if lacks := [*_lacks(shop), *unrouted_demand(shop), *route_choices(routes, "site-assignment")]:
        raise ShopError(*lacks)
    period_at, machine_at, location_at = (
        {name: at for at, name in enumerate(names)} for names in (shop.periods, shop.machines, shop.locations)
    )
    counts, flows = np.zeros((2, len(period_at), len(machine_at), len(machine_at)))
    for period, origin, target, count, rate in _legs(shop, routes):
        counts[period_at[period], origin, target] += count
        flows[period_at[period], origin, target] += count * rate
    pins = (
        Pin(at, machine_at[row["machine"]], location_at[row["location"]])
        for row in shop.rows("pins")
        for period, at in period_at.items()
        if row["location"] is not None and row["period"] in (None, period)
    )
    today = {row["machine"]: location_at.get(row["location"], NOWHERE) for row in shop.rows("current")}
    blocked = {row["location"] for row in shop.rows("blocked")}
    return SiteProblem(
        machines=shop.machines,
        locations=shop.locations,
        periods=shop.periods,
        trips=counts,
        flows=flows,
        distances=distances_of(shop),
        coordinates=coordinates_of(shop),
        relocation_cost=column(shop, "machines", "relocation_cost"),
        current=np.array([today.get(name, NOWHERE) for name in shop.machines], dtype=np.int64),
        pins=tuple(dict.fromkeys(pins)),
        blocked=np.array([name in blocked for name in shop.locations]),
    )


def _lacks(shop: Shop) -> Iterator[str]:
    given = shop.given()
    if not shop.locations:
        yield (
            "locations: this table is missing. Add it, with the columns location, x and y, "
            "or add distances, as a chart or with the columns from, to and distance."
        )
    if "operations" in given:
        yield from shop.lacks("demand")
    elif "flows" not in given:
        yield "flows: this table is missing. Add a from-to chart, or operations and demand."
    yield from shop.lacks("current.location")
    yield from too_many_locations(shop)
    size = len(shop.periods) * len(shop.machines) * max(len(shop.machines), len(shop.locations))
    if size > LARGEST_TABLE:
        yield (
            f"shop: periods x machines x locations is at least {size:,}, beyond the limit of {LARGEST_TABLE:,}. "
            "Merge some periods, or list fewer locations."
        )
    for table in ("pins", "current"):
        for place, row in zip(shop.places(table), shop.rows(table), strict=True):
            if row["copy"] > 1 and row["location"] is not None:
                yield f"{place}: site-assignment has one copy of each machine. Give each copy a name of its own."


def _legs(shop: Shop, routes: dict[str, dict[str, Steps]]) -> Iterator[tuple[int, int, int, float, float]]:
    """The period's name, the two machines, the trips and their rate."""
    machine_at, rate = {name: at for at, name in enumerate(shop.machines)}, shop.setting("intra_cost")
    for row in shop.rows("flows"):
        yield row["period"], machine_at[row["from"]], machine_at[row["to"]], row["trips"], rate
    parts = {row["part"]: row for row in shop.rows("parts")}
    for row in shop.rows("demand"):
        part = parts[row["part"]]
        for steps in routes.get(row["part"], {}).values():
            for (origin,), (target,) in pairwise(steps):
                yield row["period"], origin, target, trips(row["quantity"], part["batch_size"]), part["intra_cost"]
