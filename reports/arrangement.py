"""Reads cells, locations and the machine-part matrix out of any model's design tables."""

from collections import Counter, defaultdict
from typing import NamedTuple

from .record import Record, Row


class Matrix(NamedTuple):
    """Machines and parts as (cell, name), in the order of their cells."""

    machines: list[tuple[int, str]]
    parts: list[tuple[int, str]]
    ones: set[tuple[int, int]]


def cell_rows(record: Record) -> list[Row]:
    """A row for each cell of each period, with its machines and, where the model forms them, its part family."""
    rows = []
    names = {row["cell"]: row["cell_name"] for row in record.rows("machines") if row.get("cell_name")}
    for period in record.periods():
        members: dict[int, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
        for row in record.cell_members("machines", period):
            members[row["cell"]]["machines"].append(_described(row))
        for row in record.cell_members("parts", period):
            members[row["cell"]]["parts"].append(row["part"])
        when = {"period": period} if len(record.periods()) > 1 else {}
        for cell, kinds in sorted(members.items()):
            rows.append(
                {**when, "cell": names.get(cell, cell), **{kind: _listed(listed) for kind, listed in kinds.items()}}
            )
    return rows


def location_rows(record: Record) -> list[Row]:
    """Where machines have locations and no cells: a row for each, with a new one whenever it has moved."""
    rows: list[Row] = []
    stood: dict[str, str] = {}
    several = len(record.periods()) > 1
    for row in record.rows("machines"):
        if "location" in row and "cell" not in row and stood.get(row["machine"]) != row["location"]:
            stood[row["machine"]] = row["location"]
            when = {"from period": row["period"]} if several else {}
            rows.append({**when, "machine": row["machine"], "location": row["location"]})
    return rows


def _listed(names: list[str]) -> str:
    return ("; " if any("," in name for name in names) else ", ").join(names)


def _described(row: Row) -> str:
    count = f"{row['count']} x " if row.get("count", 1) > 1 else ""
    state = f" as {row['state']}" if row.get("state", row["machine"]) != row["machine"] else ""
    copy = f" #{row['copy']}" if row.get("copy", 1) > 1 else ""
    place = f" at {row['location']}" if "location" in row else ""
    return f"{count}{row['machine']}{copy}{state}{place}"


def matrix_of(record: Record, period: int | None) -> Matrix:
    machines = record.cell_members("machines", period)
    visits = _visits(record, period)
    ordered = sorted(
        dict.fromkeys([*((row["cell"], row["machine"]) for row in machines), *(machine for machine, _ in visits)]),
        key=lambda machine: machine[0],
    )
    votes: dict[str, Counter[int]] = defaultdict(Counter)
    for (cell, _), part in visits:
        votes[part][cell] += 1
    family = {part: cells.most_common(1)[0][0] for part, cells in votes.items()}
    family |= {row["part"]: row["cell"] for row in record.cell_members("parts", period)}
    parts = sorted(((family[part], part) for part in record.shop.parts if part in family), key=lambda part: part[0])
    row_of = {machine: at for at, machine in enumerate(ordered)}
    column_of = {part: at for at, (_, part) in enumerate(parts)}
    return Matrix(ordered, parts, {(row_of[machine], column_of[part]) for machine, part in visits})


def _place(row: Row) -> object:
    return row.get("location") or (row["machine"], row.get("copy"))


def _visits(record: Record, period: int | None) -> list[tuple[tuple[int, str], str]]:
    """Which part visits which (cell, machine)."""
    machines = record.cell_members("machines", period)
    if "work" in record.design:
        cell_at = {_place(row): row["cell"] for row in machines}
        placed = [(row.get("cell", cell_at.get(_place(row))), row) for row in record.rows("work", period)]
    else:
        cell_of = {row["machine"]: row["cell"] for row in machines}
        chosen = {row["part"]: row["route"] for row in record.rows("routes", period)}
        operations = record.shop.rows("operations")
        taken = [row for row in operations if chosen.get(row["part"], row["route"]) == row["route"]]
        placed = [(cell_of.get(row["machine"]), row) for row in taken]
    return list(dict.fromkeys(((cell, row["machine"]), row["part"]) for cell, row in placed if cell is not None))
