"""Checks that a shop's rows and settings agree with each other. A value of None has been reported already."""

import re
from collections import defaultdict
from itertools import combinations, islice
from typing import Any

from . import limits
from .checking import PlacedRow, Problems
from .errors import listed, shown, suggestion
from .schema import TABLES, Table

Document = dict[str, Any]

# Where the names come from when their own table is left out.
_NAMING_TABLES = {"machines": ("operations", "flows"), "parts": ("operations",), "locations": ("distances",)}
_DIGITS = re.compile(r"(\d+)")


def names_in(document: Document, table: str) -> tuple[str, ...]:
    """The machines, parts or locations: as their table lists them, or else as others name them, in natural order."""
    if table in document:
        key = TABLES[table].keys[0].name
        return tuple(dict.fromkeys(row[key] for row in document[table] if row[key] is not None))
    sources = [name for name in _NAMING_TABLES[table] if name in document] or ["demand"]
    named = {
        row[field.name]
        for source in sources
        for field in TABLES[source].keys
        if field.refers_to == table
        for row in document.get(source, ())
    }
    return tuple(sorted(named - {None}, key=_natural_order))


def _natural_order(name: str) -> tuple[str, str]:
    pieces = _DIGITS.split(name.casefold())
    pieces[1::2] = [digits.zfill(20) for digits in pieces[1::2]]
    return "".join(pieces), name


def periods_in(document: Document) -> tuple[int, ...]:
    named = {row.get("period", 1) for table in ("demand", "flows") for row in document.get(table, ())}
    return tuple(sorted(named - {None})) or (1,)


def check_consistency(document: Document, problems: Problems) -> None:
    names = {table: dict.fromkeys(names_in(document, table)) for table in _NAMING_TABLES}
    if not names["machines"] and not problems:
        problems.add("shop", "there are no machines. Give a table of operations, flows or machines.")
    for name, table in TABLES.items():
        _check_keys(table, document.get(name, []), problems)
        _check_references(table, document, names, problems)
    _check_settings(document["settings"], problems)
    _check_periods(document, problems)
    _check_routes(document.get("operations", []), problems)
    _check_locations(document, tuple(names["locations"]), problems)
    _check_places(document, problems)
    _check_pairs(document.get("pairs", []), problems)


def _check_keys(table: Table, rows: list[PlacedRow], problems: Problems) -> None:
    first: dict[tuple[object, ...], PlacedRow] = {}
    keys = zip(*([row.get(field.name, field.default) for row in rows] for field in table.keys), strict=True)
    for row, values in zip(rows, keys, strict=True):
        earlier = first.setdefault(values, row)
        if earlier is row:
            continue
        key = {field.name: row[field.name] for field in table.keys if field.name in row}
        if key and None not in key.values():
            what = ", ".join(f"{name} {shown(value)}" for name, value in key.items())
            problems.add(row.place, f"{what} is a duplicate of {earlier.place}. Merge the two, or remove one.")


def _check_references(table: Table, document: Document, names: dict[str, dict[str, None]], problems: Problems) -> None:
    for field in table.columns.values():
        if field.refers_to is None:
            continue
        known = names[field.refers_to]
        if field.refers_to == "machines" and table.name in _NAMING_TABLES["machines"]:
            known = known | dict.fromkeys(row["dock"] for row in document.get("docks", ()) if row["dock"])
        advice: dict[str, str] = {}
        rows = document.get(table.name, ())
        for row in () if {row.get(field.name) for row in rows} <= known.keys() else rows:
            name = row.get(field.name)
            if name is None or name in known:
                continue
            if name not in advice:
                advice[name] = f" {suggestion(name, known)}" if known and len(advice) < 50 else ""
            source = field.refers_to if field.refers_to in document else _NAMING_TABLES[field.refers_to][0]
            problem = f"unknown {field.refers_to[:-1]} {shown(name)}. Correct it, or add it to {source}."
            problems.add(row.place, problem + advice[name])


def _check_settings(settings: dict[str, Any], problems: Problems) -> None:
    least, most = settings.get("min_cell_size"), settings.get("max_cell_size")
    if least and most and least > most:
        problems.add("settings", f"min_cell_size {least} is above max_cell_size {most}. Change one of them.")


def _check_periods(document: Document, problems: Problems) -> None:
    periods = dict.fromkeys(periods_in(document))
    if len(periods) > limits.PERIODS:
        problems.add("shop", f"{len(periods):,} periods are more than the limit of {limits.PERIODS:,}. Merge some.")
    dated = [*document.get("demand", ()), *document.get("flows", ())]
    if list(periods) != [1]:
        for row in dated:
            if "period" not in row:
                problems.add(row.place, "period is missing, and other rows have one. Fill it in.")
    for row in (*document.get("pins", ()), *document.get("periods", ())):
        if row.get("period") is not None and row["period"] not in periods:
            problems.add(row.place, f"unknown period {row['period']}. The shop's periods are {listed(periods)}.")


def _check_routes(operations: list[PlacedRow], problems: Problems) -> None:
    default = TABLES["operations"].columns["route"].default
    named = {row["part"] for row in operations if row.get("route", default) != default}
    for row in operations:
        if "route" not in row and row["part"] in named:
            problems.add(row.place, f"route is missing, and other rows of {shown(row['part'])} have one. Fill it in.")


def _check_locations(document: Document, locations: tuple[str, ...], problems: Problems) -> None:
    distances = document.get("distances", [])
    rows = document.get("locations", [])
    for row in rows:
        if ("x" in row) != ("y" in row) or not ("x" in row or distances):
            problems.add(row.place, "a location needs both x and y. Fill them in, or give a distances table.")
    if not distances or (rows and all("x" in row for row in rows)):
        return
    given = {frozenset((row["from"], row["to"])) for row in distances}
    for one, other in islice((pair for pair in combinations(locations, 2) if frozenset(pair) not in given), 20):
        problems.add("distances", f"there is none between {shown(one)} and {shown(other)}. Add a row for them.")


def _check_places(document: Document, problems: Problems) -> None:
    settings = document["settings"]
    for row in document.get("current", ()):
        for axis in "xy" if "location" not in row or row.keys() & {"x", "y"} else "":
            if axis not in row:
                problems.add(row.place, f"{axis} is missing. Give x and y, or a location, or remove the row.")
    for table, choices in (("pins", "a cell, x and y, or a location"), ("blocked", "x and y, or a location")):
        for row in document.get(table, ()):
            if ("x" in row) != ("y" in row) or row.keys().isdisjoint(("cell", "x", "location")):
                problems.add(row.place, f"the place is incomplete. Give {choices}.")
            for column, setting, first in (("x", "floor_length", 0), ("y", "floor_width", 0), ("cell", "cells", 1)):
                count = settings.get(setting)
                if count and (row.get(column) or 0) >= first + count:
                    allowed = f"With {setting} {count}, write {first} to {first + count - 1}."
                    if first == 0 and (count % 1 or document.get("model") == "facility-layout"):
                        allowed = f"With {setting} {count}, write less than that."
                    problems.add(row.place, f"{column} {row[column]} is out of range. {allowed}")


def _check_pairs(pairs: list[PlacedRow], problems: Problems) -> None:
    rules: dict[frozenset[str], set[str]] = defaultdict(set)
    for row in pairs:
        if None in row.values():
            continue
        both = frozenset((row["machine"], row["other"]))
        rules[both].add(row["rule"])
        if len(both) == 1:
            problems.add(row.place, f"{shown(row['machine'])} is paired with itself. Name two machines.")
        elif len(rules[both]) > 1:
            problems.add(row.place, f"{listed(sorted(both))} are to be both together and apart. Remove one rule.")
