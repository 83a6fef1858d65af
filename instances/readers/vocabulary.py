"""The names that people give to our tables and columns."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from ..schema import LABELS, SETTINGS, TABLES

IGNORE = "ignore"
SHEETS = ("settings", *TABLES)
# Columns that the readers turn into those of the tables.
_READ_ONLY = ("routing", "time_unit", "base_quantity", "unit_cost", "closeness", "case", "activity", "timestamp")
TARGETS = tuple(
    dict.fromkeys([*(name for table in TABLES.values() for name in table.columns), *_READ_ONLY, IGNORE, *SHEETS])
)
SETTING_NAMES = ("format", *LABELS, *SETTINGS)

# Usual names; after a bar those that count only where no usual one is present; after another, the last resort.
# Among them are the fields of SAP, Odoo, Dynamics, Epicor and ERPNext.
_COLUMNS = {
    "part": "parts, part type, product, item, sku, article, pn, teil, artikel, matnr, product tmpl, sachnummer, "
    "teilenummer, artikelnummer, materialnummer | material, component, job, part name, product name, item name, "
    "bom id | name, bom, bill of material, assembly, plnnr",
    "machine": "machine type, work center, work centre, workstation, wc, maschine, arbeitsplatz, arbpl, wrk ctr, "
    "work ctr, work cntr | machines, resource, station, equipment, machine name, work center name, department, dept, "
    "resource grp, resource group, machine group, org resource | name",
    "step": "op seq, operation seq, operation sequence, oper seq, op no, operation no, operation number, seq no, "
    "sequence no, vorgang, vornr, opr seq, opr num, op ac | operation, op, oper, opn, activity, seq, sequence",
    "route": "alternative, alternative route, alt route, route name, plnal, group counter | alt, variant",
    "routing": "routings, route string, machine sequence, process sequence, process route, process flow, process plan, "
    "arbeitsplan, arbeitsfolge | path, operations, steps, routes, process, flow",
    "time": "processing time, process time, run time, cycle time, unit time, operation time, time per unit, "
    "proc time, op time, zeit, vgw02, time cycle manual, times, processing times, operation times, cycle times, "
    "run times, process times, step times, bearbeitungszeit, stückzeit | duration, minutes, hours, machine time, "
    "std time, standard time, time cycle, durations, machining time, default duration, manual duration | vgw01, run",
    "time_unit": "time uom, run time unit, vge02 | vge01 | unit, uom",
    "base_quantity": "base qty, bmsch, basismenge",
    "quantity": "qty, demand, volume, order quantity, order qty, menge, bedarf, stückzahl, gamng, kwmeng, product qty, "
    "product uom qty, qty ordered, quantity ordered, ordered qty, ordered quantity | "
    "units, pieces, pcs, amount, forecast",
    "case": "case concept name, trace, fall | order, work order, production order, lot, serial, batch, workpiece | job",
    "activity": "concept name, activity name, aktivität | event, task, operation, process step | step, process",
    "timestamp": "time timestamp, start timestamp, complete timestamp, end timestamp, date time, event time, "
    "zeitstempel | start, start time, end time, started, completed, start date, scan time, scanned at, "
    "started at, completed at, finished at, end, finish | time, date",
    "lifecycle": "lifecycle transition, transition, event type",
    "unit_cost": "cost per trip, cost per unit, cost per distance, cost per unit distance, cost per m, cost per meter, "
    "cost per metre, cost per load, handling cost | cost",
    "closeness": "rel, closeness rating | rating, relationship, relation",
    "area": "floor area, floor space, space, footprint, required area, area required, area needed, fläche, "
    "flächenbedarf, sq ft, sqm, m2, ft2 | size",
    "length": "länge",
    "width": "breite | depth",
    "period": "periode | year, quarter, month, week",
    "batch_size": "transfer batch, batch qty, batch quantity, units per trip, units per load | batch, lot size, "
    "losgröße, unit load, container size",
    "capacity": "available time, available hours, available minutes, kapazität",
    "purchase_cost": "purchase price",
    "relocation_cost": "move cost, moving cost",
    "from": "source, src, origin, from machine, from location, from dept, from department, von",
    "to": "target, dst, destination, dest, to machine, to location, to dept, to department, nach",
    "trips": "flow, moves, loads | volume, quantity, qty, weight, count, frequency, amount, value, menge",
    "distance": "dist | length",
    "location": "place, site, slot, bay, standort | name",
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
_UNITS = re.compile(
    r"(in)?(secs?|seconds|s|mins?|minutes|h|hrs?|hours|pcs|units|mm|m|m2|sqm|ft|ft2|sqft)?"
    r"((per)?(unit|piece|pc|part|period|year|month|week|day|shift))?"
)
_MEASURED = ("time", "capacity", "quantity", "distance", "area", "length", "width", "batch_size", "trips")
# Odoo writes a related record's field as "workcenter_id/name", behind the path that leads to it.
_RELATED = re.compile(r"(?:\w+_ids/)?(\w+)(?:(?<=_id)/(?:\.?id|name|display_name|default_code|code))?")
_NUMBERED_WORD = re.compile(r"(?P<stem>\D*?)(?:no)?(?P<number>\d{1,9})(?:st|nd|rd|th)?(?P<tail>\D*)")


class Strength(IntEnum):
    VAGUE = 0
    LOOSE = 1
    USUAL = 2
    CHOSEN = 3


class Match(NamedTuple):
    column: str
    strength: Strength


def word(header: object) -> str:
    """A header less its letter case, spacing, punctuation and bracketed unit."""
    return _word(str(header)[:100])


@lru_cache(maxsize=4096)
def _word(header: str) -> str:
    text = unicodedata.normalize("NFKC", header).casefold().replace("#", "no")
    text = related[1] if (related := _RELATED.fullmatch(text)) else text
    return re.sub(r"[(\[][^\d)\]]*[)\]]|[\W_]", "", text)


def _words(names: str) -> list[str]:
    return [word(name) for name in names.split(",") if name.strip()]


_SERIES = {stem: column for column, stems in _NUMBERED.items() for stem in _words(stems)}
_SHEET_OF_WORD = {key: name for name in SHEETS for key in (name, *_words(_SHEETS.get(name, "")))}


class Vocabulary:
    """Recognizes the columns of one kind of table. Those of a series, such as "step 2", carry their number."""

    def __init__(self, columns: Iterable[str], series: tuple[str, ...] = (), prefixed: Iterable[str] = ()) -> None:
        """A header that is only a number belongs to the first of `series`.

        The columns `prefixed` are known only as in "Machine length", as the bare word could be said of a part.
        """
        self.columns = (*columns, *prefixed)
        self.expected = set(self.columns) - {*prefixed, *_READ_ONLY[1:], "lifecycle", "count", "area"}
        """The columns whose misspellings are refused."""
        self._series = series
        self._matches: dict[str, Match] = {}
        for column in self.columns:
            if column in prefixed:
                self._matches[word(f"machine {column}")] = Match(column, Strength.USUAL)
                continue
            tiers = f"{column},{_COLUMNS.get(column, '')}".split("|")
            for names, strength in zip(tiers, (Strength.USUAL, Strength.LOOSE, Strength.VAGUE), strict=False):
                for key in _words(names):
                    if key not in self._matches or strength >= self._matches[key].strength:
                        self._matches[key] = Match(column, strength)
        self._match = lru_cache(maxsize=4096)(self._find)

    def match(self, header: object) -> Match | None:
        return self._match(word(header))

    def chosen(self, ours: str) -> Match | None:
        """The column that the user named."""
        match = Match(ours, Strength.CHOSEN) if ours in self.columns else self.match(ours)
        return match and Match(match.column, Strength.CHOSEN)

    def _find(self, key: str) -> Match | None:
        if match := self._matches.get(key) or self._matches.get(_TRIMMINGS.sub("", key)) or self._numbered(key):
            return match
        for end in range(len(key) - 1, 2, -1):
            match = _UNITS.fullmatch(key, end) and (self._matches.get(key[:end]) or self._numbered(key[:end]))
            if match and match.column.split()[0] in _MEASURED:
                # Beside "Time", a column "Time in hours" is only another view of it.
                return Match(match.column, Strength(max(match.strength - 1, 0)))
        return None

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
