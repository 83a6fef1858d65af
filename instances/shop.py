"""The Shop: checked tables and settings, which every model reads."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from .checking import PlacedRow, Problems, checked_values
from .consistency import Document, check_consistency, names_in, periods_in
from .errors import ShopError, listed, shown, suggestion
from .schema import SETTINGS, TABLE_OF_SETTING, TABLES, Field, Row, Table

_NAME_TABLES = ("machines", "parts", "locations")
_PLACED_TABLES = ("machines", "pins", "pairs", "blocked", "docks", "current")


@dataclass(frozen=True, repr=False)
class Shop:
    """A shop's data. It never changes; make one with `read`, `generate` or `Shop.from_dict`."""

    _document: Document
    origin: str = field(default="", compare=False)
    """How the input was understood, in one line."""
    cautions: tuple[str, ...] = field(default=(), compare=False)
    """What every result on this shop should note about its source."""
    account: tuple[str, ...] = field(default=(), compare=False)
    """The origin, with a line for each table."""

    @classmethod
    def from_dict(cls, document: Mapping[str, Any], *, origin: str = "tables given in Python") -> "Shop":
        """Check a document, and raise one ShopError with all that is wrong in it."""
        problems = Problems()
        checked = checked_values(document, problems)
        check_consistency(checked, problems)
        problems.raise_any()
        # A model may yet find these rows in conflict, so they keep their places.
        placed = {table: checked[table] for table in _PLACED_TABLES if table in checked}
        return cls(_copied(checked) | placed, origin)

    def to_dict(self) -> dict[str, Any]:
        """What was given, with no defaults filled in."""
        return _copied(self._document)

    @property
    def name(self) -> str:
        return str(self._document.get("name", "shop"))

    @property
    def model(self) -> str | None:
        return self._document.get("model")

    @property
    def note(self) -> str:
        return str(self._document.get("note", ""))

    @cached_property
    def machines(self) -> tuple[str, ...]:
        return names_in(self._document, "machines")

    @cached_property
    def parts(self) -> tuple[str, ...]:
        return names_in(self._document, "parts")

    @cached_property
    def locations(self) -> tuple[str, ...]:
        return names_in(self._document, "locations")

    @cached_property
    def periods(self) -> tuple[int, ...]:
        return periods_in(self._document)

    def setting(self, name: str) -> Any:
        """The value, its default, or None."""
        if name not in SETTINGS:
            raise ShopError(f"There is no setting {shown(name)}. {suggestion(name, SETTINGS)}")
        return self._document["settings"].get(name, SETTINGS[name].default)

    def rows(self, table: str) -> list[Row]:
        """A table with every column, completed from settings and defaults, and None where there is no value."""
        blank = {
            name: self.setting(name) if TABLE_OF_SETTING.get(name) == table else column.default
            for name, column in _table(table).columns.items()
        }
        return [blank | row for row in self._given_rows(table)]

    def places(self, table: str) -> list[str]:
        """Where the user wrote each of `rows`."""
        rows = enumerate(self._given_rows(table), 1)
        return [row.place if isinstance(row, PlacedRow) else f"{table}, row {number}" for number, row in rows]

    def given(self) -> set[str]:
        """Each "table", "table.column" and "settings.name" that the user gave."""
        tables = [table for table in TABLES if table in self._document]
        columns = {f"{table}.{name}" for table in tables for name in set().union(*self._document[table])}
        settings = {f"{TABLE_OF_SETTING.get(name, 'settings')}.{name}" for name in self._document["settings"]}
        return {*tables, *columns, *settings}

    def lacks(self, *needs: str) -> list[str]:
        """A message for each missing need, such as "settings.cells", "operations" or "machines.capacity"."""
        return [message for need in dict.fromkeys(needs) if (message := self._lack(*need.split(".")))]

    def with_settings(self, /, **values: object) -> "Shop":
        """A copy with these settings. Text is parsed, and None takes a setting away."""
        return self._with(settings=self._document["settings"] | values)

    def with_column(self, table: str, column: str, value: object = None, *, factor: float | None = None) -> "Shop":
        """A copy with a column set to `value`, or multiplied by `factor`, in every row."""
        _column(table, column)
        if (value is None) == (factor is None):
            raise ShopError(f"{table}.{column}: give either a value or a factor.")
        rows = self._given_rows(table)
        values = [value] * len(rows) if factor is None else self._scaled(table, column, factor)
        if all(new is None for new in values):
            raise ShopError(f"{table}.{column}: this shop has no such values to change.")
        return self._with(**{table: [row | {column: new} for row, new in zip(rows, values, strict=True)]})

    def __hash__(self) -> int:
        return hash((self.name, self.machines, self.parts, self.periods))

    def __repr__(self) -> str:
        sizes = f"machines={len(self.machines)}, parts={len(self.parts)}, periods={len(self.periods)}"
        return f"Shop({self.name!r}, model={self.model!r}, {sizes})"

    def _with(self, **changes: object) -> "Shop":
        return replace(
            Shop.from_dict(self._document | changes, origin=self.origin), cautions=self.cautions, account=self.account
        )

    def _given_rows(self, table: str) -> list[Row]:
        if table in _NAME_TABLES and table not in self._document:
            return [{TABLES[table].keys[0].name: name} for name in getattr(self, table)]
        return list(self._document.get(table, ()))

    def _scaled(self, table: str, column: str, factor: float) -> list[object]:
        values = [row[column] for row in self.rows(table)]
        if any(isinstance(value, str) for value in values):
            raise ShopError(f"{table}.{column} holds text, which cannot be scaled.")
        # Fifteen digits keep 100 * 1.1 a whole number.
        return [None if value is None else float(f"{value * factor:.15g}") for value in values]

    def _lack(self, table: str, name: str | None = None) -> str | None:
        if name is None:
            if self.rows(table):
                return None
            columns = [column.name for column in TABLES[table].columns.values() if column.required]
            return (
                f"{table}: this table is missing. Add it, with the columns {listed(columns or TABLES[table].columns)}."
            )
        if table == "settings":
            if self.setting(name) is not None:
                return None
            return f"settings: {name} is missing. {SETTINGS[name].meaning} Give it with --set {name}=VALUE."
        meaning = _column(table, name).meaning
        key = TABLES[table].keys[0].name
        without = dict.fromkeys(row[key] for row in self.rows(table) if row[name] is None)
        if not without:
            return None
        for_all = f", or give one value for all with --set {name}=VALUE" if name in TABLE_OF_SETTING else ""
        return f"{table}: {name} is missing for {listed(without, 5)}. {meaning} Fill in that column{for_all}."


def _table(name: str) -> Table:
    if name not in TABLES:
        raise ShopError(f"There is no table {shown(name)}. {suggestion(name, TABLES)}")
    return TABLES[name]


def _column(table: str, name: str) -> Field:
    columns = _table(table).columns
    if name not in columns:
        raise ShopError(f"{table}: there is no column {shown(name)}. {suggestion(name, columns)}")
    return columns[name]


def _copied(document: Document) -> Document:
    tables = {name: [dict(row) for row in document[name]] for name in TABLES if name in document}
    return document | {"settings": dict(document["settings"])} | tables
