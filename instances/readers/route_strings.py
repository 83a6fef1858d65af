"""Splits routes such as "Saw > Lathe 2 > Wash" into machines, at the one separator that a whole column uses."""

import re
from collections.abc import Iterable
from typing import Any

from ..checking import PlacedRow, Problems
from ..errors import ShopError, shown
from ..kinds import Unreadable
from .decimals import is_number, parse_numbers
from .draft import Draft
from .sheet import Sheet, check_size

_ARROW = r"(?:-{1,3}|=|\u2013)?>{1,2}|[→⇒➔⟶]"
# In order of trust. Names seldom hold the first ones, and often the last.
_CLEAR = {
    "arrows": _ARROW,
    "semicolons": ";",
    "bars": r"\|",
    "commas": ",",
    "dashes": " [-\u2013\u2014] ",
    "line breaks": "\n",
}
_DOUBTFUL = {"hyphens": "[-\u2013]", "slashes": "/", "spaces": r"\s+"}
_TIMED = re.compile(r".*\S\s?[(:]\s?[\d.,]+\s?\w{0,3}\)?")
_FIX = "Write > between the machines, as in Saw > Lathe 2."


def has_clear_separator(cells: Iterable[object]) -> bool:
    return any(isinstance(cell, str) and re.search(_ARROW, cell) for cell in cells)


def split_routes(label: str, rows: list[PlacedRow], problems: Problems) -> tuple[str, dict[str, list[str]]]:
    """The separator's name, and the machines of each row's routing."""
    written = [row for row in rows if isinstance(row.get("routing"), str)]
    places = {row["routing"]: row.place for row in reversed(written)}
    name, separator = _separator(places)
    routes, operations = {}, 0
    for row in written:
        routes[row["routing"]] = _machines(row["routing"], separator)
        operations += len(routes[row["routing"]])
        check_size(label, operations, 0)
    known = {machine for machines in routes.values() for machine in machines}
    for text, machines in routes.items():
        if "" in machines or not machines:
            problems.add(places[text], f"the route {shown(text)} has an empty step. {_FIX}")
        elif joined := next((machine for machine in machines if _joins_known(machine, known)), None):
            problems.add(
                places[text], f"{shown(joined)} looks like several machines, and the others are split at {name}. {_FIX}"
            )
    if len(known) > 1 and all(_TIMED.fullmatch(machine[:200]) for machine in known):
        problems.add(
            rows[0].place,
            "the routes seem to hold times beside the machines. Give a row per operation, with a time column.",
        )
    return name, {text: [machine for machine in machines if machine] for text, machines in routes.items()}


def split_times(
    sheet: Sheet, routes: list[tuple[PlacedRow, list[dict[str, Any]]]], separator: str, draft: Draft
) -> bool:
    """Give each step its time, from a list beside the route. False if there is only one number for a whole route."""
    timed = [(row, steps) for row, steps in routes if "time" in row and steps]
    long = [(row["time"], len(steps)) for row, steps in timed if len(steps) > 1]
    by_commas = separator == "commas" and all(str(cell).count(",") + 1 == count for cell, count in long)
    if long and not by_commas and not any(isinstance(cell, str) and _is_list(cell) for cell, _ in long):
        return False
    times = []
    for row, steps in timed:
        cell = row["time"]
        splits = (_machines(str(cell).strip("[]()"), mark) for mark in (*_CLEAR.values(), *_DOUBTFUL.values()))
        fitting = (pieces for pieces in splits if len(pieces) == len(steps) and all(map(is_number, pieces)))
        if pieces := next(fitting, None) if isinstance(cell, str) else [cell] if len(steps) == 1 else None:
            times += [(step, PlacedRow(row.place, {"time": piece})) for step, piece in zip(steps, pieces, strict=True)]
        elif isinstance(cell, Unreadable):
            draft.problems.add(row.place, f"time {cell.problem}")
        else:
            draft.problems.add(row.place, f"{shown(cell)} is not {len(steps)} times. Give one for each machine.")
    parse_numbers([time for _, time in times], ["time"], sheet, draft.options.decimal)
    for step, time in times:
        step |= time
    return True


def _is_list(cell: str) -> bool:
    return not is_number(cell) and len(re.findall(r"\d+(?:\.\d+)?", cell)) > 1 and ":" not in cell


def _machines(text: str, separator: str) -> list[str]:
    machines = [piece.strip() for piece in re.split(separator, text)]
    return machines[:-1] if not machines[-1] else machines


def _joins_known(name: str, known: set[str]) -> bool:
    for separator in (*_CLEAR.values(), _DOUBTFUL["hyphens"], _DOUBTFUL["slashes"]):
        pieces = _machines(name, separator)
        if len(pieces) > 1 and known.issuperset(pieces):
            return True
    return False


def _separator(places: dict[str, str]) -> tuple[str, str]:
    for name, separator in _CLEAR.items():
        if any(re.search(separator, text) for text in places):
            return name, separator
    present = {
        name: separator for name, separator in _DOUBTFUL.items() if any(re.search(separator, text) for text in places)
    }
    plausible = [(name, separator) for name, separator in present.items() if _leaves_whole_names(places, separator)]
    if len(plausible) == 1 and _gives_routes(places, plausible[0][1]):
        return plausible[0]
    # Nothing is left to split in "Lathe 2" or "CNC-1".
    if not plausible and all(len(re.findall(r"[^\W_]+", text)) <= 2 for text in places):
        return "arrows", _ARROW
    text = max(places, key=len)
    marks = " and ".join(present)
    raise ShopError(f"{places[text]}: in {shown(text)} it is not clear which {marks} separate machines. {_FIX}")


def _leaves_whole_names(texts: Iterable[str], separator: str) -> bool:
    """A split that leaves both words and numbers has cut a name such as "Lathe 2" in two."""
    return len({piece[0].isdigit() for text in texts for piece in _machines(text, separator) if piece}) == 1


def _gives_routes(texts: Iterable[str], separator: str) -> bool:
    """Pairs of words such as "Band Saw" are names, unless they are codes or some word comes both first and second."""
    routes = [_machines(text, separator) for text in texts]
    firsts, later = {route[0] for route in routes if route}, {name for route in routes for name in route[1:]}
    codes = all(len(name) == 1 or re.search(r"\d", name) for name in firsts | later)
    return codes or not firsts.isdisjoint(later) or any(len(route) > 2 for route in routes)
