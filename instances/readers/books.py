"""Reads a workbook, a folder of CSV files or a dict of DataFrames, in which each sheet is a table."""

from collections import defaultdict

from ..errors import ShopError, listed, printable, shown
from .draft import Draft
from .records import column_option
from .settings import read_settings
from .shapes import UnknownShape, read_shape, read_table
from .sheet import Sheet
from .sources import Book
from .vocabulary import IGNORE, SHEETS, misspelled, table_named

GUIDE = "guide"


def read_book(book: Book, draft: Draft) -> str:
    """Add the book's tables to the draft, and return in words how it was understood."""
    named, others = _sorted_sheets(book, draft)
    if len(book.sheets) == 1 and named.keys() & {"machines", "parts"} and not draft.document:
        # A lone sheet called Parts is more often the routings of those parts.
        shape = _read_other(book, list(named.values()), draft)
        if shape:
            return shape
    parts = []
    for table in sorted(named, key=SHEETS.index):
        try:
            sheet = book.sheets[named[table]]()
            if table == "settings":
                read_settings(sheet, draft)
            parts.append(described(table, "" if table == "settings" else read_table(sheet, table, draft), sheet))
        except ShopError as error:
            # The tables of a newer format would only give misleading complaints.
            if table == "settings" and "format" in draft.document:
                raise
            draft.fail(error)
    others = _without_misspelled(book, others, [table for table in SHEETS if table not in named], draft)
    routed = {"operations", "flows"} & {*named, *draft.document}
    if not routed and "format" not in draft.document and (shape := _read_other(book, others, draft, needed=not named)):
        parts.append(shape)
    unused = f"; unused sheets: {listed(others)}" if others else ""
    return f"{book.kind} with {', '.join(parts) or 'no tables'}{unused}"


def described(subject: str, shape: str, sheet: Sheet) -> str:
    details = [*([shape] if shape else []), *sheet.notes]
    return f"{subject} ({'; '.join(details)})" if details else subject


def _sorted_sheets(book: Book, draft: Draft) -> tuple[dict[str, str], list[str]]:
    """The sheet of each table, and the other sheets."""
    claims = defaultdict(list)
    others = []
    for name in book.sheets:
        chosen = draft.options.ours(name)
        if table := chosen if chosen in (*SHEETS, IGNORE) else table_named(name):
            claims[table].append(name)
        elif name != GUIDE:
            others.append(name)
    claims.pop(IGNORE, None)
    if rivals := [
        f"{book.label}: {listed(names)} could each be the table {table}. "
        f"Leave one out with {column_option(names[1], IGNORE)}."
        for table, names in claims.items()
        if len(names) > 1
    ]:
        raise ShopError(*rivals)
    return {table: names[0] for table, names in claims.items()}, others


def _without_misspelled(book: Book, others: list[str], absent: list[str], draft: Draft) -> list[str]:
    meant = {name: misspelled(name, absent) if len(book.sheets) > 1 else None for name in others}
    for name, table in meant.items():
        if table:
            fix = f"Rename it, or leave it out with {column_option(name, IGNORE)}."
            draft.fail(ShopError(f"{book.label}: there is no table {shown(name)}. Did you mean {table}? {fix}"))
    return [name for name in others if not meant[name]]


def _read_other(book: Book, others: list[str], draft: Draft, needed: bool = False) -> str | None:
    """Read the one sheet that has a known shape, whatever its name, and take it off `others`."""
    fitting: list[str] = []
    unknown: list[str] = []
    for name in others:
        try:
            read_shape(book.sheets[name](), Draft(draft.options))
        except UnknownShape as error:
            unknown += error.problems
            continue
        except ShopError:
            pass  # It is one of ours with a fault, which reading it for good reports.
        fitting.append(name)
    if len(fitting) > 1:
        choice = column_option(fitting[0], "operations")
        raise ShopError(f"{book.label}: {listed(fitting)} could each hold the shop. Choose one with {choice}.")
    if not fitting:
        if needed and draft.complete:
            raise ShopError(*unknown or [f"{book.label} has no sheet left to read."])
        return None
    others.remove(fitting[0])
    sheet = book.sheets[fitting[0]]()
    return described(printable(fitting[0]), read_shape(sheet, draft), sheet)
