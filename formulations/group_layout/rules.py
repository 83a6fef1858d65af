"""The rules that a group layout keeps."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from ...core.contract import Violation
from ...linearize.tolerances import CAPACITY_SLACK
from .design import EMPTY, Design, Layout, loads, units_made
from .problem import Pin, Problem

RULES = (
    "cell count",
    "cell size",
    "pair",
    "blocked",
    "pin",
    "capability",
    "capacity",
    "lot splitting",
    "flow",
    "demand",
    "outsourcing",
    "stock",
)


def violations(problem: Problem, design: Design) -> list[Violation]:
    return [
        *_cell_violations(problem, design.layout),
        *_place_violations(problem, design.layout),
        *_work_violations(problem, design),
        *_flow_violations(problem, design),
        *_plan_violations(problem, design),
    ]


def _cell_violations(problem: Problem, layout: Layout) -> Iterator[Violation]:
    for period, machines, cells in zip(problem.periods, layout.machine.tolist(), layout.cell.tolist(), strict=True):
        members = defaultdict(list)
        for machine, cell in zip(machines, cells, strict=True):
            if machine != EMPTY:
                members[cell].append(machine)
        if len(members) < problem.fewest_cells:
            yield Violation("cell count", f"period {period} has {len(members)} of the {problem.cells} fixed cells")
        for cell, types in members.items():
            where = f"cell {cell + 1} in period {period}"
            if not 0 <= cell < problem.cells:
                yield Violation("cell count", f"{where} is not among cells 1 to {problem.cells}")
            if not problem.min_cell_size <= len(types) <= problem.max_cell_size:
                limits = f"{problem.min_cell_size} to {problem.max_cell_size}"
                yield Violation("cell size", f"{where} holds {len(types)} machines, not {limits}")
            for one, other in problem.together:
                if (one in types) != (other in types):
                    yield Violation("pair", f"{where} holds only one of {_both(problem, one, other)}")
            for one, other in problem.apart:
                if one in types and other in types:
                    yield Violation("pair", f"{where} holds both {_both(problem, one, other)}")


def _both(problem: Problem, one: int, other: int) -> str:
    return f"{problem.machines[one]} and {problem.machines[other]}"


def _place_violations(problem: Problem, layout: Layout) -> Iterator[Violation]:
    for location in sorted(problem.blocked):
        for period in np.flatnonzero(layout.machine[:, location] != EMPTY):
            where = f"{problem.locations[location]} in period {problem.periods[period]}"
            yield Violation("blocked", f"a machine stands at {where}")
    for pin in problem.pins:
        if not keeps_pin(layout, pin):
            place = "" if pin.location is None else f" at {problem.locations[pin.location]}"
            cell = "" if pin.cell is None else f" in cell {pin.cell + 1}"
            missing = f"{problem.machines[pin.machine]}{place}{cell}"
            yield Violation("pin", f"period {problem.periods[pin.period]} has no {missing}")


def keeps_pin(layout: Layout, pin: Pin) -> bool:
    matches = layout.machine[pin.period] == pin.machine
    if pin.cell is not None:
        matches &= layout.cell[pin.period] == pin.cell
    return bool(matches.any() if pin.location is None else matches[pin.location])


def _step_name(problem: Problem, period: int, part: int, step: int) -> str:
    return f"step {problem.steps[part][step].number} of {problem.parts[part]} in period {problem.periods[period]}"


def _work_violations(problem: Problem, design: Design) -> Iterator[Violation]:
    machine = design.layout.machine
    done = [key for key, quantity in design.work.items() if quantity]
    for period, part, step, location in done:
        if machine[period, location] not in problem.steps[part][step].times:
            what = _step_name(problem, period, part, step)
            yield Violation("capability", f"{problem.locations[location]} holds no machine that can do {what}")
    load, capacity = loads(problem, design), problem.capacity[machine]
    for period, location in np.argwhere(load > capacity * (1 + CAPACITY_SLACK)):
        where = f"{problem.locations[location]} in period {problem.periods[period]}"
        yield Violation("capacity", f"{where} works {load[period, location]:g} of {capacity[period, location]:g}")
    if not problem.lot_splitting:
        for lot, count in Counter(key[:3] for key in done).items():
            if count > 1:
                yield Violation("lot splitting", f"{_step_name(problem, *lot)} is shared among {count} machines")


def _flow_violations(problem: Problem, design: Design) -> Iterator[Violation]:
    leaving: Counter[tuple[int, int, int, int]] = Counter()
    arriving: Counter[tuple[int, int, int, int]] = Counter()
    for (period, part, step, origin, target), quantity in design.moves.items():
        leaving[period, part, step, origin] += quantity
        arriving[period, part, step + 1, target] += quantity
    for key in dict.fromkeys([*design.work, *leaving, *arriving]):
        period, part, step, location = key
        done = design.work.get(key, 0)
        for verb, moved, applies in (
            ("arrive", arriving[key], step > 0),
            ("leave", leaving[key], step < len(problem.steps[part]) - 1),
        ):
            if applies and moved != done:
                what = f"{done} units of {_step_name(problem, period, part, step)}"
                yield Violation("flow", f"{problem.locations[location]} does {what}, but {moved} {verb}")


def _plan_violations(problem: Problem, design: Design) -> Iterator[Violation]:
    def where(part: int, period: int) -> str:
        return f"{problem.parts[part]} in period {problem.periods[period]}"

    supplied = units_made(problem, design.work) + design.bought - np.diff(design.stock, prepend=0)
    for part, period in np.argwhere(supplied != problem.demand):
        wanted = problem.demand[part, period]
        yield Violation("demand", f"{where(part, period)} gets {supplied[part, period]} units, not {wanted}")
    for part, period in np.argwhere((design.bought < 0) | (design.bought > problem.outsourcing_limit[:, None])):
        allowed = f"the limit is {problem.outsourcing_limit[part]:g}"
        yield Violation("outsourcing", f"{design.bought[part, period]} of {where(part, period)} are bought; {allowed}")
    of_use = problem.most_made - problem.demand
    for part, period in np.argwhere((design.stock < 0) | (design.stock > of_use)):
        allowed = f"later demand is {of_use[part, period]}" if problem.stock else "stock is switched off"
        yield Violation("stock", f"{design.stock[part, period]} of {where(part, period)} are kept; {allowed}")
