"""The names that people give to our tables and columns."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

from ..schema import LABELS, SETTINGS, TABLES

IGNORE = "ignore"
SHEETS = ("settings", *TABLES)
TARGETS = tuple(
    dict.fromkeys([*(name for table in TABLES.values() for name in table.columns), "routing", IGNORE, *SHEETS])
)
SETTING_NAMES = ("format", *LABELS, *SETTINGS)

# Usual names, and after the bar those that count only where no usual one is present.
_COLUMNS = {
    "part": "parts, part type, product, item, sku, article, pn, teil, artikel | material, component, job, part name, "
    "product name, item name, name",
    "machine": "machine type, work center, work centre, workstation, wc, maschine, arbeitsplatz | machines, resource, "
    "station, equipment, machine name, work center name, department, name",
    "step": "op seq, operation seq, operation sequence, oper seq, op no, operation no, operation number, seq no, "
    "sequence no, vorgang | operation, op, oper, opn, activity, seq, sequence",
    "route": "alternative, alternative route, alt route, route name | alt, variant",
    "routing": "routings, route string, machine sequence, process sequence, process route, process flow, process plan, "
    "arbeitsplan, arbeitsfolge | path, operations, steps, routes, process, flow",
    "time": "processing time, process time, run time, cycle time, unit time, operation time, time per unit, "
    "proc time, op time, zeit | duration, minutes, hours, machine time, std time, standard time",
    "quantity": "qty, demand, volume, order quantity, order qty, menge, bedarf, stückzahl | "
    "units, pieces, pcs, amount, forecast",
    "period": "periode | year, quarter, month, week",
    "batch_size": "transfer batch, batch qty, batch quantity | batch, lot size, losgröße",
    "capacity": "available time, available hours, kapazität",
    "purchase_cost": "purchase price",
    "relocation_cost": "move cost, moving cost",
    "from": "source, origin, from machine, from location, von",
    "to": "target, destination, dest, to machine, to location, nach",
    "trips": "flow, moves, loads | volume, quantity, qty, weight, count, frequency, amount, value, menge",
    "distance": "dist | length",
    "location": "place, site, slot | name",
    "other": "other machine, with",
}
_NUMBERED = {
    "step": "step, op, oper, operation, machine, seq, stage, process, station, workcenter, workcentre, wc, schritt",
    "time": "time, runtime, processingtime, cycletime",
    "quantity": "quantity, qty, demand, volume, period, demandperiod, year, quarter, q, month, week",
}
_SHEETS = {
    "settings": "setting, parameters, options",
    "machines": "machine, work centers, work centres",
    "parts": "part, products, items",
    "operations": "operation, routings, routing, routes",
    "demand": "demands",
    "flows": "flow, from to, from to chart",
    "locations": "location",
    "distances": "distance",
}
_TOTALS = frozenset(("total", "totals", "sum", "grandtotal", "summe", "gesamt"))
_TRIMMINGS = re.compile(
    r"^(annual|yearly|monthly|weekly|daily)|(no|nr|num|number|id|code|(per)?(year|yr|month|week|day))$"
)
_NUMBERED_WORD = re.compile(r"(?P<stem>\D*?)(?:no)?(?P<number>\d{1,9})(?:st|nd|rd|th)?(?P<tail>\D*)")


class Strength(IntEnum):
    LOOSE = 1
    USUAL = 2
    CHOSEN = 3


class Match(NamedTuple):
    column: str
    strength: Strength


def word(header: object) -> str:
    """A header less its letter case, spacing, punctuation and bracketed unit."""
    text = unicodedata.normalize("NFKC", str(header)[:100]).casefold().replace("#", "no")
    return re.sub(r"[(\[][^\d)\]]*[)\]]|[\W_]", "", text)


def _words(names: str) -> list[str]:
    return [word(name) for name in names.split(",") if name]


_SERIES = {stem: column for column, stems in _NUMBERED.items() for stem in _words(stems)}
_SHEET_OF_WORD = {key: name for name in SHEETS for key in (name, *_words(_SHEETS.get(name, "")))}


class Vocabulary:
    """Recognizes the columns of one kind of table. Those of a series, such as "step 2", carry their number."""

    def __init__(self, columns: Iterable[str], series: tuple[str, ...] = ()) -> None:
        """A header that is only a number belongs to the first of `series`."""
        self.columns = tuple(columns)
        self._series = series
        self._matches: dict[str, Match] = {}
        for column in self.columns:
            usual, _, loose = _COLUMNS.get(column, "").partition("|")
            self._matches |= dict.fromkeys(_words(loose), Match(column, Strength.LOOSE))
            self._matches |= dict.fromkeys([word(column), *_words(usual)], Match(column, Strength.USUAL))

    def match(self, header: object) -> Match | None:
        key = word(header)
        return self._matches.get(key) or self._matches.get(_TRIMMINGS.sub("", key)) or self._numbered(key)

    def _numbered(self, key: str) -> Match | None:
        if not self._series or not (found := _NUMBERED_WORD.fullmatch(key)):
            return None
        names = [name for name in (found["stem"], found["tail"]) if name]
        # In "step 1 time" the last word says what the column holds.
        column = _SERIES.get(names[-1]) if names else self._series[0]
        if column not in self._series or not all(name in _SERIES for name in names):
            return None
        return Match(f"{column} {int(found['number'])}", Strength.USUAL)


def is_numbered(column: str) -> bool:
    return re.fullmatch(rf"({'|'.join(_NUMBERED)}) ?\d{{1,9}}", column) is not None


def series_of(columns: Iterable[str], name: str) -> dict[str, int]:
    """The columns "name 1", "name 2" and so on, with their numbers, in ascending order."""
    numbers = {column: int(column.split()[1]) for column in columns if column.startswith(f"{name} ")}
    return dict(sorted(numbers.items(), key=lambda item: item[1]))


def table_named(sheet_name: str) -> str | None:
    return _SHEET_OF_WORD.get(re.sub(r"[\W_]", "", sheet_name.casefold()))


def is_total(cell: object) -> bool:
    return isinstance(cell, str) and word(cell) in _TOTALS


def misspelled(header: object, names: Iterable[str]) -> str | None:
    """The one of `names` that a header is within a slip of the fingers of."""
    key, by_word = word(header), {word(name): name for name in names}
    if "quantity" in by_word:
        # To leave out "Scrap qty" may be right, but not in silence when it is the only quantity.
        by_word |= dict.fromkeys(("demand", *([key] if re.search("quantity|qty|demand", key) else [])), "quantity")
    close = difflib.get_close_matches(key, by_word, n=1, cutoff=0.8)
    close += [known for known in by_word if sorted(known) == sorted(key)]
    return by_word[close[0]] if close else None
