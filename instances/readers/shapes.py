"""Reads one sheet: as the table that its name promises, or else as whichever shape it has."""

from dataclasses import replace

from .. import limits
from ..errors import ShopError, listed
from ..schema import TABLES
from .beside import state_columns, state_demand
from .classic import is_classic, read_classic, uncommented
from .closeness import closeness_header, read_closeness, weighted
from .costs import WEIGHED, weigh
from .decimals import is_number
from .draft import Draft
from .event_log import event_header, read_event_log
from .grid import Grid, find_grid
from .headers import Header, find_header
from .job_shop import is_job_shop, read_job_shop
from .matrices import read_chart, read_matrix
from .orders import summed_orders
from .qaplib import is_qaplib, read_qaplib
from .records import read_records
from .routings import ROUTINGS, read_routings
from .sheet import TOP_LINES, Sheet
from .subjects import VOCABULARIES, are_routings, chart_header
from .vocabulary import series_of


class UnknownShape(ShopError):
    """The sheet is none of ours, which is no fault in a book that has others."""


def read_shape(sheet: Sheet, draft: Draft) -> str:
    """Add a sheet of routings, flows or a matrix to the draft, and return its shape in words."""
    if not sheet.lines:
        raise UnknownShape(f"{sheet.label} is empty. Fill it in.")
    if is_job_shop(sheet):
        return read_job_shop(sheet, draft)
    if is_qaplib(sheet):
        return read_qaplib(sheet, draft)
    if is_classic(uncommented(sheet)):
        return read_classic(sheet, draft)
    routings = find_header(sheet, ROUTINGS, draft.options)
    edges = find_header(sheet, VOCABULARIES["flows"], draft.options)
    if events := event_header(sheet, routings, draft.options):
        return read_event_log(events, draft)
    if are_routings(routings):
        return read_routings(routings, draft)
    if {"from", "to"} <= edges.positions.keys() and not _heads_a_chart(edges):
        _read_rows(edges, "flows", draft)
        if not draft.document["flows"]:
            raise ShopError(f"{sheet.label} has a header and no rows under it. Add the flows.")
        return "an edge list"
    if (at := closeness_header(sheet)) is not None:
        return read_closeness(sheet, at, draft)
    # A sheet that turns out to be no matrix must leave no complaints about being a bad one.
    trial = Draft(draft.options)
    try:
        grid = find_grid(sheet, trial)
    except ShopError:
        if len(trial.problems) < limits.PROBLEMS:
            raise
        grid = None
    if grid and (shape := read_matrix(grid, draft)):
        draft.problems.update(trial.problems)
        return shape
    raise UnknownShape(*_unrecognized(routings, edges), *(_as_matrix(grid) if grid and not trial.problems else ()))


def shape_refusal(sheet: Sheet, trial: Draft) -> ShopError | None:
    """Read a copy of the sheet on trial."""
    try:
        read_shape(replace(sheet, notes=[]), trial)
    except ShopError as error:
        return error
    return None


def _as_matrix(grid: Grid) -> list[str]:
    """The options under which it would be read as a matrix."""
    numbers = all(isinstance(entry["value"], int | float) and entry["value"] > 0 for entry in grid.entries)
    if not (numbers and grid.entries and any(grid.rows) and any(grid.columns)):
        return []
    return [
        f"{grid.sheet.label}: as a matrix, it has entries other than 0 and 1, and not the same machines on both sides. "
        "If it is a from-to chart, say so with --column rows=from. If it holds the times of parts on machines, say "
        "what its rows are with --column rows=part or --column rows=machine."
    ]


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
    if edges.positions.keys() & {"from", "to"} and not edges.positions.keys() >= {"from", "to", "trips"}:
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
    header = find_header(sheet, VOCABULARIES[table], draft.options)
    if header.at == len(sheet.lines) - 1 and header.positions:
        return ""
    if table == "operations":
        return read_shape(sheet, draft)
    if table == "flows" and "to" not in header.positions and (at := closeness_header(sheet)) is not None:
        return read_closeness(sheet, at, draft)
    is_chart = table in ("flows", "distances") and (
        len(header.positions) < 2 or _heads_a_chart(header) or (chart_header(sheet) and "to" not in header.positions)
    )
    if is_chart and (grid := find_grid(sheet, draft, keep_zeros=table == "distances")):
        return read_chart(grid, draft, table)
    _read_rows(header, table, draft)
    return ""


def _read_rows(header: Header, table: str, draft: Draft) -> None:
    columns = TABLES[table].columns
    by_period = series_of(header.positions, "quantity")
    rated = "closeness" in header.positions and "trips" not in header.positions
    if "unit_cost" in header.positions and "trips" not in header.positions:
        del header.positions["unit_cost"]
    if not rated:
        header.positions.pop("closeness", None)
    missing = [
        name
        for name, field in columns.items()
        if field.required
        and name not in header.positions
        and not (name == "quantity" and by_period)
        and not (name == "trips" and rated)
    ]
    if missing or not header.positions:
        raise header.missing(*(missing or columns))
    rows = read_records(header, draft)
    if rated:
        rows = weighted(header.sheet, rows, draft)
    if "unit_cost" in header.positions:
        header.sheet.note(WEIGHED)
        for row in rows:
            weigh(row, row.pop("unit_cost", None), row.place, draft)
    if table == "demand":
        rows = summed_orders(header, rows, draft)
        if beside := header.positions.keys() - {*columns, *by_period}:
            state_columns(rows, draft)
            for row in rows:
                for column in beside:
                    row.pop(column, None)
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
