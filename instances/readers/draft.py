"""Gathers the tables that readers find, and makes the shop of them."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ..checking import PlacedRow, Problems, checked_values
from ..consistency import Document, names_in
from ..errors import ShopError, listed, shown
from ..kinds import Unreadable
from ..schema import TABLES, TEXT
from ..shop import Shop
from .options import Options
from .sheet import check_size
from .units import SECONDS, scale


def as_name(cell: object) -> Any:
    """A name as the schema will have it, so that 12 and "12" are one part. A bad one stays, to be reported there."""
    try:
        return TEXT.parse(cell)
    except ValueError:
        return cell


class Draft:
    def __init__(self, options: Options) -> None:
        self.options = options
        self.problems = Problems()
        self.document: Document = {}
        self.complete = True
        """Whether every sheet could be read. If not, checks across tables would only mislead."""
        self.account: list[str] = []
        """How each table was understood, and what was left out."""
        self.units: dict[str, str] = {}
        """The units of time and capacity, where their headers give them."""
        self.period: int | None = None
        """The period in the title of the table that is being read."""
        self.has_extras = False
        """Whether tables were taken that the shop could do without."""
        self.without_extras = False
        self._stated: dict[str, dict[tuple[Any, ...], PlacedRow]] = defaultdict(dict)

    def add(self, table: str, rows: list[PlacedRow]) -> None:
        if self.period is not None and table in ("flows", "demand"):
            for row in rows:
                row.setdefault("period", self.period)
        self.document.setdefault(table, []).extend(rows)

    def state(self, table: str, place: str, key: dict[str, Any], values: dict[str, Any]) -> None:
        """Take in what many rows may repeat, such as a part's quantity beside each operation. They must agree."""
        check_size(place, len(self._stated[table]), 0)
        self._merge(self._stated[table].setdefault(tuple(key.values()), PlacedRow(place, key)), place, key, values)

    def fail(self, error: ShopError) -> None:
        self.problems.update(dict.fromkeys(error.problems))
        self.complete = False

    def shop(self, source: str) -> Shop:
        """`source` names the input and its kind."""
        if "machines" not in self.document and "format" not in self.document:
            self._check_spellings()
        for table in sorted(self._stated, key=lambda table: table != "demand"):
            self._settle(table)
        self._convert_capacities()
        if self.complete:
            self.problems.update(dict.fromkeys(self.options.unmatched()))
        else:
            checked_values(self.document, self.problems)
            self.problems.raise_any()
        try:
            shop = Shop.from_dict(self.document)
        except ShopError as error:
            raise ShopError(*dict.fromkeys([*self.problems, *error.problems])) from None
        self.problems.raise_any()
        if doubtful := [name for names in _lookalikes(shop.parts) for name in names]:
            self.account.append(f"kept as different parts: {listed(doubtful, 6)}")
        return replace(shop, origin=f"{source} {'; '.join(self.account)}", account=tuple(self.account))

    def _convert_capacities(self) -> None:
        time, capacity = self.units.get("time"), self.units.get("capacity")
        if not time or not capacity or time == capacity:
            return
        if {time, capacity} <= SECONDS.keys():
            scale(self.document.get("machines", ()), "capacity", SECONDS[capacity], SECONDS[time])
            self.account.append(f"capacity converted from {capacity} to {time}, the unit of time")
        else:
            problem = f"time is in {time} and capacity in {capacity}, and the length of a working day is not known."
            self.problems.add("machines", f"{problem} Give both in hours, minutes or seconds.")

    def _check_spellings(self) -> None:
        """With no list of machines to hold names against, a slip would make two machines of one."""
        rows = {
            name: row
            for table, columns in (("operations", ("machine",)), ("flows", ("from", "to")))
            for column in columns
            for row in reversed(self.document.get(table, ()))
            if type(name := row.get(column)) is str
        }
        places = {name: row.place for name, row in rows.items()}
        for one, other, *_ in _lookalikes(places):
            problem = f"{shown(one)} looks like the machine {shown(other)} ({places[other]})."
            self.problems.add(places[one], f"{problem} Spell them alike, or list both in a table machines.")

    def _merge(self, row: PlacedRow, place: str, key: dict[str, Any], values: dict[str, Any]) -> None:
        for column, value in values.items():
            earlier = row.setdefault(column, value)
            if isinstance(value, Unreadable):
                self.problems.add(place, f"{column} {value.problem}")
            elif earlier is not value and earlier != value and not isinstance(earlier, Unreadable):
                owner = shown(next(iter(key.values())))
                conflict = f"{column} of {owner} is {_short(value)} here and {_short(earlier)} before ({row.place})."
                self.problems.add(place, f"{conflict} Make them agree, or remove the column.")

    def _settle(self, table: str) -> None:
        stated = self._stated[table]
        if table == "demand":
            self.add(table, list(stated.values()))
            return
        column = TABLES[table].keys[0].name
        if table not in self.document:
            # The table is only implied, so it must not shut out names that other tables bring.
            others = names_in(checked_values(self.document, Problems()), table)
            self.add(
                table,
                [*stated.values(), *(PlacedRow(table, {column: name}) for name in others if (name,) not in stated)],
            )
            return
        for row in self.document[table]:
            if extra := stated.get((row.get(column),)):
                self._merge(row, extra.place, {column: row[column]}, extra)


def _short(value: object) -> str:
    return f"{value:.15g}" if isinstance(value, float) else shown(value)


def _lookalikes(names: Iterable[str]) -> list[list[str]]:
    """The groups of names that differ only in letter case, width, spacing or a closing full stop."""
    alike = defaultdict(list)
    for name in names:
        alike["".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".,;")].append(name)
    return [group for group in alike.values() if len(group) > 1]
