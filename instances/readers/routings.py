"""Routings in one table: a row per operation, a column per step, or a route string."""

import re
from collections import Counter
from typing import Any

from ..checking import PlacedRow, Problems
from ..errors import ShopError, shown
from ..schema import TABLE_OF_SETTING, TABLES
from .beside import state_columns, state_demand
from .decimals import is_number, parse_numbers, plain_number
from .draft import Draft, as_name
from .headers import Header, column_option
from .orders import summed_orders
from .records import read_records
from .route_strings import has_clear_separator, split_routes, split_times
from .sheet import TOP_LINES, check_size
from .units import time_unit
from .vocabulary import IGNORE, Vocabulary, is_total, series_of, word

_SIZES = [name for name in ("length", "width", "area", "count", "clearance") if name in TABLE_OF_SETTING]
ROUTINGS = Vocabulary(
    (
        *("routing", "route", "step", "machine", "part", "time", "time_unit", "base_quantity", "quantity", "period"),
        *(name for name in TABLE_OF_SETTING if name not in _SIZES),
    ),
    series=("step", "time", "quantity"),
    prefixed=_SIZES,
)
_STRING_COLUMNS = ("routing", "machine", "route", "step")
_OPERATION_COLUMNS = TABLES["operations"].columns.keys()
_NO_STEP = ("-", "\u2013", "\u2014")

# The values of each operation of one row: a step and a machine, and perhaps a time.
Steps = list[dict[str, Any]]


def holds_routings(header: Header) -> bool:
    columns = header.positions
    return "part" in columns and bool(series_of(columns, "step") or columns.keys() & _STRING_COLUMNS)


def read_routings(header: Header, draft: Draft) -> str:
    """Add the operations, and whatever stands beside them, to the draft. Returns the shape, in words."""
    rows = read_records(header, draft, as_text=["time"] if _may_list_times(header) else [])
    if rows and len(rows[-1]) > 1 and is_total(rows[-1].get("part")) and not _has_steps(rows[-1]):
        header.sheet.note("the row of totals skipped")
        rows.pop()
    if not rows:
        raise ShopError(f"{header.sheet.label} has a header and no rows under it. Add the routings.")
    if "machine" in header.positions and not series_of(header.positions, "step"):
        rows = _with_parts_carried_down(header, rows)
    rows = summed_orders(header, rows, draft)
    if series_of(header.positions, "step"):
        shape = _read_step_columns(header, rows, draft)
    elif _is_row_per_operation(header, rows):
        if _may_list_times(header):
            parse_numbers(rows, ["time"], header.sheet, draft.options.decimal)
        shape = _read_operation_rows(header, rows, draft)
    else:
        shape = _read_route_strings(header, rows, draft)
    state_demand(header, rows, draft)
    state_columns(rows, draft)
    return shape


def _may_list_times(header: Header) -> bool:
    """Beside a route string, "3,5" may be two times."""
    if "time" not in header.positions or series_of(header.positions, "step"):
        return False
    if "machine" not in header.positions:
        return True
    cells = [line.cells.get(header.positions["machine"][0]) for line in header.sheet.lines[:TOP_LINES]]
    return "step" not in header.positions and (has_clear_separator(cells) or any("," in str(cell) for cell in cells))


def _with_parts_carried_down(header: Header, rows: list[PlacedRow]) -> list[PlacedRow]:
    """Where each part stands only on the first of its rows. Elsewhere, a row without one is a fault."""
    heads = [row for row in rows if "part" in row]
    if len(heads) == len(rows) or "part" not in rows[0] or len(set(map(_route_key, heads))) < len(heads):
        return rows
    if has_clear_separator(row.get("machine") for row in rows):
        return rows
    header.sheet.note("each part carried down to the rows under it")
    carried: dict[str, Any] = {}
    kept = []
    for row, following in zip(rows, [*rows[1:], rows[0]], strict=True):
        is_head = "part" in row
        carried = ({} if is_head else carried) | {key: row[key] for key in ("part", "route", "period") if key in row}
        if is_head and row.keys().isdisjoint(("machine", "step")) and "part" not in following:
            # The part has a row of its own, above its operations.
            carried |= {column: value for column, value in row.items() if column != "time"}
        else:
            kept.append(PlacedRow(row.place, carried | row))
    return kept


def _has_steps(row: PlacedRow) -> bool:
    return any(column in ("routing", "machine", "route") or column.startswith("step ") for column in row)


def _route_key(row: PlacedRow) -> tuple[object, ...]:
    return row.get("part"), row.get("route"), row.get("period")


def _is_row_per_operation(header: Header, rows: list[PlacedRow]) -> bool:
    if "machine" not in header.positions:
        return False
    if "step" in header.positions:
        return True
    strings = (row.get(column) for row in rows for column in ("routing", "machine"))
    if has_clear_separator(strings):
        return False
    return len({_route_key(row) for row in rows}) < len(rows) or _has_one_machine_a_row(header, rows)


def _has_one_machine_a_row(header: Header, rows: list[PlacedRow]) -> bool:
    if "routing" in header.positions or word(header.theirs("part")) == "parts":
        return False
    routings = [PlacedRow(row.place, {"routing": row.get("machine")}) for row in rows]
    try:
        _, routes = split_routes(header.sheet.label, routings, Problems())
    except ShopError:
        # Under "Work center", "Band Saw" is one name.
        return not word(header.theirs("machine")).endswith("s") and all(
            len(str(row.get("machine")).split()) < 4 for row in rows
        )
    return all(len(machines) == 1 for machines in routes.values())


def _read_operation_rows(header: Header, rows: list[PlacedRow], draft: Draft) -> str:
    numbered = "step" in header.positions
    steps = [row["step"] for row in rows if "step" in row]
    if steps and all(isinstance(step, str) for step in steps):
        theirs = header.theirs("step")
        raise ShopError(
            f"{header.sheet.label}: the column {shown(theirs)} holds no step numbers. Name the one that does with "
            f"--column THEIRS=step, or take the steps in the order of the rows with {column_option(theirs, IGNORE)}."
        )
    # Odoo gives every operation the same sequence until the user sorts them.
    if numbered and len(set(steps)) == 1 and word(header.theirs("step")) == "sequence":
        numbered = False
    _check_fractions(header, "machine", rows, draft)
    # Beside a machine column, "Routing" is the route's name, while "Process" describes the operation.
    routing = header.theirs("routing") if "routing" in header.positions else ""
    names_route = "route" not in header.positions and word(routing).startswith(("routing", "arbeitsplan"))
    if routing and not names_route:
        header.sheet.note(f"{shown(routing)} unused after all, as each row has its machine")
    counts: Counter[tuple[object, ...]] = Counter()
    for row in rows:
        if names_route and "routing" in row:
            row["route"] = as_name(row["routing"])
        if not numbered:
            counts[_route_key(row)] += 1
            row["step"] = counts[_route_key(row)]
    if header.positions.keys() <= _OPERATION_COLUMNS:
        draft.add("operations", rows)
    else:
        own = ("step", "machine", "time")
        _add_operations([(row, [{column: row[column] for column in own if column in row}]) for row in rows], draft)
    return "a row per operation" + ("" if numbered else ", with the steps in the order of the rows")


def _read_step_columns(header: Header, rows: list[PlacedRow], draft: Draft) -> str:
    numbers = series_of(header.positions, "step")
    cells = [row[column] for row in rows for column in numbers if column in row]
    check_size(header.sheet.label, len(cells), 0)
    for column in numbers:
        _check_fractions(header, column, rows, draft)
    if all(map(is_number, cells)):
        _check_numbers_are_machines(header, cells, draft)
    # Machines that go by numbers leave 0 for the steps that a part does not have.
    blanks = (*_NO_STEP, "0") if all(is_number(cell) or cell in _NO_STEP for cell in cells) else _NO_STEP
    operations = []
    for row in rows:
        steps = [
            {"step": numbers[column], "machine": cell, "time": row.get(f"time {numbers[column]}")}
            for column, cell in row.items()
            if column in numbers and cell not in blanks
        ]
        operations.append((row, sorted(steps, key=lambda step: step["step"])))
    _add_routes(header, operations, draft)
    return "a column per step"


def _check_fractions(header: Header, column: str, rows: list[PlacedRow], draft: Draft) -> None:
    """Fractions, or numbers under a unit of time, are machines only if the user says so."""
    theirs = header.theirs(column)
    alike = series_of(header.positions, "step") or [column]
    if "format" in draft.document or any(draft.options.ours(header.theirs(other)) for other in alike):
        return
    timed = time_unit(theirs) is not None
    numbers = (name for name in {row.get(column) for row in rows} if is_number(name))
    if doubtful := {name for name in numbers if timed or (plain_number(name) or 0) % 1 or _is_fraction(name)}:
        row = next(row for row in rows if row.get(column) in doubtful)
        raise ShopError(
            f"{row.place}: {shown(row[column])} under {shown(theirs)} looks like a time, where a machine should be. "
            f"Put the machines there, and the times in columns of their own. If it is a machine, say so with "
            f"{column_option(theirs, column)}."
        )


def _is_fraction(name: object) -> bool:
    return re.fullmatch(r"\d{1,2}[.,]\d+", str(name)) is not None


def _check_numbers_are_machines(header: Header, cells: list[Any], draft: Draft) -> None:
    """Under "Step 2" a number is a machine. Under "2" or "Machine 2" it could be anything.

    So it could under a title that speaks of times, or where the parts would share hardly any machine.
    """
    theirs = header.theirs(next(iter(series_of(header.positions, "step"))))
    titles = " ".join(word(cell) for line in header.sheet.lines[: header.at] for cell in line.cells.values())
    timed = re.search("time|minutes|seconds|zeit", titles) and not re.search("rout|machine|sequence", titles)
    doubtful = not series_of(header.positions, "time") and (timed or len(set(cells)) > max(8, 0.8 * len(cells)))
    if not draft.options.ours(theirs) and (doubtful or not re.search("step|op|seq|stage", word(theirs))):
        raise ShopError(
            f"{header.sheet.place(header.line)}: the numbers under {shown(theirs)} could be machines, times or steps. "
            f"If they are machines, say so with {column_option(theirs, 'step 1')}."
        )


def _read_route_strings(header: Header, rows: list[PlacedRow], draft: Draft) -> str:
    column = next(column for column in _STRING_COLUMNS if column in header.positions)
    numbered_steps = "step" in header.positions and all(is_number(row.get("step", 0)) for row in rows)
    if numbered_steps and not has_clear_separator(row.get(column) for row in rows):
        raise header.missing("machine")
    if column == "machine" and word(header.theirs("part")) == "parts":
        raise ShopError(
            f"{header.sheet.label} seems to list each machine's parts. Give one row for each part and machine."
        )
    for row in rows:
        if column in row:
            row["routing"] = as_name(row.pop(column))
    separator, routes = split_routes(header.sheet.label, rows, draft.problems)
    operations = []
    for row in rows:
        machines = routes.get(row["routing"], [row["routing"]]) if "routing" in row else []
        operations.append((row, [{"step": step, "machine": machine} for step, machine in enumerate(machines, 1)]))
    machines_named = {machine for machines in routes.values() for machine in machines}
    fractions = all(map(is_number, machines_named)) and any(map(_is_fraction, machines_named))
    if fractions and not draft.options.ours(theirs := header.theirs(column)):
        raise ShopError(
            f"{header.sheet.label}: the routes under {shown(theirs)} look like times. Put the machines there. "
            f"If these are machines, say so with {column_option(theirs, 'routing')}."
        )
    timed = "time" in header.positions and split_times(header.sheet, operations, separator, draft)
    _add_routes(header, operations, draft, timed)
    return f"route strings, split at {separator}"


def _add_routes(header: Header, routes: list[tuple[PlacedRow, Steps]], draft: Draft, timed: bool = False) -> None:
    """For the shapes in which one row holds a whole route."""
    if beside := [
        column
        for column in header.positions
        if (column == "time" and not timed) or TABLE_OF_SETTING.get(column) == "machines"
    ]:
        header.sheet.note(f"unused, as a row has several machines: {', '.join(beside)}")
    first: dict[tuple[object, ...], PlacedRow] = {}
    kept = []
    for row, steps in routes:
        row.pop("machine", None)
        earlier = first.setdefault(_route_key(row), row)
        if earlier is not row and "part" in row:
            fix = "Remove one, or tell them apart in a column route (for alternatives) or period."
            draft.problems.add(row.place, f"part {shown(row['part'])} is a duplicate of {earlier.place}. {fix}")
        elif steps:
            kept.append((row, steps))
        else:
            draft.problems.add(row.place, "this row has no route. Fill in its machines, or remove the row.")
            row.pop("part", None)
    draft.complete &= bool(kept)
    _add_operations(kept, draft)


def _add_operations(routes: list[tuple[PlacedRow, Steps]], draft: Draft) -> None:
    """A route that is repeated for each period is taken once, and must be the same in all."""
    by_period: dict[tuple[object, object], dict[object, list[PlacedRow]]] = {}
    operations = []
    for row, steps in routes:
        periods = by_period.setdefault((row.get("part"), row.get("route")), {})
        names = {column: row[column] for column in ("part", "route") if column in row}
        rows = [PlacedRow(row.place, names | step) for step in steps]
        periods.setdefault(row.get("period"), []).extend(rows)
        if row.get("period") == next(iter(periods)):
            operations += rows
    for (part, _), periods in by_period.items():
        usual, *others = periods.values()
        for rows in others:
            if _as_set(rows) != _as_set(usual):
                problem = f"the route of {shown(part)} differs from the one in another period ({usual[0].place})."
                draft.problems.add(rows[0].place, f"{problem} Make them agree, or name them in a column route.")
    draft.add("operations", operations)


def _as_set(operations: list[PlacedRow]) -> set[frozenset[tuple[str, object]]]:
    return {frozenset(row.items()) for row in operations}
