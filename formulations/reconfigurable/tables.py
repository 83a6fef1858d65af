"""A design as tables. `machines` has a row for each machine in each period."""

from collections import Counter, defaultdict

import numpy as np

from ...core.contract import Tables
from ...linearize.arrays import Ints
from ...linearize.tolerances import FEASIBILITY
from ..cell_work import tables as shared
from ..cell_work.problem import Place
from ..cell_work.work import loads
from ..design_rows import design_rows
from .design import Design, Machine, available, violations
from .lending import with_exact_lending
from .problem import Problem


def to_tables(problem: Problem, design: Design) -> Tables:
    machines = sorted(design.machines)
    return {
        "machines": [
            shared.station_columns(problem, period, machine.cell, machine.kind)
            | {"number": number, "state": problem.machines[machine.states[period]], "lent": machine.lent[period]}
            for period in range(len(problem.periods))
            for number, machine in enumerate(machines, start=1)
        ],
        "work": shared.work_table(problem, design.work, problem.demand),
        "loads": shared.loads_table(problem, loads(problem, design.work, problem.demand), available(problem, design)),
    }


def from_tables(problem: Problem, tables: Tables) -> Design:
    if "work" in tables:
        return _with_corrected_lending(
            problem, Design(_read_machines(problem, tables), shared.read_work(problem, tables))
        )
    return _unmodified(problem, shared.read_counts(problem, tables).max(axis=0))


def _with_corrected_lending(problem: Problem, design: Design) -> Design:
    """Lent times may be off in their last digits, as 33.333333 is, where exact ones keep every rule."""
    if not violations(problem, design):
        return design
    exact = with_exact_lending(problem, design)
    near = all(
        np.allclose(typed.lent, corrected.lent, rtol=0, atol=FEASIBILITY * problem.capacity[typed.kind])
        for typed, corrected in zip(design.machines, exact.machines, strict=True)
    )
    return exact if near and not violations(problem, exact) else design


def _read_machines(problem: Problem, tables: Tables) -> tuple[Machine, ...]:
    """Rows of one cell, type and `number` are one machine. Without numbers, they pair off in the order given."""
    histories: dict[tuple[Place, int], dict[int, tuple[int, float]]] = defaultdict(dict)
    unnumbered: Counter[tuple[Place, int]] = Counter()
    for row in design_rows(tables, "machines"):
        place = shared.read_place(problem, row)
        state = row.index("state", problem.machines) if row.has("state") else place.machine
        lent = row.number("lent") if row.has("lent") else 0.0
        for period in [*row.periods(problem.periods)] * shared.read_count(row):
            unnumbered[place, period] += not row.has("number")
            number = row.whole("number") if row.has("number") else -unnumbered[place, period]
            if period in histories[place, number]:
                raise row.error(f"machine number {number} is listed twice in one period. Give each its own number.")
            histories[place, number][period] = state, lent
    periods = range(len(problem.periods))
    return tuple(
        Machine(cell, kind, *zip(*(history.get(period, (kind, 0.0)) for period in periods), strict=True))
        for ((cell, kind), _), history in sorted(histories.items())
    )


def _unmodified(problem: Problem, bought: Ints) -> Design:
    """These machines in their primary states, with greedy work."""
    periods = len(problem.periods)
    machines = tuple(
        Machine(cell, kind, (kind,) * periods, (0.0,) * periods)
        for (cell, kind), count in np.ndenumerate(bought)
        for _ in range(count)
    )
    return Design(machines, shared.greedy_work(problem, np.broadcast_to(bought, problem.shape), problem.demand))
