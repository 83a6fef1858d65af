"""Generates each model's tables on its paper's ranges, with settings under which a design exists."""

import math
from collections import defaultdict
from collections.abc import Callable
from itertools import combinations
from random import Random

from . import limits
from .consistency import Document
from .errors import ShopError
from .schema import Row


class Sampler:
    """Seeded rows. A column is given as its one value, or as the (least, most) of a uniform draw."""

    def __init__(self, seed: int, machines: int, parts: int) -> None:
        self.random = Random(seed)
        self.machines = [f"M{number}" for number in range(1, machines + 1)]
        self.parts = [f"P{number}" for number in range(1, parts + 1)]

    def value(self, span: float | tuple[float, float]) -> float:
        if not isinstance(span, tuple):
            return span
        least, most = span
        if isinstance(least, int) and isinstance(most, int):
            return self.random.randint(least, most)
        return round(self.random.uniform(least, most), 2)

    def table(self, key: str, **columns: float | tuple[float, float]) -> list[Row]:
        names = self.machines if key == "machine" else self.parts
        return [{key: name} | {column: self.value(span) for column, span in columns.items()} for name in names]

    def demand(self, periods: int, span: tuple[int, int], idle_share: float = 0) -> list[Row]:
        return [
            {"part": part, "period": period, "quantity": 0 if self.random.random() < idle_share else self.value(span)}
            for part in self.parts
            for period in range(1, periods + 1)
        ]

    def route(self, part: str, steps: int, **columns: str) -> list[Row]:
        """It revisits a machine only when there are more steps than machines."""
        visited = self.random.sample(self.machines, min(steps, len(self.machines)))
        return [{"part": part, **columns, "step": at + 1, "machine": visited[at % len(visited)]} for at in range(steps)]

    def timed_operations(self, steps: int, time: tuple[float, float]) -> list[Row]:
        """Two alternative machines for each step, as in all three papers that load machines."""
        return [
            {"part": part, "step": step, "machine": machine, "time": self.value(time)}
            for part in self.parts
            for step in range(1, steps + 1)
            for machine in self.random.sample(self.machines, min(2, len(self.machines)))
        ]


def dynamic_layout(sampler: Sampler, periods: int = 2, steps: int = 3, cells: int | None = None) -> Document:
    return {
        "settings": _floor(len(sampler.machines), cells),
        # The paper's own relocation costs, in the thousands, would keep every machine where it is.
        "machines": sampler.table("machine", relocation_cost=(50, 400)),
        "parts": sampler.table("part", batch_size=(10, 30), intra_cost=1, inter_cost=10, exception_cost=20),
        "operations": [row for part in sampler.parts for row in sampler.route(part, steps)],
        "demand": sampler.demand(periods, (100, 500), idle_share=0.25),
    }


def reliable_layout(sampler: Sampler, routes: int = 3, steps: int = 5, cells: int | None = None) -> Document:
    """`routes` and `steps` are the most that a part has."""
    return {
        "settings": _floor(len(sampler.machines), cells) | {"mission_time": 100, "reliability_weight": 100},
        "machines": sampler.table("machine", mtbf=(300, 1400), weibull_shape=(1.1, 2.0)),
        "parts": sampler.table("part", batch_size=10, intra_cost=1, inter_cost=10),
        "operations": [
            row
            for part in sampler.parts
            for route in range(sampler.random.randint(1, routes))
            for row in sampler.route(part, sampler.random.randint(min(3, steps), steps), route=f"R{route + 1}")
        ],
        "demand": sampler.demand(1, (40, 200)),
    }


def _floor(machines: int, cells: int | None) -> Row:
    """A floor that holds a grid of equal rectangles, one for each cell, with squares to spare."""
    cells = cells or max(min(2, machines), round(math.sqrt(machines) * 0.9))
    share = math.ceil(machines / cells)
    room_length, room_width = _rectangle(share)
    rooms_along_width, rooms_along_length = _rectangle(cells)
    roomy = math.ceil(math.sqrt(1.5 * machines))
    sides = max(room_length * rooms_along_length, roomy), max(room_width * rooms_along_width, roomy)
    return {
        "cells": cells,
        "min_cell_size": int(cells <= machines),
        "max_cell_size": min(share + 1, machines),
        "floor_length": max(sides),
        "floor_width": min(sides),
    }


def _rectangle(squares: int) -> tuple[int, int]:
    length = math.ceil(math.sqrt(squares))
    return length, math.ceil(squares / length)


def facility_layout(sampler: Sampler, periods: int = 1, steps: int = 3, cells: int | None = None) -> Document:
    """A hall in metres. Today each machine stands in a bay of its own, and each cell is a block of bays."""
    count, bay_length, bay_width = len(sampler.machines), 7, 4
    share = math.ceil(count / (cells or 1))
    rows = min(share, math.ceil(math.sqrt(count)))
    columns = math.ceil(share / rows)
    length, width = math.ceil(count / share) * columns * bay_length, rows * bay_width
    machines = [
        row | {"length": sampler.value((4, 10)) / 2, "width": sampler.value((2, 5)) / 2}
        for row in sampler.table("machine", clearance=(0, 1), relocation_cost=(20, 200))
    ]
    current = [
        {
            "machine": name,
            "x": (at // share * columns + at % share // rows) * bay_length,
            "y": at % share % rows * bay_width,
            "cell": at // share + 1 if cells else None,
        }
        for at, name in enumerate(sampler.machines)
    ]
    operations = []
    for part in sampler.parts:
        visited = ["Goods in", *(row["machine"] for row in sampler.route(part, steps)), "Goods out"]
        operations += [{"part": part, "step": step, "machine": name} for step, name in enumerate(visited, 1)]
    with_cells = {"cells": cells, "max_cell_size": min(share + 1, count), "aisle": 1.5} if cells else {}
    return {
        "settings": {"floor_length": length, "floor_width": width} | with_cells,
        "machines": machines,
        "parts": sampler.table("part", batch_size=(10, 30), intra_cost=1, inter_cost=3),
        "operations": operations,
        "demand": sampler.demand(periods, (100, 500)),
        "docks": [{"dock": "Goods in", "x": 0, "y": width / 2}, {"dock": "Goods out", "x": length, "y": width / 2}],
        "blocked": [{"x": length - 1, "y": width - 0.5, "length": 0.5, "width": 0.5}],
        "current": current,
    }


def reconfigurable(sampler: Sampler, periods: int = 2, steps: int = 2, cells: int | None = None) -> Document:
    tables = {
        "machines": sampler.table("machine", capacity=(10, 50), purchase_cost=(100, 200)),
        "parts": sampler.table("part", batch_size=5, inter_cost=100),
        "operations": sampler.timed_operations(steps, (1, 10)),
        "demand": sampler.demand(periods, (1, 10)),
    }
    cells = cells or len(sampler.machines)
    size = max(math.isqrt(len(sampler.parts)) + 1, _sufficient_cell_size(tables, cells))
    return {
        "settings": {"cells": cells, "max_cell_size": size, "modification_cost": 20, "restoration_cost": 10}
    } | tables


def production_planning(sampler: Sampler, periods: int = 2, steps: int = 3, cells: int | None = None) -> Document:
    tables = {
        "machines": sampler.table(
            "machine", capacity=500, purchase_cost=(1000, 2000), overhead_cost=(50, 80), operating_cost=(1, 10)
        ),
        "parts": sampler.table(
            "part",
            batch_size=(10, 40),
            inter_cost=(20, 50),
            setup_cost=(100, 200),
            outsourcing_cost=(10, 30),
            holding_cost=(10, 15),
            backorder_cost=(20, 50),
        ),
        "operations": sampler.timed_operations(steps, (0.1, 1.0)),
        "demand": sampler.demand(periods, (0, 1000)),
    }
    cells = cells or max(2, math.isqrt(len(sampler.parts)))
    size = _sufficient_cell_size(tables, cells)
    return {"settings": {"cells": cells, "min_cell_size": 1, "max_cell_size": size, "imbalance_cost": 10}} | tables


def _sufficient_cell_size(tables: Document, cells: int) -> int:
    """The largest cell of one design that makes everything: each step on its best machine, dealt out type by type."""
    capacity = {row["machine"]: row["capacity"] for row in tables["machines"]}
    demand = defaultdict(list)
    for row in tables["demand"]:
        demand[row["part"]].append(row["quantity"])
    options = defaultdict(list)
    for row in tables["operations"]:
        options[row["part"], row["step"]].append((row["time"] / capacity[row["machine"]], row["machine"], row["part"]))
    chosen = sorted((min(alternatives) for alternatives in options.values()), key=lambda option: option[1])
    peaks = [share * max(demand[part]) for share, _, part in chosen]
    cell_share, dealt = sum(peaks) / cells or 1, 0.0
    loads: dict[tuple[int, str], dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for (share, machine, part), peak in zip(chosen, peaks, strict=True):
        cell = min(int((dealt + peak / 2) / cell_share), cells - 1)
        dealt += peak
        for period, quantity in enumerate(demand[part]):
            loads[cell, machine][period] += share * quantity
    sizes = [0] * cells
    for (cell, _), by_period in loads.items():
        sizes[cell] += math.floor(max(by_period.values())) + 1
    return max(sizes)


def group_layout(
    sampler: Sampler, periods: int = 2, steps: int = 3, cells: int | None = None, locations: int | None = None
) -> Document:
    """Parts can be bought in without limit, so any number of locations is enough."""
    locations = locations or max(len(sampler.machines), math.ceil(0.55 * steps * len(sampler.parts)))
    cells = cells or math.ceil(locations / 3.5)
    length, _ = _rectangle(locations)
    return {
        "settings": {
            "cells": cells,
            "min_cell_size": 2 if locations >= 2 * cells else 1,
            "max_cell_size": max(2, math.ceil(locations / cells)),
            "cell_cost": 20000,
        },
        "machines": sampler.table(
            "machine",
            capacity=500,
            purchase_cost=(12000, 18000),
            overhead_cost=(1200, 1800),
            operating_cost=(5, 9),
            relocation_cost=(600, 900),
        ),
        "parts": sampler.table("part", intra_cost=5, inter_cost=50, outsourcing_cost=200, holding_cost=20),
        "operations": sampler.timed_operations(steps, (0.1, 1.0)),
        "demand": sampler.demand(periods, (0, 700)),
        "locations": [{"location": f"L{at + 1}", "x": at % length, "y": at // length} for at in range(locations)],
    }


def site_assignment(sampler: Sampler, periods: int = 1, steps: int = 4, locations: int | None = None) -> Document:
    """Bays in metres, on both sides of parallel aisles that cross aisles join at their ends."""
    machines = len(sampler.machines)
    locations = locations or machines + math.ceil(machines / 6)
    if locations < machines:
        raise ShopError(f"locations is {locations}, and each machine needs one. Ask for at least {machines}.")
    if locations * (locations - 1) > 2 * limits.ROWS:
        raise ShopError(f"{locations:,} locations need more distances than the limit of {limits.ROWS:,}. Ask for less.")
    bay, pitch, along = 6, 12, math.ceil(math.sqrt(locations))
    bays = [(f"L{at + 1}", at // (2 * along), bay * (at % along + 1), at // along % 2) for at in range(locations)]
    distances = []
    for (one, aisle, x, _), (other, other_aisle, other_x, _) in combinations(bays, 2):
        round_an_end = min(x + other_x, 2 * bay * (along + 1) - x - other_x) + pitch * (other_aisle - aisle)
        in_aisles = abs(x - other_x) if aisle == other_aisle else round_an_end
        distances.append({"from": one, "to": other, "distance": in_aisles + pitch // 2})
    return {
        "machines": sampler.table("machine", relocation_cost=(20, 200)),
        "parts": sampler.table("part", batch_size=(10, 30), intra_cost=1),
        "operations": [row for part in sampler.parts for row in sampler.route(part, steps)],
        "demand": sampler.demand(periods, (100, 500), idle_share=0.25 if periods > 1 else 0),
        "locations": [
            {"location": name, "x": x, "y": pitch * aisle + pitch // 2 * side} for name, aisle, x, side in bays
        ],
        "distances": distances,
    }


def grouping(sampler: Sampler, steps: int = 4, cells: int | None = None) -> Document:
    """Hidden families, each part with about one visit in six outside its own. `steps` is the most that a part has."""
    most = min(len(sampler.machines), len(sampler.parts))
    if cells and cells > most:
        raise ShopError(f"cells is {cells}, and each cell needs a machine and a part. Ask for at most {most}.")
    count = cells or min(most, math.ceil(len(sampler.machines) / (steps + 1)))
    shuffled = sampler.random.sample(sampler.machines, len(sampler.machines))
    families = [shuffled[first::count] for first in range(count)]
    operations = []
    for part in sampler.parts:
        family = sampler.random.choice(families)
        own = sampler.random.sample(family, min(len(family), sampler.random.randint(math.ceil(steps / 2), steps)))
        visited = dict.fromkeys(
            sampler.random.choice(shuffled) if sampler.random.random() < 1 / 6 else name for name in own
        )
        operations += [{"part": part, "step": step, "machine": machine} for step, machine in enumerate(visited, 1)]
    return {"settings": {"cells": cells}, "machines": sampler.table("machine"), "operations": operations}


# Each model's generator, and its numbers of machines and parts when neither is asked for.
GENERATORS: dict[str, tuple[Callable[..., Document], int, int]] = {
    "dynamic-layout": (dynamic_layout, 5, 8),
    "reliable-layout": (reliable_layout, 6, 8),
    "reconfigurable": (reconfigurable, 4, 4),
    "production-planning": (production_planning, 4, 3),
    "group-layout": (group_layout, 3, 2),
    "grouping": (grouping, 12, 18),
    "facility-layout": (facility_layout, 5, 6),
    "site-assignment": (site_assignment, 6, 8),
}
