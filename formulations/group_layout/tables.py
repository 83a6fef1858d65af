"""A design as tables of records, and back."""

from collections import Counter
from typing import Any

import numpy as np

from ...core.contract import Tables
from ...instances import ShopError
from ...linearize.arrays import Ints
from ..design_rows import DesignRow, design_rows
from .design import EMPTY, Design, Layout, Moves, Work, cheapest_plan, empty_layout, loads, units_made
from .problem import Problem


def to_tables(problem: Problem, design: Design) -> Tables:
    periods, locations, layout = problem.periods, problem.locations, design.layout
    load, made = loads(problem, design), units_made(problem, design.work)
    plan = {"demand": problem.demand, "made": made, "bought": design.bought, "stock": design.stock}
    occupied = np.argwhere(layout.machine != EMPTY).tolist()
    flows: Counter[tuple[int, int, int]] = Counter()
    for (period, _, _, origin, target), quantity in design.moves.items():
        if origin != target:
            flows[period, origin, target] += quantity

    def machine_at(period: int, location: int) -> dict[str, Any]:
        machine = layout.machine[period, location]
        return {"location": locations[location], "machine": None if machine == EMPTY else problem.machines[machine]}

    def place(period: int, location: int) -> dict[str, Any]:
        return {
            "period": periods[period],
            **machine_at(period, location),
            "cell": int(layout.cell[period, location]) + 1,
        }

    def lot(period: int, part: int, step: int) -> dict[str, Any]:
        return {"period": periods[period], "part": problem.parts[part], "step": problem.steps[part][step].number}

    return {
        "machines": [
            place(*key) | dict(zip("xy", problem.coordinates[key[1]] or (), strict=False)) for key in occupied
        ],
        "work": [
            lot(period, part, step) | machine_at(period, location) | {"quantity": int(quantity)}
            for (period, part, step, location), quantity in sorted(design.work.items())
        ],
        "moves": [
            lot(period, part, step) | {"from": locations[origin], "to": locations[target], "quantity": int(quantity)}
            for (period, part, step, origin, target), quantity in sorted(design.moves.items())
        ],
        "flows": [
            {"period": periods[period], "from": locations[origin], "to": locations[target], "trips": int(trips)}
            for (period, origin, target), trips in sorted(flows.items())
        ],
        "plan": [
            {"period": periods[period], "part": problem.parts[part]}
            | {name: int(units[part, period]) for name, units in plan.items()}
            for period, part in np.ndindex(problem.demand.T.shape)
        ],
        "loads": [
            place(*key) | {"load": float(load[*key]), "capacity": float(problem.capacity[layout.machine[*key]])}
            for key in occupied
        ],
    }


def from_tables(problem: Problem, tables: Tables) -> Design:
    """Work and moves that the tables leave out are none; exact/group_layout/completion.py supplies them."""
    if "machines" not in tables and "plan" not in tables:
        raise ShopError("design: the table machines is missing. Add it, with the columns location, machine and cell.")
    layout = _read_layout(problem, tables)
    work = _read_work(problem, tables)
    moves = _read_moves(problem, tables)
    plan = _read_plan(problem, tables) if tables.get("plan") else cheapest_plan(problem, work)
    return Design(layout, work, moves, *plan)


def _read_layout(problem: Problem, tables: Tables) -> Layout:
    layout = empty_layout(problem)
    for row in design_rows(tables, "machines"):
        location, machine = row.index("location", problem.locations), row.index("machine", problem.machines)
        cell = row.whole("cell")
        if cell < 1:
            raise row.error(f"cell is {cell}. Number the cells from 1.")
        for period in row.periods(problem.periods):
            if layout.machine[period, location] != EMPTY:
                taken = f"{problem.locations[location]} already holds a machine in period {problem.periods[period]}"
                raise row.error(f"{taken}. Move or remove one of the two.")
            layout.machine[period, location], layout.cell[period, location] = machine, cell - 1
    return layout


def _read_step(problem: Problem, row: DesignRow) -> tuple[int, int]:
    part = row.index("part", problem.parts)
    return part, row.index("step", [step.number for step in problem.steps[part]])


def _read_quantity(row: DesignRow) -> int:
    if (quantity := row.whole("quantity")) < 0:
        raise row.error(f"quantity is {quantity}. Write 0 or more.")
    return quantity


def _read_work(problem: Problem, tables: Tables) -> Work:
    work: Counter[tuple[int, int, int, int]] = Counter()
    for row in design_rows(tables, "work"):
        for period in row.periods(problem.periods):
            work[period, *_read_step(problem, row), row.index("location", problem.locations)] += _read_quantity(row)
    return dict(+work)


def _read_moves(problem: Problem, tables: Tables) -> Moves:
    moves: Counter[tuple[int, int, int, int, int]] = Counter()
    for row in design_rows(tables, "moves"):
        part, step = _read_step(problem, row)
        if step == len(problem.steps[part]) - 1:
            raise row.error(f"nothing moves after the last step of {problem.parts[part]}. Name the step just done.")
        origin, target = row.index("from", problem.locations), row.index("to", problem.locations)
        for period in row.periods(problem.periods):
            moves[period, part, step, origin, target] += _read_quantity(row)
    return dict(+moves)


def _read_plan(problem: Problem, tables: Tables) -> tuple[Ints, Ints]:
    bought, stock = np.zeros_like(problem.demand), np.zeros_like(problem.demand)
    for row in design_rows(tables, "plan"):
        for period in row.periods(problem.periods):
            for name, units in (("bought", bought), ("stock", stock)):
                units[row.index("part", problem.parts), period] += row.whole(name) if row.has(name) else 0
    return bought, stock
