"""Reads one sheet: as the table that its name promises, or else as whichever shape it has."""

from ..errors import ShopError, listed
from ..schema import TABLES
from .beside import state_demand
from .classic import is_classic, read_classic, uncommented
from .decimals import is_number
from .draft import Draft
from .grid import find_grid
from .matrices import read_chart, read_matrix
from .outline import is_mark
from .qaplib import is_qaplib, read_qaplib
from .records import Header, find_header, read_records
from .routings import ROUTINGS, holds_routings, read_routings
from .sheet import TOP_LINES, Sheet
from .vocabulary import Vocabulary, series_of

# Quantities may stand beside the parts, and in a column for each period.
_VOCABULARIES = {name: Vocabulary(table.columns) for name, table in TABLES.items()} | {
    "demand": Vocabulary(TABLES["demand"].columns, series=("quantity",)),
    "parts": Vocabulary([*TABLES["parts"].columns, "quantity"], series=("quantity",)),
}
_NO_MATRIX = (
    "{}: as a matrix, it has entries other than 0 and 1, and not the same machines on both sides. "
    "If it is a from-to chart, label its rows and columns, or say so with --column rows=from."
)


class UnknownShape(ShopError):
    """The sheet is none of ours, which is no fault in a book that has others."""


def read_shape(sheet: Sheet, draft: Draft) -> str:
    """Add a sheet of routings, flows or a matrix to the draft, and return its shape in words."""
    if not sheet.lines:
        raise UnknownShape(f"{sheet.label} is empty. Fill it in.")
    if is_qaplib(uncommented(sheet)):
        return read_qaplib(sheet, draft)
    if is_classic(uncommented(sheet)):
        return read_classic(sheet, draft)
    routings = find_header(sheet, ROUTINGS, draft.options)
    edges = find_header(sheet, _VOCABULARIES["flows"], draft.options)
    if holds_routings(routings) and not _steps_are_marks(routings):
        return read_routings(routings, draft)
    if {"from", "to"} <= edges.positions.keys() and not _heads_a_chart(edges):
        _read_rows(edges, "flows", draft)
        if not draft.document["flows"]:
            raise ShopError(f"{sheet.label} has a header and no rows under it. Add the flows.")
        return "an edge list"
    # A sheet that turns out to be no matrix must leave no complaints about being a bad one.
    trial = Draft(draft.options)
    if (grid := find_grid(sheet, trial)) and (shape := read_matrix(grid, draft)):
        draft.problems.update(trial.problems)
        return shape
    raise UnknownShape(*_unrecognized(routings, edges), *([_NO_MATRIX.format(sheet.label)] if grid else []))


def _steps_are_marks(header: Header) -> bool:
    """Under "Machine 1, Machine 2, ..." there may as well be a 0/1 matrix."""
    positions = [header.positions[column][0] for column in series_of(header.positions, "step")]
    lines = header.sheet.lines[header.at + 1 : header.at + TOP_LINES]
    cells = [line.cells[position] for line in lines for position in positions if position in line.cells]
    return bool(cells) and all(map(is_mark, cells))


def _heads_a_chart(header: Header) -> bool:
    """A chart may have "From" and "To" as captions, in a line of their own above the machines."""
    below = header.sheet.lines[header.at + 1 : header.at + 2]
    captions = header.positions.keys() == {"from", "to"} and len(header.line.cells) == 2
    return captions and any(
        len(line.cells) > 1
        and not any(map(is_number, line.cells.values()))
        and max(line.cells) > max(header.line.cells)
        for line in below
    )


def _unrecognized(routings: Header, edges: Header) -> tuple[str, ...]:
    if edges.positions.keys() & {"from", "to"}:
        return edges.missing(*(column for column in ("from", "to", "trips") if column not in edges.positions)).problems
    sheet = routings.sheet
    known = any(" " not in column for column in routings.positions)
    line = routings.line if known else max(sheet.lines[:TOP_LINES], key=lambda line: len(line.cells))
    lacking = "routing or machine" if "part" in routings.positions else "part"
    return (
        f"{sheet.place(line)}: no header is recognized as {lacking}, among {listed(line.cells.values())}, and this is "
        "no from-to chart or 0/1 matrix. Name your headers with --column THEIRS=OURS: part and routing for route "
        "strings; part, step and machine for a row per operation; from, to and trips for an edge list.",
    )


def read_table(sheet: Sheet, table: str, draft: Draft) -> str:
    """Add a sheet that is named for one of the tables. Returns its shape, where that is not the table's own."""
    if not sheet.lines:
        return ""
    header = find_header(sheet, _VOCABULARIES[table], draft.options)
    if header.at == len(sheet.lines) - 1 and header.positions:
        return ""
    if table == "operations":
        shape = read_shape(sheet, draft)
        return "" if shape == "a row per operation" else shape
    is_chart = table in ("flows", "distances") and (len(header.positions) < 2 or _heads_a_chart(header))
    if is_chart and (grid := find_grid(sheet, draft, keep_zeros=table == "distances")):
        return read_chart(grid, draft, table)
    _read_rows(header, table, draft)
    return ""


def _read_rows(header: Header, table: str, draft: Draft) -> None:
    columns = TABLES[table].columns
    by_period = series_of(header.positions, "quantity")
    missing = [
        name
        for name, field in columns.items()
        if field.required and name not in header.positions and not (name == "quantity" and by_period)
    ]
    if missing or not header.positions:
        raise header.missing(*(missing or columns))
    rows = read_records(header, draft)
    if table == "demand" and by_period:
        for row in rows:
            if "part" not in row:
                draft.problems.add(row.place, "part is missing. Fill it in, or remove the row.")
    if table == "parts" or by_period:
        state_demand(header, rows, draft)
        for row in rows:
            for column in ("quantity", *by_period):
                row.pop(column, None)
    if table == "parts" or not by_period:
        draft.add(table, rows)
