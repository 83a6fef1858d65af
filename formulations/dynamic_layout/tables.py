"""A dynamic layout as tables: the floor's, and each part's cell."""

from ...core.contract import Tables
from ..design_rows import design_rows
from ..floor.design import FloorDesign
from ..floor.problem import FloorProblem
from ..floor.tables import layout_tables, read_layout


def to_tables(problem: FloorProblem, design: FloorDesign) -> Tables:
    parts = [
        {"period": period, "part": part, "cell": int(cell) + 1}
        for period, cells in zip(problem.periods, design.part_cell, strict=True)
        for part, cell in zip(problem.parts, cells, strict=True)
    ]
    return {**layout_tables(problem, design), "parts": parts}


def from_tables(problem: FloorProblem, tables: Tables) -> FloorDesign:
    design = read_layout(problem, tables)
    seen: set[tuple[int, int]] = set()
    for row in design_rows(tables, "parts"):
        part = row.index("part", problem.parts)
        for period in row.periods(problem.periods):
            if (period, part) in seen:
                raise row.error(f"{problem.parts[part]} has two cells in one period. Keep one row.")
            seen.add((period, part))
            design.part_cell[period, part] = row.whole("cell") - 1
    return design
