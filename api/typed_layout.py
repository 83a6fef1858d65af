"""A layout as people type it: with cells that have names, or with none."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from typing import Any

from .choice import ChosenModel, choose
from .core.contract import Tables
from .instances import Shop

_CELL_SETTINGS = ("cells", "min_cell_size", "max_cell_size", "aisle")


def cell_numbers(tables: Tables, shop: Shop) -> dict[str, int]:
    """A number for each named cell: the one that a machine of it is pinned to, or else the next that is free."""
    cells = [(row.get("machine"), row.get("cell")) for rows in tables.values() for row in rows]
    named = [(machine, str(cell).strip()) for machine, cell in cells if _is_name(cell)]
    taken = {float(cell) for _, cell in cells if isinstance(cell, int | float | str) and cell and not _is_name(cell)}
    pinned = {row["machine"]: row["cell"] for row in shop.rows("pins") if row["cell"]}
    numbers: dict[str, int] = {}
    for machine, name in named:
        if name not in numbers and machine in pinned and pinned[machine] not in {*taken, *numbers.values()}:
            numbers[name] = int(pinned[machine])
    free: Iterator[int] = (number for number in count(1) if number not in {*taken, *numbers.values()})
    for _, name in named:
        if name not in numbers:
            numbers[name] = next(free)
    return numbers


def _is_name(cell: Any) -> bool:
    if not isinstance(cell, str) or not cell:
        return False
    try:
        float(cell)
    except ValueError:
        return True
    return False


def numbered(tables: Tables, numbers: dict[str, int]) -> Tables:
    return {
        table: [{**row, "cell": numbers[row["cell"].strip()]} if _is_name(row.get("cell")) else row for row in rows]
        for table, rows in tables.items()
    }


def with_cell_names(design: Tables, numbers: dict[str, int]) -> Tables:
    if not numbers:
        return design
    names = {number: name for name, number in numbers.items()}
    return design | {"machines": [{**row, "cell_name": names.get(row.get("cell", 0))} for row in design["machines"]]}


def lacks_cells(tables: Tables, choice: ChosenModel) -> bool:
    """Whether this is a floor layout with no cells, in a shop that has several."""
    rows = tables.get("machines", [])
    several = "settings.floor_length" in choice.model.reads and (choice.shop.setting("cells") or 1) > 1
    return several and bool(rows) and all(row.get("cell") in (None, "") for row in rows)


def without_cells(choice: ChosenModel) -> tuple[ChosenModel, ChosenModel]:
    """The shop with no rule on cells: with every trip at intra_cost, and with every trip at inter_cost."""
    shop = choice.shop
    document = shop.to_dict()
    document.pop("pairs", None)
    for table in document.keys() & {"pins", "current"}:
        rows = ({column: value for column, value in row.items() if column != "cell"} for row in document[table])
        document[table] = [row for row in rows if table == "current" or row.keys() & {"x", "y"}]
    settings = {name: value for name, value in document["settings"].items() if name not in _CELL_SETTINGS}
    if "settings.aisle" not in choice.model.reads:  # The grid models need a cell.
        settings |= {"cells": 1, "max_cell_size": len(shop.machines)}
    within = document | {"settings": settings}
    between = document | {"settings": settings | {"intra_cost": shop.setting("inter_cost")}}
    if "parts" in document:
        rates = (row["inter_cost"] for row in shop.rows("parts"))
        between["parts"] = [row | {"intra_cost": rate} for row, rate in zip(document["parts"], rates, strict=False)]
    low, high = (choose(Shop.from_dict(one), choice.model.name) for one in (within, between))
    return replace(low, notes=choice.notes), high
