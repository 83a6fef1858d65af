"""A design as tables of names, and back."""

from collections.abc import Sequence

from ...core.contract import Tables
from ...instances import ShopError
from ..design_rows import design_rows
from .design import NO_CELL, Design
from .families import with_best_families
from .problem import Problem


def to_tables(problem: Problem, design: Design) -> Tables:
    machines = zip(problem.machines, design.machine_cells, strict=True)
    parts = zip(problem.parts, design.part_cells, strict=True)
    return {
        "machines": [{"machine": name, "cell": cell} for name, cell in machines if cell != NO_CELL],
        "parts": [{"part": name, "cell": cell} for name, cell in parts if cell != NO_CELL],
    }


def from_tables(problem: Problem, tables: Tables) -> Design:
    if not tables.get("machines"):
        raise ShopError("design: the table machines is missing. Give it the columns machine and cell.")
    machine_cells = _cells(tables, "machine", problem.machines)
    if not tables.get("parts"):
        return with_best_families(problem, machine_cells)
    return Design(machine_cells, _cells(tables, "part", problem.parts))


def _cells(tables: Tables, kind: str, names: Sequence[str]) -> tuple[int, ...]:
    cells = [NO_CELL] * len(names)
    for row in design_rows(tables, f"{kind}s"):
        at, cell = row.index(kind, names), row.whole("cell")
        if cell < 1:
            raise row.error(f"cell is {cell}. Number the cells from 1.")
        if cells[at] not in (NO_CELL, cell):
            raise row.error(f"{kind} {names[at]} is already in cell {cells[at]}. Give it one cell.")
        cells[at] = cell
    return tuple(cells)
