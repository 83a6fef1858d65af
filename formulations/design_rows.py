"""Reads the rows of a saved or supplied design, with errors that name the table and row."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..core.contract import Tables
from ..instances import ShopError


@dataclass(frozen=True)
class DesignRow:
    """Values may be text, as from a CSV file. Columns that nobody asks for are derived, and ignored."""

    table: str
    position: int
    values: Mapping[str, Any]

    def error(self, message: str) -> ShopError:
        return ShopError(f"design, table {self.table}, row {self.position}: {message}")

    def has(self, column: str) -> bool:
        return self.values.get(column) not in (None, "")

    def _given(self, column: str) -> Any:
        if not self.has(column):
            raise self.error(f"{column} is missing. Fill it in.")
        return self.values[column]

    def number(self, column: str) -> float:
        given = self._given(column)
        try:
            value = math.nan if isinstance(given, bool) else float(given)
        except (TypeError, ValueError, OverflowError):
            value = math.nan
        if not abs(value) <= 2**53:
            raise self.error(f"{column} is {given!r}. Write a number.")
        return value

    def whole(self, column: str) -> int:
        value = self.number(column)
        if not value.is_integer():
            raise self.error(f"{column} is {value:g}. Write a whole number.")
        return int(value)

    def index(self, column: str, names: Sequence[str | int]) -> int:
        """Where the row's value stands among the shop's machines, parts, periods or the like."""
        given = self._given(column)
        wanted = self.whole(column) if names and isinstance(names[0], int) else str(given).strip()
        if wanted not in names:
            shown = ", ".join(str(name) for name in names[:12]) + (", ..." if len(names) > 12 else "")
            raise self.error(f"{column} {given!r} is not in the shop. Use one of: {shown}.")
        return names.index(wanted)

    def periods(self, periods: Sequence[int]) -> Sequence[int]:
        """The positions of the periods that the row holds for: all of them, if it names none."""
        return [self.index("period", periods)] if self.has("period") else range(len(periods))


def design_rows(tables: Tables, table: str) -> Iterator[DesignRow]:
    for position, values in enumerate(tables.get(table, []), start=1):
        yield DesignRow(table, position, values)
