"""Reads a shop as a real floor."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...instances import Shop, ShopError
from ...linearize.tolerances import ACCUMULATED, close
from ..conflicts import cell_rules
from ..floor.reading import READS as GRID_READS
from ..floor.reading import unrouted_demand
from ..reliable_layout.problem import machine_hazards
from ..shop_data import trips
from .input_checks import check_geometry, placed_rows
from .problem import NONE, Current, FacilityProblem, FlowLegs, Lots, Routing

_COLUMNS = {
    "machines": "length width rotatable area max_aspect clearance count capacity relocation_cost mtbf weibull_shape",
    "operations": "time",
    "flows": "from_copy to_copy",
    "docks": "dock x y",
    "blocked": "length width",
    "pins": "copy",
    "current": "machine copy x y cell rotated length width",
    "settings": "aisle max_moves lots reliability_weight mission_time",
}
READS = GRID_READS | {"docks", "current"} | {f"{t}.{name}" for t, names in _COLUMNS.items() for name in names.split()}
MOST_MACHINES = 5_000

Row = dict[str, Any]
Stations = dict[str, range]
"""The copies of each machine, and each dock, by name."""


def read_problem(shop: Shop) -> FacilityProblem:
    docks = shop.rows("docks")
    dock_names = tuple(row["dock"] for row in docks)
    hazards, missing_hazard_data = machine_hazards(shop, dock_names)
    types: list[Row] = [row | {"hazard": hazards.get(at, 0.0)} for at, row in enumerate(_machine_rows(shop))]
    types = [row for row in types if row["machine"] not in dock_names]
    stations, count = {}, 0
    for name, copies in [(row["machine"], row["count"]) for row in types] + [(name, 1) for name in dock_names]:
        stations[name], count = range(count, count + copies), count + copies
    weight = float(shop.setting("reliability_weight"))
    if lacks := [*_lacks(shop, types, stations), *shop.lacks("current.x"), *(missing_hazard_data if weight else [])]:
        raise ShopError(*lacks)
    rows: list[Row] = [row | {"copy": copy + 1} for row in types for copy in range(row["count"])]

    def column(name: str, missing: float = 0.0) -> Any:
        return np.array([missing if row[name] is None else row[name] for row in rows], dtype=np.float64)

    area, cells = column("area"), int(shop.setting("cells") or 0)
    length, width = (np.where(area > 0, np.sqrt(area), column(side, 1.0)) for side in ("length", "width"))
    parts, route_names, step_numbers, routing = _routing(shop, stations)
    pin_x, pin_y, pin_cell = _pins(shop, stations, len(rows))
    pairs = [(row["rule"], stations[row["machine"]][0], stations[row["other"]][0]) for row in shop.rows("pairs")]
    blocked = [[row[name] for name in ("x", "y", "length", "width")] for row in shop.rows("blocked")]
    moves = shop.setting("max_moves")
    problem = FacilityProblem(
        machines=tuple(row["machine"] for row in rows),
        copy=column("copy").astype(np.int64),
        docks=dock_names,
        parts=parts,
        periods=shop.periods,
        route_names=route_names,
        step_numbers=step_numbers,
        length=length,
        width=width,
        rotatable=(column("rotatable") > 0) & (length != width),
        area=area,
        max_aspect=column("max_aspect"),
        clearance=column("clearance"),
        capacity=column("capacity", math.inf),
        relocation_cost=column("relocation_cost"),
        hazard=column("hazard"),
        floor_length=float(shop.setting("floor_length") or math.inf),
        floor_width=float(shop.setting("floor_width") or math.inf),
        dock_x=np.array([row["x"] for row in docks], dtype=np.float64),
        dock_y=np.array([row["y"] for row in docks], dtype=np.float64),
        blocked=np.array([row for row in blocked if row[0] is not None], dtype=np.float64).reshape(-1, 4),
        cells=cells,
        min_cell_size=int(shop.setting("min_cell_size")) if cells else 0,
        max_cell_size=min(len(rows), (cells and shop.setting("max_cell_size")) or len(rows)),
        aisle=float(shop.setting("aisle")) if cells else 0.0,
        pin_x=pin_x,
        pin_y=pin_y,
        pin_cell=pin_cell,
        together=tuple((one, other) for rule, one, other in pairs if rule == "together"),
        apart=tuple((one, other) for rule, one, other in pairs if rule == "apart"),
        # These rules name machines, not copies; and a corner says less about its cell than a square does.
        cell_rules=cell_rules(shop, "period") if all(row["copy"] == 1 for row in shop.rows("pins")) else (),
        current=_current(shop, stations, length, width, area),
        max_moves=len(rows) if moves is None else min(moves, len(rows)),
        chart=_chart(shop, stations),
        lots=_lots(shop, parts),
        routing=routing,
        lots_a_part=int(shop.setting("lots")),
        reliability_weight=weight,
        missing_hazard_data=tuple(missing_hazard_data),
    )
    check_geometry(shop, problem, stations)
    return problem


def _machine_rows(shop: Shop) -> list[Row]:
    """A row's own area or sides come before those that a setting gives to all."""
    rows = shop.rows("machines")
    for row, own, place in zip(rows, shop.to_dict().get("machines", ()), shop.places("machines"), strict=False):
        has_sides = "length" in own or "width" in own
        if has_sides != ("area" in own):
            row.update({"area": None} if has_sides else {"length": None, "width": None})
        row["place"] = place
    return rows


def _lacks(shop: Shop, types: list[Row], stations: Stations) -> Iterator[str]:
    if shop.rows("operations") or not shop.rows("flows"):
        yield from shop.lacks("operations", "demand")
    yield from unrouted_demand(shop)
    docks, listed = {row["dock"] for row in shop.rows("docks")}, "machines" in shop.given()
    if not 0 < (count := sum(row["count"] for row in types)) <= MOST_MACHINES:
        yield f"machines: there are {count:,} with their copies. Give 1 to {MOST_MACHINES:,}, apart from docks."
    for place, row in placed_rows(shop, "docks"):
        if listed and row["dock"] in shop.machines:
            yield f"{place}: {row['dock']} is a machine too. Rename one, or remove it from machines."
    for row in types:
        if row["area"] and (row["length"] or row["width"]):
            yield f"{row.get('place', 'settings')}: {row['machine']} has both an area and sides. Keep only one."
    copies = [("pins", "machine", "copy"), ("current", "machine", "copy"), ("pairs", "machine", ""),
              ("pairs", "other", ""), ("flows", "from", "from_copy"), ("flows", "to", "to_copy")]  # fmt: skip
    for table, key, copy in copies:
        for place, row in placed_rows(shop, table):
            name = row[key]
            if name in docks and table != "flows":
                yield f"{place}: {name} is a dock, which has its place in docks and no cell. Remove this row."
            elif row.get(copy, 1) > len(stations[name]):
                yield f"{place}: {name} has no copy {row[copy]}. Write 1 to {len(stations[name])}, or raise its count."
    if not shop.setting("cells"):
        for place, row in [*placed_rows(shop, "pins"), *placed_rows(shop, "pairs")]:
            if row.get("cell") or row.get("rule"):
                yield f"{place}: this is a rule on cells, and the shop has none. Give --set cells=N, or remove it."


def _routing(shop: Shop, stations: Stations) -> tuple[tuple[str, ...], tuple[str, ...], tuple[int, ...], Routing]:
    found: dict[str, dict[str, dict[int, list[Row]]]] = {part: {} for part in shop.parts}
    for row in shop.rows("operations"):
        found[row["part"]].setdefault(row["route"], defaultdict(list))[row["step"]].append(row)
    parts = tuple(part for part in found if found[part])
    routes = [route for part in parts for route in found[part].items()]
    steps = [step for _, route in routes for step in sorted(route.items())]
    options = [[(at, row["time"] or 0.0) for row in rows for at in stations[row["machine"]]] for _, rows in steps]
    sizes = [len(found[part]) for part in parts], [len(route) for _, route in routes], list(map(len, options))
    first_route, first_step, first_option = (np.cumsum([0, *counts], dtype=np.int64) for counts in sizes)
    station, time = np.array([option for step in options for option in step], dtype=np.float64).reshape(-1, 2).T.copy()
    routing = Routing(first_route, first_step, first_option, station.astype(np.int64), time)
    return parts, tuple(name for name, _ in routes), tuple(number for number, _ in steps), routing


def _inter_cost(shop: Shop) -> str:
    return "inter_cost" if shop.setting("cells") else "intra_cost"


def _chart(shop: Shop, stations: Stations) -> FlowLegs:
    period_at = {period: at for at, period in enumerate(shop.periods)}
    rows = [
        (
            period_at[row["period"]],
            *(stations[row[end]][row[f"{end}_copy"] - 1] for end in ("from", "to")),
            row["trips"],
        )
        for row in shop.rows("flows")
    ]
    table = np.array([row for row in rows if row[1] != row[2] and row[3]], dtype=np.float64).reshape(-1, 4).T.copy()
    period, origin, target = table[:3].astype(np.int64)
    count = table[3]
    intra, inter = (count * shop.setting(rate) for rate in ("intra_cost", _inter_cost(shop)))
    return FlowLegs(period, origin, target, count, intra, inter)


def _lots(shop: Shop, parts: tuple[str, ...]) -> Lots:
    lots, inter = shop.setting("lots"), _inter_cost(shop)
    part_at, named = {part: at for at, part in enumerate(parts)}, {row["part"]: row for row in shop.rows("parts")}
    rows = []
    for row in shop.rows("demand"):
        if row["quantity"]:
            part, key = named[row["part"]], (shop.periods.index(row["period"]), part_at[row["part"]])
            count = trips(row["quantity"], part["batch_size"]) / lots
            shares = row["quantity"] / lots, count, count * part["intra_cost"], count * part[inter]
            rows += [(*key, lot + 1, *shares) for lot in range(lots)]
    table = np.array(sorted(rows), dtype=np.float64).reshape(-1, 7).T.copy()
    return Lots._make([*table[:3].astype(np.int64), *table[3:]])


def _pins(shop: Shop, stations: Stations, count: int) -> tuple[Any, Any, Any]:
    pins = np.full((3, len(shop.periods), count), np.nan)
    clashes = []
    for place, row in placed_rows(shop, "pins"):
        periods = slice(None) if row["period"] is None else shop.periods.index(row["period"])
        at = periods, stations[row["machine"]][row["copy"] - 1]
        for pinned, name in zip(pins, ("x", "y", "cell"), strict=True):
            if row[name] is not None:
                if (abs(pinned[at] - row[name]) > 0).any():
                    clashes.append(f"{place}: {row['machine']} has two values of {name} in one period. Keep one.")
                pinned[at] = row[name]
    if clashes:
        raise ShopError(*clashes)
    return pins[0], pins[1], np.nan_to_num(pins[2] - 1, nan=NONE).astype(np.int64)


def _current(shop: Shop, stations: Stations, length: Any, width: Any, area: Any) -> Current:
    places, cell = np.full((4, len(length)), np.nan), np.full(len(length), NONE, dtype=np.int64)
    numbers = cell_numbers([row["cell"] for row in shop.rows("current") if row["cell"]])
    problems = []
    for place, row in placed_rows(shop, "current"):
        name, given = row["machine"], (row["length"], row["width"])
        at = stations[name][row["copy"] - 1]
        own = length[at], width[at]
        if area[at]:
            shapes = [] if None in given else [given]
            fix = "has an area, so its shape is not known. Give its length and width as it stands."
        else:
            shapes = [own[::-1]] if row["rotated"] else [own, own[::-1]]
            shapes = [s for s in shapes if all(close(a, b or a, ACCUMULATED) for a, b in zip(s, given, strict=True))]
            fix = f"is {own[0]:g} x {own[1]:g} in machines. Leave out its sides here, and use rotated for a turn."
        if shapes:
            places[:, at], cell[at] = (row["x"], row["y"], *shapes[0]), numbers.get(row["cell"], NONE)
        else:
            problems.append(f"{place}: {name} {fix}")
    if problems:
        raise ShopError(*problems)
    return Current._make([*places, cell])


def cell_numbers(labels: list[str]) -> dict[str, int]:
    """Cells from 0: by their own numbers if all have one, and else in the order of first use."""
    if all(label.isdecimal() and 0 < int(label[:10]) < 10**9 for label in labels):
        return {label: int(label) - 1 for label in labels}
    return {label: at for at, label in enumerate(dict.fromkeys(labels))}
