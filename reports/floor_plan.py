"""One period of a floor as plain geometry, in the shop's own units. Pictures and CAD drawings are made from it."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ..core.contract import Tables
from .location_map import Position, location_map
from .moves import has_moved, machine_names
from .record import Record, Row


class Area(NamedTuple):
    x: float
    y: float
    length: float
    width: float

    @property
    def centre(self) -> Position:
        return self.x + self.length / 2, self.y + self.width / 2

    @property
    def right(self) -> float:
        return self.x + self.length

    @property
    def top(self) -> float:
        return self.y + self.width

    def grown(self, margin: float) -> "Area":
        return Area(self.x - margin, self.y - margin, self.length + 2 * margin, self.width + 2 * margin)


class Footprint(NamedTuple):
    name: str
    area: Area
    cell: int | None
    clearance: float = 0.0
    moved: bool = False
    origin: Area | None = None
    """Where it stood before it moved."""


@dataclass(frozen=True)
class FloorPlan:
    title: str
    view: Area
    """The floor, or the part in use of one that is vast or unlimited."""
    machines: list[Footprint]
    flows: list[tuple[Position, Position, float]]
    """From, to and trips, the heaviest first."""
    walls: tuple[float | None, float | None] = (None, None)
    cells: dict[int, Area] = field(default_factory=dict)
    cell_names: dict[int, str] = field(default_factory=dict)
    docks: dict[str, Position] = field(default_factory=dict)
    blocked: list[Area] = field(default_factory=list)
    locations: dict[str, Area] = field(default_factory=dict)
    grid: bool = False
    to_scale: bool = True
    before: bool = False
    """Whether this is the layout that the design is compared with."""

    def cell_name(self, cell: int) -> str:
        return self.cell_names.get(cell, f"cell {cell}")


def has_floor(record: Record) -> bool:
    return any("x" in row or "location" in row for row in record.rows("machines"))


def floor_plans(record: Record) -> dict[str, FloorPlan]:
    """By the name of its picture: `before` if there is such a layout, then `floor` for each period."""
    if not has_floor(record):
        return {}
    periods, before = record.periods(), record.comparison.get("design", {})
    plans, earlier = {}, before.get("machines")
    for period in periods:
        tables = {name: record.rows(name, period) for name in ("machines", "cells", "flows")}
        when = f", period {period}" if len(periods) > 1 else ""
        plan = _plan(record, tables, earlier, ("After" if before else "Floor") + when)
        if before and period == periods[0]:
            title = "Before: " + ("today's layout" if record.comparison["against"] == "current" else "the start")
            plans["before"] = replace(_plan(record, before, tables["machines"], title), before=True)
        plans[f"floor-{period}" if when else "floor"] = plan
        earlier = tables["machines"]
    return plans


def _plan(record: Record, tables: Tables, other: list[Row] | None, title: str) -> FloorPlan:
    """A machine is marked as moved if it stands elsewhere in the `other` layout."""
    rows, shop = tables["machines"], record.shop
    if "location" in record.rows("machines")[0]:
        return _on_locations(record, tables, other, title)
    grid = "length" not in rows[0]
    name_of = machine_names(record.rows("machines"))
    clearance = {} if grid else {row["machine"]: row["clearance"] for row in shop.rows("machines")}
    stood = {name_of(row): row for row in other or []}
    machines = []
    for row in rows:
        was = stood.get(name_of(row))
        origin = _area(was) if was and has_moved(was, row) else None
        room = clearance.get(row["machine"]) or 0.0
        machines.append(
            Footprint(
                name_of(row),
                _area(row),
                row.get("cell"),
                room,
                origin is not None or (other is not None and not was),
                origin,
            )
        )
    docks = {row["dock"]: (row["x"], row["y"]) for row in shop.rows("docks")} if not grid else {}
    blocked = [row for row in shop.rows("blocked") if None not in (row["x"], row["y"])]
    walls = shop.setting("floor_length"), shop.setting("floor_width")
    used = [_area(row) for row in [*record.rows("machines"), *record.comparison.get("design", {}).get("machines", [])]]
    view = _view([*used, *(Area(x, y, 0, 0) for x, y in docks.values())], walls, grid)
    return FloorPlan(
        title,
        view,
        machines,
        _flows(tables.get("flows", []), {machine.name: machine.area.centre for machine in machines} | docks, name_of),
        walls,
        cells={row["cell"]: _area(row) for row in tables.get("cells", [])},
        cell_names={row["cell"]: row["cell_name"] for row in rows if row.get("cell_name")},
        docks=docks,
        blocked=[_area({"x": row["x"], "y": row["y"]} if grid else row) for row in blocked],
        grid=grid,
    )


def _area(row: Row) -> Area:
    return Area(row["x"], row["y"], row.get("length") or 1, row.get("width") or 1)


def _view(used: list[Area], walls: tuple[float | None, float | None], grid: bool) -> Area:
    margin = 1 if grid else max(max(area.length, area.width) for area in used) / 2
    ends = []
    for axis, wall in enumerate(walls):
        low, high = min(area[axis] for area in used), max(area[axis] + area[axis + 2] for area in used)
        if wall is None:
            ends.append((min(low, 0), high))
        elif wall > (high - low + 7 if grid else 4 * (high - low)):
            ends.append((min(low, max(0, low - margin)), max(high, min(wall, high + margin))))
        else:
            ends.append((min(low, 0), max(high, wall)))
    (left, right), (bottom, top) = ends
    return Area(left, bottom, right - left, top - bottom)


def _flows(
    rows: list[Row], centres: dict[str, Position], name_of: Callable[[Row], str]
) -> list[tuple[Position, Position, float]]:
    trips: Counter[tuple[Position, Position]] = Counter()
    for row in rows:
        ends = ({"machine": row[end], "copy": row.get(f"{end}_copy")} for end in ("from", "to"))
        source, target = (centres.get(name_of(end)) for end in ends)
        if source and target and source != target and row["trips"] > 0:
            trips[source, target] += row["trips"]
    return [(source, target, count) for (source, target), count in trips.most_common()]


def _on_locations(record: Record, tables: Tables, other: list[Row] | None, title: str) -> FloorPlan:
    """A location has no size, so each is a square somewhat smaller than the least distance between two."""
    shop, rows = record.shop, tables["machines"]
    spots, side, to_scale = location_map(shop)
    locations = {name: Area(x, y, 0, 0).grown(side / 2) for name, (x, y) in spots.items()}
    stood = {(row["machine"], row["location"]) for row in (rows if other is None else other)}
    # In cells a machine is a type, of which there may be several, and flows run between locations.
    typed = "cell" in record.rows("machines")[0]
    origins = {} if typed else {name: locations[place] for name, place in stood}
    machines = [
        Footprint(name, locations[place], row.get("cell"), moved=moved, origin=origins.get(name) if moved else None)
        for row in rows
        for name, place in [(row["machine"], row["location"])]
        for moved in [(name, place) not in stood]
    ]
    xs, ys = zip(*spots.values(), strict=True)
    ends = spots if typed else {row["machine"]: spots[row["location"]] for row in rows}
    return FloorPlan(
        title + ("" if to_scale else " (not to scale)"),
        Area(min(xs), min(ys), max(xs) - min(xs), max(ys) - min(ys)).grown(0.6 * side),
        machines,
        _flows(tables.get("flows", []), ends, machine_names([])),
        blocked=[locations[row["location"]] for row in shop.rows("blocked") if row["location"]],
        locations=locations,
        to_scale=to_scale,
    )
