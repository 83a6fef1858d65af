"""A reliable layout as tables: the floor's, and each part's route."""

import math

from ...core.contract import Tables
from ..design_rows import design_rows
from ..floor.design import FloorDesign
from ..floor.problem import FloorProblem
from ..floor.tables import layout_tables, read_layout


def to_tables(problem: FloorProblem, design: FloorDesign) -> Tables:
    known = not problem.missing_hazard_data
    routes = [
        {
            "period": problem.periods[0],
            "part": problem.parts[route.part],
            "route": route.name,
            "machines": " > ".join(problem.machines[machine] for machine in route.machines),
            "hazard": route.hazard if known else None,
            "reliability": math.exp(-route.hazard) if known else None,
        }
        for route in (problem.routes[at] for at in design.route)
    ]
    return {**layout_tables(problem, design), "routes": routes}


def from_tables(problem: FloorProblem, tables: Tables) -> FloorDesign:
    design = read_layout(problem, tables)
    seen: set[int] = set()
    for row in design_rows(tables, "routes"):
        part = row.index("part", problem.parts)
        if part in seen:
            raise row.error(f"{problem.parts[part]} has two routes. Keep one row.")
        seen.add(part)
        choices = problem.routes_of[part]
        design.route[part] = choices[row.index("route", [problem.routes[at].name for at in choices])]
    return design
