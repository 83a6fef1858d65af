"""The time that could serve each type in each cell. It bounds a cell's shortage, so that most moves need no flow."""

from typing import NamedTuple

import numpy as np

from ...core.compiled import step
from ...linearize.arrays import Floats, KernelRecords
from ..cell_work.state import RoutingState, record
from .lending import EMPTY
from .state import MachineState

# A cell in one period. `excess` sums each type's load beyond its serving time; `unserved` counts those with no machine.
COVERED_CELL = record("unserved", "time excess")


class Coverage(NamedTuple):
    load: Floats
    """The routing's own array, by period, cell and type."""
    serving: Floats
    """Likewise, the whole capacity of the machines that are of the type or modified to it."""
    cells: KernelRecords
    no_load: float
    no_time: float
    """Half of the least capacity. A serving time below it is rounding error."""


def new_coverage(routing: RoutingState, machines: MachineState) -> Coverage:
    cells, no_time = np.zeros(routing.cells.shape, COVERED_CELL), float(machines.types["capacity"].min()) / 2
    return Coverage(routing.load, np.zeros_like(routing.load), cells, routing.no_load, no_time)


@step
def cover(coverage: Coverage, types: KernelRecords, slots: KernelRecords, period: int, cell: int) -> None:
    """Works out one cell anew, from its slots."""
    covered, serving = coverage.cells[period, cell], coverage.serving[period, cell]
    covered.unserved, covered.time, covered.excess = 0, 0.0, 0.0
    for kind in range(len(types)):
        serving[kind] = 0.0
    for slot in slots:
        if slot.kind != EMPTY:
            covered.time += types[slot.kind].capacity
            serving[slot.kind] += types[slot.kind].capacity
            serving[slot.state] += types[slot.kind].capacity * (slot.state != slot.kind)
    for kind in range(len(types)):
        recount(coverage, period, cell, kind, coverage.load[period, cell, kind], 0.0)


@step
def recount(coverage: Coverage, period: int, cell: int, kind: int, load: float, time: float) -> None:
    """Updates a cell's sums, for a type whose load and serving time have just risen by these."""
    covered = coverage.cells[period, cell]
    new_load, new_time = coverage.load[period, cell, kind], coverage.serving[period, cell, kind]
    old_load, old_time = new_load - load, new_time - time
    covered.excess += max(0.0, new_load - new_time) - max(0.0, old_load - old_time)
    covered.unserved += (new_load > coverage.no_load) & (new_time < coverage.no_time)
    covered.unserved -= (old_load > coverage.no_load) & (old_time < coverage.no_time)


@step
def add_machine(coverage: Coverage, period: int, cell: int, kind: int, state: int, time: float) -> None:
    """A negative time takes it away."""
    coverage.cells[period, cell].time += time
    for side in range(1 + (state != kind)):
        served = state if side else kind
        coverage.serving[period, cell, served] += time
        recount(coverage, period, cell, served, 0.0, time)
