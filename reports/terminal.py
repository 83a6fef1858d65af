"""A result as text. All of the user's words go through `Text`, so that none is read as markup."""

from collections.abc import Iterator

from rich import box
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from .arrangement import cell_rows, location_rows
from .comparison import move_rows, point_rows, saving_in_words, savings_rows
from .moves import corner, machine_names
from .record import Record, Row
from .wording import columns_of, facts, printable, shown, spoken, verdict

LONGEST_TABLE = 40
CELL_STYLES = ("cyan", "yellow", "green", "magenta", "blue", "red")


def console(stderr: bool = False) -> Console:
    made = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not made.is_terminal:  # A file or a pipe has no width to keep to.
        made.width = 160
    return made


def say(text: object, style: str = "", stderr: bool = False) -> None:
    console(stderr).print(Text(printable(text), style), soft_wrap=True)


def table(rows: list[Row], longest: int | None = None) -> Table:
    columns = columns_of(rows)
    drawn = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column in columns:
        numeric = any(type(row.get(column)) in (int, float) for row in rows)
        drawn.add_column(Text(printable(column)), justify="right" if numeric else "left", overflow="fold")
    for row in rows[:longest]:
        drawn.add_row(*(Text(shown(row.get(column))) for column in columns))
    if longest is not None and len(rows) > longest:
        drawn.caption = Text(f"and {len(rows) - longest:,} more rows in the saved tables")
    return drawn


def show(record: Record) -> None:
    out = console()
    say(f"{record.shop.name or 'The shop'}, under the {record.model} model", "bold")
    for heading, body in _sections(record):
        out.print(Text(f"\n{heading}", "bold"), body)
    out.print()
    if not record.front:
        for name, value in facts(record).items():
            say(f"{name + ':':<13} {value}")
        out.print()
    for note in record.notes:
        say(f"Note: {note}", "yellow")
    if record.front or record.savings_by_moves:
        say(
            "With --out FOLDER, `cellwright report FOLDER --point N` shows and saves row N as a result of its own.",
            "dim",
        )
    if record.comparison and not record.front:
        say(saving_in_words(record), "bold")
    say(verdict(record), "bold")
    for violation in record.violations:
        say(f"  {violation}", "red")


def _sections(record: Record) -> Iterator[tuple[str, RenderableType]]:
    if record.front:
        yield "Pareto front", table(point_rows(record))
        return
    if cells := cell_rows(record):
        yield "Cells", table(cells, LONGEST_TABLE)
    if locations := location_rows(record):
        yield "Locations", table(locations, LONGEST_TABLE)
    if any("x" in row and "length" in row for row in record.rows("machines")):
        yield "Floor (lower left corners)", table(_placed(record), LONGEST_TABLE)
    elif "cells" in record.design:
        for period in record.periods()[:12]:
            when = f", period {period}" if len(record.periods()) > 1 else ""
            yield f"Floor{when} (machine:cell)", _floor(record.rows("machines", period))
    for name, heading in (("routes", "Routes"), ("plan", "Production plan")):
        if rows := record.rows(name):
            yield heading, table(rows, LONGEST_TABLE)
    if moves := move_rows(record):
        yield "Moves" if locations else "Moves (x; y)", table(moves, LONGEST_TABLE)
    if record.savings_by_moves:
        yield "Savings by number of moves", table(savings_rows(record))
    if record.costs and (len(record.costs) > 1 or record.costs_before()):
        yield "By term", table([{**row, "term": spoken(row["term"])} for row in record.cost_rows()])


def _placed(record: Record) -> list[Row]:
    rows = record.rows("machines")
    name_of, when = machine_names(rows), ("period",) * (len(record.periods()) > 1)
    columns = (*when, "machine", "x", "y", "length", "width")
    return [{column: row[column] for column in columns} | {"machine": name_of(row)} | corner(row) for row in rows]


def _floor(machines: list[Row]) -> Table:
    """Only the rows and columns of squares that hold a machine, with y rising upwards."""
    standing = {(row["x"], row["y"]): row for row in machines}
    xs, ys = (sorted({square[axis] for square in standing}) for axis in (0, 1))
    drawn = Table(box=box.SQUARE, show_lines=len(ys) <= 12)
    for heading in ("y \\ x", *map(shown, xs)):
        drawn.add_column(Text(heading), justify="center", overflow="fold")
    for y in reversed(ys):
        drawn.add_row(Text(shown(y), "bold"), *(_square(standing.get((x, y))) for x in xs))
    return drawn


def _square(row: Row | None) -> Text:
    if row is None:
        return Text()
    return Text(f"{printable(row['machine'])}:{row['cell']}", CELL_STYLES[(row["cell"] - 1) % len(CELL_STYLES)])
