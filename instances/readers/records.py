"""Reads the rows under a header as records with our column names."""

import math
from collections.abc import Collection
from functools import lru_cache

from ..checking import PlacedRow
from ..errors import ShopError, listed, shown
from ..kinds import Number, Text
from ..schema import TABLES
from .decimals import is_number, parse_numbers
from .draft import Draft, as_name
from .headers import Header, column_option
from .options import folded
from .sheet import Line
from .units import SECONDS, is_unit, scale, time_unit
from .vocabulary import IGNORE, is_total, misspelled, word

# The first table that has a column says what it holds.
_KINDS = {name: field.kind for table in reversed(TABLES.values()) for name, field in table.columns.items()}


def read_records(header: Header, draft: Draft, as_text: Collection[str] = ()) -> list[PlacedRow]:
    """The rows under the header, with names as text and numbers as numbers, but for the columns `as_text`."""
    sheet = header.sheet
    _check_header(header, draft)
    columns = {positions[0]: column for column, positions in header.positions.items()}
    numeric = [column for column in columns.values() if _is_numeric(column) and column not in as_text]
    names = {
        column for column in columns.values() if isinstance(_KINDS.get(column), Text) or column.startswith("step ")
    }
    rows = []
    name_of = lru_cache(maxsize=None, typed=True)(as_name)
    headed = header.line.cells.keys()
    lines, units = _data_lines(header)
    for line in lines:
        if not line.cells.keys() <= headed:
            _check_overflow(header, line, draft)
        row = PlacedRow(sheet.place(line))
        for at, cell in line.cells.items():
            if column := columns.get(at):
                row[column] = name_of(cell) if column in names else cell
        if row:
            rows.append(row)
    parse_numbers(rows, numeric, sheet, draft.options.decimal)
    if rows and _is_totals_row(rows, numeric):
        rows.pop()
        sheet.note("the row of totals skipped")
    _take_units(header, units, rows, draft)
    return rows


def _take_units(header: Header, units: Line, rows: list[PlacedRow], draft: Draft) -> None:
    """Bring all times into the unit of the first, and tell the draft the units of time and capacity."""
    for column, (position, *_) in header.positions.items():
        kind = column.split()[0]
        if kind not in ("time", "capacity"):
            continue
        if unit := time_unit(header.theirs(column)) or time_unit(units.cells.get(position)):
            usual = draft.units.setdefault(kind, unit)
            if usual != unit and {usual, unit} <= SECONDS.keys():
                scale(rows, column, SECONDS[unit], SECONDS[usual])
                header.sheet.note(f"{column} converted from {unit} to {usual}")
    for row in rows if header.positions.keys() & {"time_unit", "base_quantity"} else ():
        if (unit := time_unit(row.get("time_unit"))) in SECONDS:
            usual = draft.units.setdefault("time", unit)
            if usual != unit and usual in SECONDS:
                scale([row], "time", SECONDS[unit], SECONDS[usual])
                header.sheet.note(f"times in {unit} converted to {usual}")
        if isinstance(base := row.get("base_quantity"), int | float) and base > 0 and base != 1:
            scale([row], "time", 1, base)
            header.sheet.note("times divided by their base quantity")


def _is_numeric(column: str) -> bool:
    return isinstance(_KINDS.get(column), Number) or column.startswith(("time ", "quantity ", "base_", "unit_"))


def _check_header(header: Header, draft: Draft) -> None:
    sheet, cells = header.sheet, header.line.cells
    if rivals := [
        f"{sheet.place(header.line)}: {listed(cells[at] for at in positions)} could each be {column}. "
        + (
            f"Rename one, or choose with {column_option(cells[positions[0]], column)}."
            if len({folded(cells[at]) for at in positions}) > 1
            else "Rename or remove all but one."
        )
        for column, positions in header.positions.items()
        if len(positions) > 1
    ]:
        raise ShopError(*rivals)
    used = {positions[0] for positions in header.positions.values()}
    unused = [cell for at, cell in cells.items() if at not in used]
    _check_spelling(header, unused, draft)
    if header.at:
        sheet.note(f"header in row {header.line.number}")
    renamed = [column for column in header.positions if word(header.theirs(column)) != word(column)]
    if renamed:
        sheet.note(", ".join(f"{listed([header.theirs(column)])} as {column}" for column in renamed[:40]))
    if unused:
        sheet.note(f"unused columns: {listed(unused, 40)}")


def _check_spelling(header: Header, unused: list[object], draft: Draft) -> None:
    """A header that we do not know is left out, unless it is nearly that of a column which is absent."""
    present = {column.split()[0] for column in header.positions}
    absent = [
        column for column in header.vocabulary.columns if column not in present and column in header.vocabulary.expected
    ]
    for cell in unused:
        if not draft.options.ours(cell) and not header.vocabulary.match(cell) and (meant := misspelled(cell, absent)):
            fixes = f"Say so with {column_option(cell, meant)}, or leave it out with {column_option(cell, IGNORE)}."
            problem = f"there is no column {shown(cell)}. Did you mean {meant}? {fixes}"
            draft.problems.add(header.sheet.place(header.line), problem)


def _data_lines(header: Header) -> tuple[list[Line], Line]:
    """The lines of data, less the header where a printed report repeats it; and the row of units."""
    units = Line(0, {})
    lines = header.sheet.body(header.at + 1, len(header.line.cells))
    if lines and _holds_units(header, lines[0]):
        units = lines.pop(0)
        header.sheet.note(f"units in row {units.number}")
    return [line for line in lines if len(line.cells) == 1 or line.cells != header.line.cells], units


def _holds_units(header: Header, line: Line) -> bool:
    """Words that are all in brackets, or all under columns of numbers, or all units."""
    if not all(isinstance(cell, str) and not is_number(cell) for cell in line.cells.values()):
        return False
    numeric = {positions[0] for column, positions in header.positions.items() if _is_numeric(column)}
    bracketed = all(cell[0] + cell[-1] in ("()", "[]") for cell in line.cells.values())
    if line.cells.keys() < header.line.cells.keys() and all(map(is_unit, line.cells.values())):
        return True
    return line.cells.keys() <= numeric or (bracketed and len(line.cells) > 1)


def _check_overflow(header: Header, line: Line, draft: Draft) -> None:
    """A cell with no header is most often the rest of a cell that held the delimiter."""
    sheet, cells = header.sheet, header.line.cells
    for position in sorted(line.cells.keys() - cells.keys()):
        if position > next(iter(cells)) and (sheet.delimiter or position - 1 in cells):
            fix = "Give its column a header" + (", or quote cells that hold the delimiter." if sheet.delimiter else ".")
            draft.problems.add(
                sheet.place(line, position), f"{shown(line.cells[position])} stands under no header. {fix}"
            )
            return
        sheet.note("cells under no header skipped")


def _is_totals_row(rows: list[PlacedRow], numeric: list[str]) -> bool:
    """The last row, if it says so and its numbers are the sums of those above."""
    *above, last = rows
    labels = [cell for cell in last.values() if not isinstance(cell, int | float)]
    sums = [column for column in last if column in numeric and isinstance(last[column], int | float)]
    if len(labels) != 1 or not is_total(labels[0]):
        return False
    terms = {column: [row[column] for row in above if isinstance(row.get(column), int | float)] for column in sums}
    return any(
        len(terms[column]) > 1 and math.isclose(last[column], sum(terms[column]), rel_tol=1e-3) for column in sums
    )
