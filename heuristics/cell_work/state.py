"""Operations and cells as arrays of records, which kernels take at far less cost than an array for each field.

The operations of a lot, which is one part in one period, stand side by side, and so do the lots of a period.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.compiled import step
from ...formulations.cell_work.problem import CellProblem, Operation, Place, Work
from ...formulations.cell_work.work import move_cost
from ...linearize.arrays import Floats, Ints, KernelRecords

# In machines. A smaller overload counts as this much, or no penalty would ever drive it out.
MIN_VIOLATION = 0.01


def record(whole: str, real: str = "") -> np.dtype[np.void]:
    return np.dtype([(name, np.int64) for name in whole.split()] + [(name, np.float64) for name in real.split()])


# `first` and `end` span the operation's lot, and `period_first` and `period_end` its period. An option is a capable
# type. `move` is the cost of changing cell.
OPERATION = record("cell option machine period part first end period_first period_end options", "quantity move")
OPTION = record("machine", "time")
# A cell in one period. `violation` is the work that it has no time for; the new figures are those of the move on trial.
CELL = record("touched", "load cost violation new_cost new_violation")
CHANGE = record("what where first second")
# The sizes of the move on trial, and the best feasible objective so far.
COUNTERS = record("changes touched", "best")


class RoutingState(NamedTuple):
    ops: KernelRecords
    options: KernelRecords
    """By operation and option."""
    load: Floats
    """By period, cell and type."""
    cells: KernelRecords
    """By period and cell."""
    changes: KernelRecords
    touched: Ints
    """The period and cell of each that the move on trial touches."""
    counters: KernelRecords
    no_load: float
    """Half of the least time that an operation can take. A load below it is rounding error."""


def new_routing(problem: CellProblem, operations: Sequence[Operation], quantity: Floats | Ints) -> RoutingState:
    periods, cells, _ = problem.shape
    ops = np.zeros(len(operations), OPERATION)
    options = np.zeros((len(ops), max((len(problem.times(op)) for op in operations), default=1)), OPTION)
    for at, op in enumerate(operations):
        times, units = list(problem.times(op).items()), quantity[op.part, op.period]
        options[at, : len(times)] = times
        lot = at - op.step, at - op.step + len(problem.steps[op.part])
        move = move_cost(problem, op.part, units)
        ops[at] = (0, 0, times[0][0], op.period, op.part, *lot, 0, 0, len(times), units, move)
    ops["period_first"] = np.searchsorted(ops["period"], ops["period"])
    ops["period_end"] = np.searchsorted(ops["period"], ops["period"], side="right")
    needs = ops["quantity"][:, None] * options["time"]
    return RoutingState(
        ops,
        options,
        load=np.zeros(problem.shape),
        cells=np.zeros((periods, cells), CELL),
        changes=np.zeros(2 * (len(ops) + periods) + 8, CHANGE),
        touched=np.zeros((periods * cells, 2), dtype=np.int64),
        counters=np.zeros(1, COUNTERS),
        no_load=float(needs[needs > 0].min(initial=np.inf)) / 2,
    )


def work_of(operations: Sequence[Operation], ops: KernelRecords) -> Work:
    places = ops[["cell", "machine", "quantity"]].tolist()
    return {op: Place(cell, machine) for op, (cell, machine, units) in zip(operations, places, strict=True) if units}


def write_work(problem: CellProblem, operations: Sequence[Operation], work: Work, ops: KernelRecords) -> None:
    for at, op in enumerate(operations):
        if op in work:
            ops["cell"][at], ops["option"][at] = work[op].cell, list(problem.times(op)).index(work[op].machine)


@step
def load_cells(routing: RoutingState) -> float:
    """Works out the loads from each operation's cell, option and quantity. Returns the handling cost."""
    for period in range(routing.load.shape[0]):
        for cell in range(routing.load.shape[1]):
            routing.cells[period, cell].load = 0.0
            for machine in range(routing.load.shape[2]):
                routing.load[period, cell, machine] = 0.0
    handling = 0.0
    for at in range(len(routing.ops)):
        op = routing.ops[at]
        option = routing.options[at, op.option]
        op.machine = option.machine
        routing.load[op.period, op.cell, op.machine] += op.quantity * option.time
        routing.cells[op.period, op.cell].load += op.quantity * option.time
        if at > op.first and routing.ops[at - 1].cell != op.cell:
            handling += op.move
    return handling


@step
def touch(routing: RoutingState, period: int, cell: int) -> None:
    if not routing.cells[period, cell].touched:
        routing.cells[period, cell].touched = 1
        counters = routing.counters[0]
        routing.touched[counters.touched, 0], routing.touched[counters.touched, 1] = period, cell
        counters.touched += 1


@step
def place(routing: RoutingState, at: int, cell: int, option: int) -> float:
    """Moves an operation, and returns the rise in handling cost."""
    op, rise = routing.ops[at], 0.0
    for sign in (-1.0, 1.0):
        need = sign * op.quantity * routing.options[at, op.option].time
        routing.load[op.period, op.cell, op.machine] += need
        routing.cells[op.period, op.cell].load += need
        touch(routing, op.period, op.cell)
        rise += sign * op.move * (at > op.first and routing.ops[at - 1].cell != op.cell)
        rise += sign * op.move * (at + 1 < op.end and routing.ops[at + 1].cell != op.cell)
        op.cell, op.option, op.machine = cell, option, routing.options[at, option].machine
    return rise


@step
def end_move(routing: RoutingState, accepted: bool) -> None:
    counters = routing.counters[0]
    for at in range(counters.touched):
        cell = routing.cells[routing.touched[at, 0], routing.touched[at, 1]]
        cell.touched = 0
        if accepted:
            cell.cost, cell.violation = cell.new_cost, cell.new_violation
    counters.changes = counters.touched = 0


@step
def copy_records(source: KernelRecords, target: KernelRecords) -> None:
    for at in range(source.size):
        target.flat[at] = source.flat[at]
