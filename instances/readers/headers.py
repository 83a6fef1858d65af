"""Finds a table's header, of one row or two, and names its columns."""

from collections import defaultdict
from dataclasses import dataclass, replace

from ..errors import ShopError, listed
from .decimals import is_number
from .options import Options, option
from .sheet import TOP_LINES, Line, Sheet
from .vocabulary import IGNORE, Strength, Vocabulary, misspelled, word

_WIDEST = 2_000
# A word such as "Area" heads text as often as numbers.
_IF_NUMBERS = ("area", "length", "width", "count", "unit_cost")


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
    return option("--column", f"{' '.join(str(theirs).split())}={ours}")


def find_header(sheet: Sheet, vocabulary: Vocabulary, options: Options) -> Header:
    """The first line near the top with the most columns that we know. What stands above it is a title."""
    headers = [
        Header(sheet, vocabulary, at, _positions(line, vocabulary, options))
        for at, line in enumerate(sheet.lines[:TOP_LINES])
    ]
    best = max(headers, key=_merit)
    for at in (best.at, best.at - 1):
        if line := _joined(sheet.lines[max(at, 0) : at + 2], vocabulary):
            positions = _positions(line, vocabulary, options)
            if len(positions) > len(best.positions):
                lines = [*sheet.lines[:at], line, *sheet.lines[at + 2 :]]
                best = Header(replace(sheet, lines=lines), vocabulary, at, positions)
                break
    _settle(best, options)
    return best


def _joined(lines: list[Line], vocabulary: Vocabulary) -> Line | None:
    """Two rows as one header, if the upper one spans columns that the lower one tells apart."""
    if len(lines) < 2 or lines[1].number != lines[0].number + 1:
        return None
    upper, lower = lines[0].cells, lines[1].cells
    left = min(*upper, *lower)
    if left in upper and left in lower and upper[left] != lower[left] and not vocabulary.match(lower[left]):
        return None
    if lower.keys() <= upper.keys() and len(set(upper.values())) == len(upper):
        return None
    cells, group = {}, ""
    for position in sorted({*upper, *lower}):
        group = upper.get(position, group)
        cell = lower.get(position, group)
        both = f"{group} {cell}"
        if cell != group and group and vocabulary.match(both):
            cell = both
        elif position in upper and position + 1 in upper and vocabulary.match(group) and not vocabulary.match(cell):
            cell = f"{group} ({str(cell).strip('()[]')})"
        cells[position] = cell
    return Line(lines[1].number, cells)


def _settle(header: Header, options: Options) -> None:
    """Let the cells under a header, and the other headers, settle what its words leave open."""
    positions, below = header.positions, header.sheet.lines[header.at + 1 : header.at + TOP_LINES]

    def with_numbers(column: str) -> list[int]:
        return [at for at in positions[column] if any(is_number(line.cells.get(at)) for line in below)]

    if len(positions.get("step", ())) > 1:
        positions["step"] = with_numbers("step") or positions["step"]
    for column in positions.keys() & _IF_NUMBERS:
        if not with_numbers(column) and any(positions[column][0] in line.cells for line in below):
            del positions[column]
    for column in positions.keys() & {"time_unit", "base_quantity"}:
        if "time" not in positions or len(positions[column]) > 1:
            del positions[column]
    # An ERP system's table of operations names the routing in place of the part, and "name" is the operation's.
    if {"routing", "machine"} <= positions.keys() and word(header.theirs("routing")).startswith("routing"):
        part = header.theirs("part") if "part" in positions else "name"
        identified = word(header.theirs("routing")) not in ("routing", "routings")
        if word(part) == "name" and identified and not options.ours(part):
            positions["part"] = positions.pop("routing")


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
        match = vocabulary.chosen(chosen) if chosen else None
        if match := match or vocabulary.match(cell):
            claims[match.column][match.strength].append(position)
    return {column: by_strength[max(by_strength)] for column, by_strength in claims.items()}
