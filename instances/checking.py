"""Checks a shop's document value by value against the schema, and gathers all of its problems."""

from collections.abc import Iterable, Mapping
from typing import Any

from . import limits
from .errors import ShopError, listed, shown, suggestion
from .kinds import Flag, Kind, Unreadable, is_blank
from .schema import FORMAT, FORMAT_WITH_PERIODS, LABELS, SETTINGS, TABLES, TEXT, WHOLE, Field, Row, Table

_PLAIN = frozenset((str, int, float))


class PlacedRow(Row):
    """A row that knows where the user wrote it."""

    __slots__ = ("place",)

    def __init__(self, place: str, values: Mapping[str, Any] | Iterable[tuple[str, Any]] = ()) -> None:
        if values:
            self.update(values)
        self.place = place


class Problems(dict[str, None]):
    """All that is wrong so far, in order and each once. It gives up on input that is wrong throughout."""

    def add(self, place: str, problem: str) -> None:
        self[f"{place}: {problem}"] = None
        if len(self) >= limits.PROBLEMS:
            raise ShopError(*self, f"Stopped checking after {limits.PROBLEMS:,} problems.")

    def parse(self, place: str, name: str, kind: Kind, value: object) -> Any:
        """The value, or None after noting what is wrong with it."""
        try:
            if isinstance(value, Unreadable):
                raise ValueError(value.problem)
            return kind.parse(value)
        except ValueError as error:
            self.add(place, f"{name} {error}")
            return None

    def raise_any(self) -> None:
        if self:
            raise ShopError(*self)


def checked_values(document: object, problems: Problems) -> dict[str, Any]:
    """The document with blanks dropped and values parsed; a value that is wrong becomes None."""
    if not isinstance(document, Mapping):
        raise ShopError(f"A shop is an object of tables and settings, and this is {shown(document)}.")
    check_format(document.get("format", FORMAT))
    known = ("format", *LABELS, "settings", *TABLES)
    for key in document:
        if key not in known:
            problems.add("shop", f"there is no table {shown(key)}. {suggestion(key, known)}")
    checked: dict[str, Any] = {"format": FORMAT}
    for label in LABELS:
        if not is_blank(document.get(label)):
            checked[label] = problems.parse("shop", label, TEXT, document[label])
    checked["settings"] = _checked_settings(document.get("settings"), problems)
    for name, table in TABLES.items():
        if rows := _checked_table(table, document.get(name), problems):
            checked[name] = rows
    if "periods" in checked:
        checked["format"] = FORMAT_WITH_PERIODS
    return checked


def check_format(version: object) -> None:
    try:
        number = WHOLE.parse(version)
    except ValueError:
        number = 0
    if number > FORMAT_WITH_PERIODS:
        raise ShopError(
            f"This shop has format {number}, and this cellwright reads up to {FORMAT_WITH_PERIODS}. Upgrade cellwright."
        )
    if number < FORMAT:
        raise ShopError(f"shop: format is {shown(version)}. Write {FORMAT}.")


def _checked_settings(settings: object, problems: Problems) -> Row:
    if settings is None:
        return {}
    if not isinstance(settings, Mapping):
        problems.add("settings", f'this is {shown(settings)}. Write names with values, as in {{"cells": 2}}.')
        return {}
    checked = {}
    for name, value in settings.items():
        place = "settings"
        if isinstance(value, PlacedRow):
            place, value = value.place, value.get("value")
        if name not in SETTINGS:
            problems.add(place, f"there is no setting {shown(name)}. {suggestion(name, SETTINGS)}")
        elif not is_blank(value):
            checked[name] = problems.parse(place, name, SETTINGS[name].kind, value)
    return checked


def _checked_table(table: Table, rows: object, problems: Problems) -> list[PlacedRow]:
    if rows is None:
        return []
    if not isinstance(rows, list | tuple):
        problems.add(table.name, f"this is {shown(rows)}. Write a list of rows.")
        return []
    if len(rows) > limits.ROWS:
        raise ShopError(f"{table.name}: {len(rows):,} rows are more than the limit of {limits.ROWS:,}.")
    checked = []
    unknown: set[object] = set()
    # Most values come many times, and are parsed once.
    columns: list[tuple[str, Field, dict[object, Any]]] = [(name, field, {}) for name, field in table.columns.items()]
    known = table.columns.keys()
    for number, row in enumerate(rows, 1):
        place = row.place if isinstance(row, PlacedRow) else f"{table.name}, row {number}"
        if not isinstance(row, dict) and not isinstance(row, Mapping):
            problems.add(place, f"this is {shown(row)}. Write an object with {listed(table.columns)}.")
            continue
        for name in () if row.keys() <= known else row:
            if name not in known and name not in unknown:
                unknown.add(name)
                problems.add(place, f"there is no column {shown(name)}. {suggestion(name, table.columns)}")
        checked.append(_checked_row(columns, row, place, problems))
    return checked


def _checked_row(
    columns: list[tuple[str, Field, dict[object, Any]]], row: Mapping[str, object], place: str, problems: Problems
) -> PlacedRow:
    checked = PlacedRow(place)
    for name, field, parsed in columns:
        value = row.get(name)
        if value is None and not field.required:
            continue
        # True and 1.0 equal 1, and yet are not taken alike by every kind.
        plain = type(value) in _PLAIN
        if plain and value in parsed:
            checked[name] = parsed[value]
        elif not is_blank(value):
            checked[name] = result = problems.parse(place, name, field.kind, value)
            if plain and result is not None and not isinstance(field.kind, Flag):
                parsed[value] = result
        elif field.required:
            checked[name] = None
            problems.add(place, f"{name} is missing. Fill it in, or remove the row.")
    return checked
