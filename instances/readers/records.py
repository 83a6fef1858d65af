"""Finds a sheet's header, and reads the rows under it as records with our column names."""

import math
from collections import defaultdict
from dataclasses import dataclass

from ..checking import PlacedRow
from ..errors import ShopError, listed, shown
from ..kinds import Number, Text
from ..schema import TABLES
from .decimals import is_number, parse_numbers
from .draft import Draft, as_name
from .options import Options
from .sheet import TOP_LINES, Line, Sheet
from .vocabulary import IGNORE, Match, Strength, Vocabulary, is_total, misspelled, word

_KINDS = {name: field.kind for table in TABLES.values() for name, field in table.columns.items()}
_WIDEST = 2_000


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    vocabulary: Vocabulary
    at: int
    """Its position among the sheet's lines."""
    positions: dict[str, list[int]]
    """For each of our columns, the best claims to be it. More than one is an ambiguity."""

    @property
    def line(self) -> Line:
        return self.sheet.lines[self.at]

    def theirs(self, column: str) -> str:
        return str(self.line.cells[self.positions[column][0]])

    def missing(self, *columns: str) -> ShopError:
        unknown = [cell for cell in self.line.cells.values() if not self.vocabulary.match(cell)]
        return ShopError(
            *(
                f"{self.sheet.place(self.line)}: no header is recognized as {column}, "
                f"among {listed(self.line.cells.values())}. "
                f"Add that column, or name it with {column_option(_likeliest(unknown, column), column)}."
                for column in columns
            )
        )


def _likeliest(headers: list[object], column: str) -> object:
    return next((header for header in headers if misspelled(header, [column])), "THEIRS")


def column_option(theirs: object, ours: str) -> str:
    pair = f"{theirs}={ours}"
    return f"--column {pair}" if pair.replace("=", "").isidentifier() else f"--column {shown(pair)}"


def find_header(sheet: Sheet, vocabulary: Vocabulary, options: Options) -> Header:
    """The first line near the top with the most columns that we know. What stands above it is a title."""
    headers = [
        Header(sheet, vocabulary, at, _positions(line, vocabulary, options))
        for at, line in enumerate(sheet.lines[:TOP_LINES])
    ]
    return max(headers, key=_merit)


def _merit(header: Header) -> tuple[int, int, bool]:
    # Rows of data are full of numbers and of names such as "Machine 2", so a series counts only once.
    plain = [column for column in header.positions if " " not in column]
    series = [column for column in header.positions if " " in column]
    has_series = bool(plain) and (len(series) > 1 or any(not is_number(header.theirs(column)) for column in series))
    # The title "Machines" may stand above the single header "machine".
    exact = len(header.line.cells) == 1 and any(word(header.theirs(column)) == column for column in plain)
    return len(plain) + has_series, min(len(header.line.cells), 2) if plain else 0, exact


def _positions(line: Line, vocabulary: Vocabulary, options: Options) -> dict[str, list[int]]:
    claims: dict[str, dict[Strength, list[int]]] = defaultdict(lambda: defaultdict(list))
    for position, cell in line.cells.items() if len(line.cells) <= _WIDEST else ():
        chosen = options.ours(cell)
        if chosen == IGNORE:
            continue
        match = vocabulary.match(chosen) if chosen else None
        if match := Match(match.column, Strength.CHOSEN) if match else vocabulary.match(cell):
            claims[match.column][match.strength].append(position)
    return {column: by_strength[max(by_strength)] for column, by_strength in claims.items()}


def read_records(header: Header, draft: Draft) -> list[PlacedRow]:
    """The rows under the header, with names as text and numbers as numbers."""
    sheet = header.sheet
    _check_header(header, draft)
    columns = {positions[0]: column for column, positions in header.positions.items()}
    numeric = {column for column in columns.values() if _is_numeric(column)}
    names = {
        column for column in columns.values() if isinstance(_KINDS.get(column), Text) or column.startswith("step ")
    }
    rows = []
    for line in _data_lines(header):
        _check_overflow(header, line, draft)
        row = PlacedRow(sheet.place(line), ((columns[at], cell) for at, cell in line.cells.items() if at in columns))
        row.update({column: as_name(row[column]) for column in names.intersection(row)})
        if row:
            rows.append(row)
    parse_numbers(rows, numeric, sheet, draft.options.decimal)
    if rows and _is_totals_row(rows, numeric):
        rows.pop()
        sheet.note("the row of totals skipped")
    return rows


def _is_numeric(column: str) -> bool:
    return isinstance(_KINDS.get(column), Number) or column.startswith(("time ", "quantity "))


def _check_header(header: Header, draft: Draft) -> None:
    sheet, cells = header.sheet, header.line.cells
    if rivals := [
        f"{sheet.place(header.line)}: {listed(cells[at] for at in positions)} could each be {column}. "
        f"Rename one, or choose with {column_option(cells[positions[0]], column)}."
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
        sheet.note(", ".join(f"{listed([header.theirs(column)])} as {column}" for column in renamed[:10]))
    if unused:
        sheet.note(f"unused columns: {listed(unused)}")


def _check_spelling(header: Header, unused: list[object], draft: Draft) -> None:
    """A header that we do not know is left out, unless it is nearly that of a column which is absent."""
    present = {column.split()[0] for column in header.positions}
    absent = [column for column in header.vocabulary.columns if column not in present]
    for cell in unused:
        if not draft.options.ours(cell) and not header.vocabulary.match(cell) and (meant := misspelled(cell, absent)):
            fixes = f"Say so with {column_option(cell, meant)}, or leave it out with {column_option(cell, IGNORE)}."
            problem = f"there is no column {shown(cell)}. Did you mean {meant}? {fixes}"
            draft.problems.add(header.sheet.place(header.line), problem)


def _data_lines(header: Header) -> list[Line]:
    """Less the header where a printed report repeats it, and a row of units."""
    lines = header.sheet.body(header.at + 1, len(header.line.cells))
    if lines and _holds_units(header, lines[0]):
        header.sheet.note(f"the units in row {lines.pop(0).number} skipped")
    return [line for line in lines if len(line.cells) == 1 or line.cells != header.line.cells]


def _holds_units(header: Header, line: Line) -> bool:
    """Words, either all in brackets or all under columns of numbers."""
    if not all(isinstance(cell, str) and not is_number(cell) for cell in line.cells.values()):
        return False
    numeric = {positions[0] for column, positions in header.positions.items() if _is_numeric(column)}
    bracketed = all(cell[0] + cell[-1] in ("()", "[]") for cell in line.cells.values())
    return line.cells.keys() <= numeric or (bracketed and len(line.cells) > 1)


def _check_overflow(header: Header, line: Line, draft: Draft) -> None:
    """A cell with no header is most often the rest of a cell that held the delimiter."""
    sheet, cells = header.sheet, header.line.cells
    if line.cells.keys() <= cells.keys():
        return
    for position in sorted(line.cells.keys() - cells.keys()):
        if position > next(iter(cells)) and (sheet.delimiter or position - 1 in cells):
            fix = "Give its column a header" + (", or quote cells that hold the delimiter." if sheet.delimiter else ".")
            draft.problems.add(
                sheet.place(line, position), f"{shown(line.cells[position])} stands under no header. {fix}"
            )
            return
        sheet.note("cells under no header skipped")


def _is_totals_row(rows: list[PlacedRow], numeric: set[str]) -> bool:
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
