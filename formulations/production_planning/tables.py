"""A design as tables."""

import numpy as np

from ...core.contract import Tables
from ...linearize.arrays import Ints
from ..cell_work import tables as shared
from ..cell_work.work import loads
from ..design_rows import design_rows
from .design import Design, stock_and_backlog
from .problem import Problem


def to_tables(problem: Problem, design: Design) -> Tables:
    stock, backlog = stock_and_backlog(problem, design)
    plan = {"demand": problem.demand, "made": design.made, "bought": design.bought, "stock": stock, "backlog": backlog}
    load = loads(problem, design.work, design.made)
    return {
        "machines": [
            shared.station_columns(problem, *station) | {"count": design.counts.item(*station)}
            for station in np.argwhere(design.counts).tolist()
        ],
        "work": shared.work_table(problem, design.work, design.made),
        "plan": [
            {"period": problem.periods[period], "part": problem.parts[part]}
            | {name: units.item(part, period) for name, units in plan.items()}
            for period, part in np.ndindex(problem.demand.T.shape)
        ],
        "loads": shared.loads_table(problem, load, design.counts * problem.capacity),
    }


def from_tables(problem: Problem, tables: Tables) -> Design:
    """Without a plan, each period makes its own demand. Without work, operations are placed greedily."""
    counts = shared.read_counts(problem, tables)
    made, bought = _read_plan(problem, tables) if "plan" in tables else (problem.demand, 0 * problem.demand)
    work = shared.read_work(problem, tables) if "work" in tables else shared.greedy_work(problem, counts, made)
    return Design(made, bought, work, counts)


def _read_plan(problem: Problem, tables: Tables) -> tuple[Ints, Ints]:
    made, bought = np.zeros_like(problem.demand), np.zeros_like(problem.demand)
    for row in design_rows(tables, "plan"):
        lots = row.index("part", problem.parts), list(row.periods(problem.periods))
        made[lots] += row.whole("made")
        bought[lots] += row.whole("bought") if row.has("bought") else 0
    return made, bought
