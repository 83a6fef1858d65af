"""Decides which of the tables that were found make the shop, and reads them. What is left out is noted."""

import re
from dataclasses import dataclass, replace

from ..errors import ShopError, printable
from .blocks import find_tables
from .costs import read_costs
from .draft import Draft
from .headers import column_option
from .matrices import ROWS
from .options import Options, folded, option
from .settings import read_settings
from .shapes import UnknownShape, read_shape, read_table, shape_refusal
from .sheet import Sheet
from .subjects import heading_of, measure_in, period_in, subject_of, titles_of

MAIN = ("operations", "flows")
# The distances say whether the diagonal of the flows counts, and costs weigh the flows.
_TURN = {"settings": -2, "distances": -1, "costs": 1}
_NO_DEMAND = re.compile("stock|inventor|scrap|bestand|on hand")


@dataclass(frozen=True)
class Found:
    """A table on a sheet."""

    table: Sheet
    sheet_name: str | None
    subject: str | None
    """One of our tables, "costs", "times", or None if unknown."""
    period: int | None
    alone: bool
    """Whether it has its sheet to itself."""
    promised: bool
    """Whether its sheet is named for its subject."""

    @property
    def where(self) -> str:
        first, last = self.table.lines[0].number, self.table.lines[-1].number
        sheet = "" if self.sheet_name is None else f"{printable(self.sheet_name)}, "
        return f"{sheet}row {first} to row {last} ({self.table.extent})"

    @property
    def choice(self) -> str:
        sheet = [] if self.sheet_name is None else [option("--sheet", self.sheet_name)]
        return " ".join(sheet + ([] if self.alone and sheet else [option("--range", self.table.extent)]))


def tables_on(
    sheet: Sheet, options: Options, name: str | None = None, promise: str | None = None, whole: bool = False
) -> list[Found]:
    """`promise` is the table that the sheet is named for, and `whole` says that the sheet is just that."""
    if not sheet.lines:
        return []
    if whole or promise == "settings":
        return [Found(sheet, name, promise, None, True, True)]
    tables = find_tables(sheet, options)
    alone = len(tables) == 1
    found = []
    for table in tables:
        titles = [*titles_of(table, options), folded(name or "")]
        subject = promise if alone and promise not in (None, *MAIN) else _subject(table, titles, options, promise)
        found.append(Found(table, name, subject, period_in(titles), alone, promise is not None and subject == promise))
    if promise and not any(one.promised for one in found) and not (alone and found[0].subject in MAIN):
        # Let the reader of that table say what it lacks.
        unclaimed = [one for one in found if one.subject is None or (alone and one.subject != "distances")]
        if unclaimed:
            largest = max(unclaimed, key=lambda one: len(one.table.lines))
            found = [replace(one, subject=promise, promised=True) if one is largest else one for one in found]
    return found


def _subject(table: Sheet, titles: list[str], options: Options, promise: str | None) -> str | None:
    subject = subject_of(table, options)
    if subject == "demand" and any(map(_NO_DEMAND.search, titles)):
        return None
    if subject not in (None, "chart"):
        return "parts" if subject == "demand" and promise == "parts" else subject
    measure = None if options.ours(ROWS) else measure_in(titles)
    if subject == "chart":
        return measure or ("distances" if promise == "distances" else "flows")
    # Only reading it tells a matrix, or one of the text formats, from a table that is none of ours.
    trial = Draft(options)
    if isinstance(shape_refusal(table, trial), UnknownShape):
        return None
    return "operations" if "operations" in trial.document else measure or "flows"


def read_found(label: str, found: list[Found], draft: Draft, needed: bool = True) -> None:
    """`needed` says that they must hold the routings or the flows."""
    if needed and not any(one.subject in MAIN for one in found):
        found = _with_main(label, found, draft)
    # Routings and flows can do without distances, and without what other sheets only seem to hold.
    homes = {one.sheet_name for one in found if one.subject in MAIN}
    extras = [
        one
        for one in found
        if not one.promised and (one.subject == "distances" or (one.sheet_name not in homes and one.subject != "costs"))
    ]
    draft.has_extras = bool(extras and homes)
    if draft.without_extras:
        found = [one for one in found if not any(one is extra for extra in extras)]
        draft.account += [f"left out: the table in {one.where}, which does not fit the rest" for one in extras]
    kept = []
    for subject in dict.fromkeys(one.subject for one in found if one.subject not in (None, "times")):
        kept += _without_rivals(label, [one for one in found if one.subject == subject], draft.options)
    if len(mains := {one.subject: one for one in kept if one.subject in MAIN and not one.promised}) > 1:
        raise _rivalry(label, list(mains.values()), "the shop")
    for one in sorted(kept, key=lambda one: _TURN.get(one.subject or "", 0)):
        try:
            _read(one, draft)
        except ShopError as error:
            # The tables of a newer format would only give misleading complaints.
            if one.subject == "settings" and "format" in draft.document:
                raise
            draft.fail(error)
    for one in found:
        if one.subject in (None, "times"):
            draft.account.append(f"left out: the table in {one.where}, which is none of ours")


def _with_main(label: str, found: list[Found], draft: Draft) -> list[Found]:
    """With no routings or flows in sight, the likeliest table's reader says what is lacking."""
    if not found:
        raise ShopError(f"{label} is empty. Fill it in.")
    likeliest = max(found, key=lambda one: (one.subject is None, len(one.table.lines)))
    if likeliest.subject in ("distances", "costs", "times"):
        fix = "Add the flows or the routings"
        if subject_of(likeliest.table, draft.options) != "distances":
            fix += ". If these numbers are flows, say so with --column rows=from"
            fix += "" if len(found) == 1 else f" {likeliest.choice}"
        raise ShopError(f"{label}: {likeliest.where} is titled as {likeliest.subject}, and there are no flows. {fix}.")
    return [replace(one, subject="operations") if one is likeliest else one for one in found]


def _without_rivals(label: str, alike: list[Found], options: Options) -> list[Found]:
    """Tables of one subject are a table a period, or pieces of one list. Otherwise the user must choose."""
    first, subject = alike[0], alike[0].subject
    periods = {one.period for one in alike}
    if len(alike) == 1:
        return [replace(first, period=None)]
    if subject in ("flows", "demand") and None not in periods and len(periods) == len(alike):
        return alike
    if subject != "flows" and (whole := _joined(alike, options)):
        return [replace(first, table=whole, period=None)]
    raise _rivalry(label, alike, "the shop" if subject in MAIN else f"the {subject}")


def _joined(pieces: list[Found], options: Options) -> Sheet | None:
    """The pieces as one table, if they stand under each other, under one header, and list different things."""
    headings = [heading_of(one.table, options) for one in pieces]
    if len({one.sheet_name for one in pieces}) > 1 or any(line.cells != headings[0].cells for line in headings):
        return None
    bodies = [
        [line for line in one.table.lines if line.number > heading.number]
        for one, heading in zip(pieces, headings, strict=True)
    ]
    key = min(headings[0].cells)
    names = [{line.cells[key] for line in body if key in line.cells} for body in bodies]
    if sum(map(len, names)) > len(set().union(*names)):
        return None
    whole = replace(pieces[0].table, lines=[headings[0], *(line for body in bodies for line in body)])
    whole.note(f"{len(pieces)} tables with one header joined, and their titles skipped")
    return whole


def _rivalry(label: str, rivals: list[Found], what: str) -> ShopError:
    titled = ' Or title each, as in "Distances" or "Period 2".' if rivals[0].subject == "flows" else ""
    if all(one.alone for one in rivals):
        names = ", ".join(printable(one.sheet_name or "") for one in rivals[:12])
        if titled and len(rivals) == 2:
            titled += f" If one holds distances, say so, as in {column_option(rivals[1].sheet_name, 'distances')}."
        return ShopError(f"{label}: {names} could each hold {what}. Choose one with {rivals[0].choice}.{titled}")
    places = " and ".join(f"the table in {one.where}" for one in rivals[:4])
    if rivals[0].subject not in MAIN and not rivals[0].promised:
        return ShopError(f"{label}: {places} could each hold {what}. Remove one, or move it to another sheet.")
    choices = " or ".join(one.choice for one in rivals[:4])
    return ShopError(f"{label}: {places} could each hold {what}. Choose one with {choices}.{titled}")


def _read(found: Found, draft: Draft) -> None:
    table, subject = found.table, found.subject or ""
    before = {name: len(rows) for name, rows in draft.document.items() if isinstance(rows, list)}
    draft.period = found.period
    if subject == "settings":
        read_settings(table, draft)
        shape = ""
    elif subject == "costs":
        shape = read_costs(table, draft)
    elif subject in MAIN and not found.promised:
        shape = read_shape(table, draft)
    else:
        shape = read_table(table, subject, draft)
    draft.period = None
    if subject in MAIN:
        subject = next((name for name in MAIN if len(draft.document.get(name, ())) > before.get(name, 0)), subject)
    period = "" if found.period is None else f" of period {found.period}"
    sheet = "" if found.sheet_name is None else f"{printable(found.sheet_name)} "
    details = "; ".join([*([shape] if shape else []), *table.notes])
    # A DataFrame or a list of records has no cells to name.
    source = f"{sheet}{table.extent if table.lines[0].number else ''}".strip()
    draft.account.append(
        f"{subject}{period}" + (f" from {source}" if source else "") + (f" ({details})" if details else "")
    )
