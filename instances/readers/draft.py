"""Gathers the tables that readers find, and makes the shop of them."""

from collections import defaultdict
from typing import Any

from ..checking import PlacedRow, Problems, checked_values
from ..consistency import Document, names_in
from ..errors import ShopError, listed, shown
from ..kinds import Unreadable
from ..schema import TABLES, TEXT
from ..shop import Shop
from .options import Options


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
        self._stated: dict[str, dict[tuple[Any, ...], PlacedRow]] = defaultdict(dict)

    def add(self, table: str, rows: list[PlacedRow]) -> None:
        self.document.setdefault(table, []).extend(rows)

    def state(self, table: str, place: str, key: dict[str, Any], values: dict[str, Any]) -> None:
        """Take in what many rows may repeat, such as a part's quantity beside each operation. They must agree."""
        self._merge(self._stated[table].setdefault(tuple(key.values()), PlacedRow(place, key)), place, key, values)

    def fail(self, error: ShopError) -> None:
        self.problems.update(dict.fromkeys(error.problems))
        self.complete = False

    def shop(self, origin: str) -> Shop:
        for table in sorted(self._stated, key=lambda table: table != "demand"):
            self._settle(table)
        self.problems.update(dict.fromkeys(self.options.unmatched()))
        if not self.complete:
            checked_values(self.document, self.problems)
            self.problems.raise_any()
        try:
            shop = Shop.from_dict(self.document, origin=origin)
        except ShopError as error:
            raise ShopError(*dict.fromkeys([*self.problems, *error.problems])) from None
        self.problems.raise_any()
        return Shop(shop.to_dict(), origin + _lookalikes(shop))

    def _merge(self, row: PlacedRow, place: str, key: dict[str, Any], values: dict[str, Any]) -> None:
        for column, value in values.items():
            earlier = row.setdefault(column, value)
            if isinstance(value, Unreadable):
                self.problems.add(place, f"{column} {value.problem}")
            elif earlier is not value and earlier != value and not isinstance(earlier, Unreadable):
                owner = shown(next(iter(key.values())))
                conflict = f"{column} of {owner} is {_short(value)} here and {_short(earlier)} before ({row.place})."
                self.problems.add(
                    place, f"{conflict} Make them agree, or leave the column out with --column THEIRS=ignore."
                )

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
            if isinstance(row, PlacedRow) and (extra := stated.get((row.get(column),))):
                self._merge(row, extra.place, {column: row[column]}, extra)


def _short(value: object) -> str:
    return f"{value:.15g}" if isinstance(value, float) else shown(value)


def _lookalikes(shop: Shop) -> str:
    """Names that differ only in letter case or spacing are kept apart, which the user should hear of."""
    alike = defaultdict(list)
    for kind, names in enumerate((shop.machines, shop.parts)):
        for name in names:
            alike[kind, "".join(name.casefold().split())].append(name)
    doubtful = [name for names in alike.values() if len(names) > 1 for name in names]
    return f"; kept as different names: {listed(doubtful, 6)}" if doubtful else ""
