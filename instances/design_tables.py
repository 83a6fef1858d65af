"""Reads the tables of a design that the user supplied or a run saved. What they mean is for each model to say."""

import os
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from .checking import Problems
from .errors import ShopError, shown
from .files import StrPath
from .kinds import Unreadable
from .layout_grid import grid_rows
from .readers.draft import Draft
from .readers.headers import find_header
from .readers.options import Options
from .readers.records import read_records
from .readers.sheet import Sheet
from .readers.sources import Book, Json, opened
from .readers.vocabulary import Vocabulary
from .schema import Row

_KEYS = Vocabulary(("period", "cell", "x", "y", "location", "part", "machine"))


def read_tables(
    path: StrPath,
    *,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    machines: Collection[str] = (),
    on_note: Callable[[str], None] = lambda note: None,
) -> dict[str, list[Row]]:
    """The tables in a workbook, a folder of CSV files or a JSON file. A single table is `machines`.

    Failing a table, one sheet may be a grid of the names of these `machines`.
    """
    draft = Draft(Options(columns, encoding, decimal))
    content = opened(Path(os.path.expanduser(path)), encoding)
    if isinstance(content, Json):
        return _json_tables(content)
    book = content.sheets if isinstance(content, Book) else {"machines": lambda: content}
    sheets = {_snake_case(name): load() for name, load in book.items()}
    if not any(
        "machine" in find_header(sheet, _KEYS, draft.options).positions for sheet in sheets.values() if sheet.lines
    ):
        grids = [(sheet, rows) for sheet in sheets.values() if (rows := grid_rows(sheet, machines))]
        if len(grids) > 1:
            labels = " and ".join(sheet.label for sheet, _ in grids)
            raise ShopError(f"{labels} are each a grid of machines. Keep the one that is the layout.")
        for sheet, rows in grids:
            for note in sheet.notes:
                on_note(f"{sheet.label}, read as a grid of machines: {note}.")
            return {"machines": rows}
    tables = {name: rows for name, sheet in sheets.items() if (rows := _rows(sheet, draft))}
    draft.problems.raise_any()
    if "machines" not in tables and len(tables) == 1:
        tables = {"machines": next(iter(tables.values()))}
    if not any("machine" in row for row in tables.get("machines", ())):
        raise ShopError(
            f"{content.label}: a design needs a table machines, with a column machine and rows under it. "
            "A layout may also be a grid of the machines' names, with no other figures."
        )
    return tables


def _snake_case(header: object) -> str:
    return "_".join(str(header).casefold().split())


def _rows(sheet: Sheet, draft: Draft) -> list[Row]:
    """Nothing, for a sheet that has none of the columns that designs are keyed by."""
    if not sheet.lines:
        return []
    header = find_header(sheet, _KEYS, draft.options)
    if not header.positions:
        return []
    # The other columns are each model's own.
    claimed = {at for positions in header.positions.values() for at in positions}
    own = {_snake_case(cell): [at] for at, cell in header.line.cells.items() if at not in claimed}
    rows = read_records(replace(header, positions=own | header.positions), draft)
    return [_plain(row, row.place, draft.problems) for row in rows]


def _plain(row: Row, place: str, problems: Problems) -> Row:
    for column, value in row.items():
        if isinstance(value, Unreadable):
            problems.add(place, f"{column} {value.problem}")
    return {
        column: int(value) if isinstance(value, float) and value.is_integer() else value
        for column, value in row.items()
    }


def _json_tables(content: Json) -> dict[str, list[Row]]:
    document: Any = content.document
    if isinstance(document, dict) and "design" in document:
        document = document["design"]
    tables = {"machines": document} if isinstance(document, list) else document
    if not isinstance(tables, dict) or not tables.get("machines"):
        raise ShopError(f"{content.label} holds no design. Give a saved result that has one, or a table machines.")
    if wrong := [
        f"{content.label}: {shown(name)} is not a table. Write a list of rows, each an object."
        for name, rows in tables.items()
        if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows)
    ]:
        raise ShopError(*wrong)
    return tables
