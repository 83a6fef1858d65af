"""Reads a workbook, a folder of CSV files or a dict of DataFrames: the sheets named for our tables, and some others."""

import re
from collections import defaultdict

from ..errors import ShopError, listed, shown, suggestion
from .draft import Draft
from .headers import column_option, find_header
from .options import folded
from .sheet import Book, Sheet
from .subjects import VOCABULARIES, measure_in
from .tables import MAIN, Found, read_found, tables_on
from .vocabulary import IGNORE, SHEETS, misspelled, table_named

GUIDE = "guide"
# A sheet with a name of its own is read beside the routings or flows only if the name says what it holds.
_TELLING_NAMES = {
    "demand": "demand|order|forecast|volume|bedarf|auftr",
    "machines": "machine|department|area|size|capacit",
    "locations": r"location|\b(site|bay|slot)s?\b|standort",
    "distances": "",
    "costs": "",
}
# Without these, a sheet "Current" may as well hold today's routings, and "Periods" a calendar.
_TELLING_COLUMNS = {"current": "x", "docks": "x", "periods": "cell_cost"}


def read_book(book: Book, draft: Draft) -> None:
    chosen = _chosen_sheet(book, draft)
    named, others = _sorted_sheets(book, draft, chosen)
    others = _without_misspelled(book, others, [table for table in SHEETS if table not in named], draft)

    has_locations = bool({"locations", "distances"} & {*named, *(measure_in([folded(name)]) for name in others)})

    def tables(name: str, promise: str | None = None, whole: bool = False) -> list[Found]:
        sheet = draft.options.within_range(book.sheets[name]()) if name == chosen else book.sheets[name]()
        if name in book.hidden:
            sheet.note("a hidden sheet")
        if promise in _TELLING_COLUMNS and not _has_telling_column(sheet, promise, draft, has_locations):
            others.append(name)
            return []
        return tables_on(sheet, draft.options, name, promise, whole)

    found: list[Found] = []
    written = False
    for table in sorted(named, key=SHEETS.index):
        try:
            found += tables(named[table], table, written)
            written |= any(one.subject == "settings" and _has_format(one.table) for one in found)
        except ShopError as error:
            draft.fail(error)
    spare: list[Found] = []
    for name in [] if written and chosen not in others else list(others):
        try:
            spare += tables(name)
        except ShopError as error:
            if name == chosen or not found:
                draft.fail(error)
    found = _with_spare(book, found, spare, chosen, draft)
    if not found and draft.complete:
        raise ShopError(f"{book.label} has no sheet left to read.")
    read_found(book.label, found, draft, needed=bool(found) and not named and not draft.document)
    used = {one.sheet_name for one in found}
    if unused := [name for name in book.sheets if name not in used and name != GUIDE]:
        hidden = [name for name in unused if name in book.hidden]
        draft.account.append(f"unused sheets: {listed(unused)}" + (f" (hidden: {listed(hidden)})" if hidden else ""))


def _has_format(settings: Sheet) -> bool:
    return any(folded(line.first) == "format" for line in settings.lines)


def _has_telling_column(sheet: Sheet, table: str, draft: Draft, has_locations: bool) -> bool:
    columns = find_header(sheet, VOCABULARIES[table], draft.options).positions.keys() if sheet.lines else set()
    return _TELLING_COLUMNS[table] in columns or (has_locations and {"machine", "location"} <= columns)


def _with_spare(book: Book, found: list[Found], spare: list[Found], chosen: str | None, draft: Draft) -> list[Found]:
    """Add the tables that are needed from sheets with names of their own."""
    mains = [one for one in spare if one.subject in MAIN and (chosen not in _names(spare) or one.sheet_name == chosen)]
    if visible := [one for one in mains if one.sheet_name not in book.hidden]:
        mains = visible
        found = [one for one in found if not (one.subject in MAIN and one.sheet_name in book.hidden - {chosen})]
    if len(book.sheets) == 1 and found and found[0].subject in ("machines", "parts") and not draft.document:
        # A lone sheet called Parts is more often the routings of those parts.
        again = tables_on(found[0].table, draft.options, found[0].sheet_name) if len(found) == 1 else []
        return again if any(one.subject in MAIN for one in again) else found
    if not any(one.subject in MAIN for one in found) and not draft.document.keys() & MAIN:
        sheets = _names(mains) or ({chosen} & _names(spare)) or (set() if found else _names(spare))
        found = found + [one for one in spare if one.sheet_name in sheets]
    present = {one.subject for one in found} | draft.document.keys()
    if any(one.subject == "operations" and _has_quantities(one.table, draft) for one in found):
        present.add("demand")
    if "flows" not in present:
        present.add("costs")
    return found + [
        one
        for one in spare
        if one.subject in _TELLING_NAMES.keys() - present
        and one.sheet_name not in book.hidden | _names(found)
        and re.search(_TELLING_NAMES[one.subject or ""], folded(one.sheet_name))
    ]


def _names(found: list[Found]) -> set[str | None]:
    return {one.sheet_name for one in found}


def _has_quantities(table: Sheet, draft: Draft) -> bool:
    positions = find_header(table, VOCABULARIES["demand"], draft.options).positions
    return any(column.startswith("quantity") for column in positions)


def _chosen_sheet(book: Book, draft: Draft) -> str | None:
    wanted, names = draft.options.sheet, list(book.sheets)
    if wanted is None:
        if draft.options.range and len(names) > 1:
            raise ShopError(f"{book.label}: --range needs --sheet, to choose from {listed(names)}.")
        return names[0] if draft.options.range else None
    if chosen := next((name for name in names if folded(name) == folded(wanted)), None):
        return chosen
    raise ShopError(f"{book.label} has no sheet {shown(wanted)}. {suggestion(wanted, names)}")


def _sorted_sheets(book: Book, draft: Draft, chosen: str | None) -> tuple[dict[str, str], list[str]]:
    """The sheet of each table, and the other sheets."""
    claims = defaultdict(list)
    others = []
    for name in book.sheets:
        said = draft.options.ours(name)
        if table := said if said in (*SHEETS, IGNORE) else table_named(name):
            claims[table].append(name)
        elif name != GUIDE:
            others.append(name)
    claims.pop(IGNORE, None)
    if chosen in others or any(chosen in claims.get(table, ()) for table in MAIN):
        claims = defaultdict(list, {key: names for key, names in claims.items() if key not in MAIN or chosen in names})
    for table, names in claims.items():
        said_so = [name for name in names if name == chosen or draft.options.ours(name)]
        claims[table] = said_so or [name for name in names if name not in book.hidden] or names
    if rivals := [
        f"{book.label}: {listed(names)} could each be the table {table}. "
        f"Choose one with {column_option(names[0], table)}."
        for table, names in claims.items()
        if len(names) > 1
    ]:
        raise ShopError(*rivals)
    return {table: names[0] for table, names in claims.items()}, others


def _without_misspelled(book: Book, others: list[str], absent: list[str], draft: Draft) -> list[str]:
    doubtful = [name for name in others if len(book.sheets) > 1 and folded(name) != folded(draft.options.sheet)]
    # "Flows 2" is a sheet of its own, and "Stocks" no slip for docks.
    absent = [table for table in absent if table not in _TELLING_COLUMNS]
    meant = {name: misspelled(name, absent) for name in doubtful if not re.search(r"\d", name)}
    for name, table in meant.items():
        if table:
            fix = f"Say so with {column_option(name, table)}, or leave it out with {column_option(name, IGNORE)}."
            draft.fail(ShopError(f"{book.label}: there is no table {shown(name)}. Did you mean {table}? {fix}"))
    return [name for name in others if not meant.get(name)]
