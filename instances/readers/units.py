"""Brings times and capacities into one unit, where the headers say that they differ."""

import re
from collections.abc import Iterable

from ..checking import PlacedRow

SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600}
_SPELLINGS = {
    "seconds": "s|secs?|seconds?|sek|sekunden",
    "minutes": "mins?|minutes?|minuten",
    "hours": "h|hrs?|hours?|stunden|hur",
    "days": "days?|tage",
    "shifts": "shifts?",
}


def time_unit(header: object) -> str | None:
    """The unit in "CycleTime_min" or "Capacity (h/week)". The hour of "pcs/h" is none."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", str(header)[:100]).casefold()
    words = re.findall(r"[^\W\d]+", re.split(r"/|\bper\b|\bpro\b|\ba\b", text)[0])
    units = (unit for word in reversed(words) for unit, forms in _SPELLINGS.items() if re.fullmatch(forms, word))
    return next(units, "hours" if words == ["std"] else None)


def is_unit(cell: object) -> bool:
    """Whether a cell could stand in a row of units: in brackets, a dash for none, or a usual unit."""
    forms = "|".join([r"[(\[].*[)\]]", "-", "pcs", "units", "trips", "m", "mm", "kg", "%", *_SPELLINGS.values()])
    return isinstance(cell, str) and re.fullmatch(forms, cell) is not None


def scale(rows: Iterable[PlacedRow], column: str, times: float, over: float) -> None:
    for row in rows:
        if isinstance(row.get(column), int | float) and not isinstance(row[column], bool):
            row[column] = row[column] * times / over
