"""The paper's control of feasibility: its sequential strategy (section 5.2), on a country that lacks time.

The machines stand, and none is bought. Operations keep their places while there is time for them, and machines are
modified as they need. The others go to the first place that has time, and what is then left unused is dropped.
"""

from ...core.compiled import step
from ...linearize.arrays import KernelRecords
from ...linearize.tolerances import CAPACITY_SLACK
from ..encoding import Genes
from .genes import Country, write_machines
from .lending import EMPTY

LENDING, UNMODIFIED, OWN, AS_BEFORE, ANY = range(5)


@step
def repair(data: Country, genes: Genes) -> None:
    """Of genes that have just been evaluated."""
    routing, start = data.routing, 0
    while start < len(routing.ops):
        period, end, displaced = routing.ops[start].period, routing.ops[start].period_end, 0
        for cell in range(routing.cells.shape[1]):
            if routing.cells[period, cell].violation:
                clear_work(data, period, cell)
        for at in range(start, end):
            op = routing.ops[at]
            if routing.cells[period, op.cell].violation and not take_time(data, at, op.cell, op.option):
                data.displaced[displaced] = at
                displaced += 1
        for turn in range(displaced):
            _place_elsewhere(data, genes, data.displaced[turn])
        start = end
    for cell in range(routing.cells.shape[1]):
        drop_unused(data, cell)
        write_machines(data, genes, cell)


@step
def clear_work(data: Country, period: int, cell: int) -> None:
    for slot in data.machines.slots[period, cell]:
        if slot.lent == 0:
            slot.state = slot.kind
        slot.lent, slot.free = 0.0, 0.0 if slot.kind == EMPTY else data.machines.types[slot.kind].capacity


@step
def _place_elsewhere(data: Country, genes: Genes, at: int) -> None:
    """The cells are tried from that of the step before, and in each the fastest type first."""
    op, cells = data.routing.ops[at], data.routing.cells.shape[1]
    cell = data.routing.ops[at - 1].cell if at > op.first else op.cell
    for _ in range(cells):
        for rank in range(op.options):
            if take_time(data, at, cell, data.by_speed[at, rank]):
                op.cell, genes[2 * at], genes[2 * at + 1] = cell, cell + 0.5, data.by_speed[at, rank] + 0.5
                return
        cell = cell + 1 if cell + 1 < cells else 0


@step
def take_time(data: Country, at: int, cell: int, option: int) -> bool:
    """Book an operation's time in a cell, or none of it if the cell has too little."""
    op, choice = data.routing.ops[at], data.routing.options[at, option]
    slots, before = data.machines.slots[op.period, cell], data.machines.slots[max(op.period - 1, 0), cell]
    machine, need, time = choice.machine, op.quantity * choice.time, 0.0
    for slot in slots:
        time += slot.free * ((slot.kind == machine) | (slot.state == machine) | (slot.lent == 0))
    if time * (1 + CAPACITY_SLACK / 2) < need:
        return False
    while need > 0:
        best, preference = EMPTY, ANY + 1
        for other in range(len(slots)):
            rank = _preference(slots[other], before[other].state, machine)
            if rank < preference:
                best, preference = other, rank
        if best == EMPTY:
            break
        slot = slots[best]
        taken = min(slot.free, need)
        slot.free, need = slot.free - taken, need - taken
        if slot.kind != machine:
            slot.state, slot.lent = machine, slot.lent + taken
    return True


@step
def _preference(slot: KernelRecords, state_before: int, machine: int) -> int:
    """Time is taken first where it serves the fewest others, and last where a modification must be paid for."""
    if slot.free <= 0:
        return ANY + 1
    if slot.kind == machine:
        return UNMODIFIED if slot.state == machine else OWN
    if slot.state == machine:
        return LENDING
    if slot.lent > 0:
        return ANY + 1
    return AS_BEFORE if state_before == machine else ANY


@step
def drop_unused(data: Country, cell: int) -> None:
    """A machine that lends nothing stays as it was, which is free, and one that never works is not bought."""
    slots = data.machines.slots
    for at in range(slots.shape[2]):
        first = slots[0, cell, at]
        if first.kind == EMPTY:
            continue
        state, used = first.kind, first.pinned > 0
        for period in range(len(slots)):
            slot = slots[period, cell, at]
            slot.state = state = slot.state if slot.lent > 0 else state
            used |= slot.free < data.machines.types[first.kind].capacity
        if not used:
            first.kind = EMPTY
