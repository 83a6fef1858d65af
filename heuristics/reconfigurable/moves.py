"""The annealer's moves on machines. In changes, slots are numbered through all cells."""

from ...core.compiled import step
from ...core.rng import RngState, another, below
from ...linearize.arrays import KernelRecords
from ..cell_work.moves import PLACE, add_change
from ..cell_work.state import RoutingState
from .lending import EMPTY, SHARES

# The changes (KIND, slot, 0, kind), (STATE, slot, period, state) and (RESERVE, slot, period, shares).
KIND, STATE, RESERVE = 1, 2, 3


@step
def modify(routing: RoutingState, slots: KernelRecords, period: int, cell: int, wanted: int, rng: RngState) -> None:
    """Another state for a run of periods: the one that an operation wants, the primary, or that of another period."""
    periods, _, size = slots.shape
    slot, choice = below(rng, size), 0 if routing.counters[0].changes else below(rng, 4)
    sample = slots[below(rng, periods), cell, slot]
    new = wanted if choice < 2 else sample.kind if choice == 2 else sample.state
    for changed in range(below(rng, period + 1), period + 1 + below(rng, periods - period)):
        if sample.kind != EMPTY and slots[changed, cell, slot].state != new:
            add_change(routing.changes, routing.counters, STATE, cell * size + slot, changed, new)


@step
def replace(routing: RoutingState, slots: KernelRecords, cell: int, wanted: int, rng: RngState) -> None:
    """Buys a machine, drops one, or buys another type that goes through the same states."""
    periods, _, size = slots.shape
    slot, choice = below(rng, size), below(rng, 4)
    old = slots[0, cell, slot]
    if old.pinned:
        return
    kind = EMPTY if old.kind != EMPTY and choice == 0 else wanted if choice == 1 else below(rng, routing.load.shape[2])
    if choice == 2:
        kind = surviving_kind(routing, slots, rng)
    add_change(routing.changes, routing.counters, KIND, cell * size + slot, 0, kind)
    for period in range(periods if old.kind == EMPTY or choice == 1 else 0):
        add_change(routing.changes, routing.counters, STATE, cell * size + slot, period, wanted)


@step
def surviving_kind(routing: RoutingState, slots: KernelRecords, rng: RngState) -> int:
    """That of a slot in a cell with work. The types that have survived so far are likely good buys."""
    return int(slots[0, routing.ops[below(rng, len(routing.ops))].cell, below(rng, slots.shape[2])].kind)


@step
def rebuy(routing: RoutingState, slots: KernelRecords, at: int, rng: RngState) -> None:
    """Buys a machine as a type that can do the operation, which goes to it. The machine keeps its other type."""
    op, (periods, _, size) = routing.ops[at], slots.shape
    option, slot = below(rng, op.options), below(rng, size)
    kind, old = routing.options[at, option].machine, slots[op.period, op.cell, slot]
    if old.pinned or old.kind == EMPTY:
        return
    add_change(routing.changes, routing.counters, PLACE, at, op.cell, option)
    add_change(routing.changes, routing.counters, KIND, op.cell * size + slot, 0, kind)
    for period in range(periods):
        if slots[period, op.cell, slot].state == kind:
            add_change(routing.changes, routing.counters, STATE, op.cell * size + slot, period, old.kind)


@step
def trade_kinds(routing: RoutingState, slots: KernelRecords, cell: int, rng: RngState) -> None:
    """Two machines trade their types, and their states stay where they are."""
    size = slots.shape[2]
    other_cell = cell if below(rng, 2) else routing.ops[below(rng, len(routing.ops))].cell
    slot, other_slot = below(rng, size), below(rng, size)
    one, other = slots[0, cell, slot], slots[0, other_cell, other_slot]
    if not one.pinned and not other.pinned and min(one.kind, other.kind) != EMPTY:
        add_change(routing.changes, routing.counters, KIND, cell * size + slot, 0, other.kind)
        add_change(routing.changes, routing.counters, KIND, other_cell * size + other_slot, 0, one.kind)


@step
def exchange(routing: RoutingState, slots: KernelRecords, cell: int, with_lots: bool, rng: RngState) -> None:
    """Two cells trade machines, perhaps with the lots that use them; or two machines trade their later states."""
    periods, _, size = slots.shape
    slot, other_cell = below(rng, size), routing.ops[below(rng, len(routing.ops))].cell
    other_slot = another(rng, size, slot) if other_cell == cell else below(rng, size)
    one, other = slots[0, cell, slot], slots[0, other_cell, other_slot]
    whole = other_cell != cell and not one.pinned and not other.pinned
    if not whole and min(one.kind, other.kind) == EMPTY:
        return
    first_period = 0 if whole else below(rng, periods)
    for _ in range(2):
        kind, target = slots[0, cell, slot].kind, other_cell * size + other_slot
        if whole:
            add_change(routing.changes, routing.counters, KIND, target, 0, kind)
        for period in range(first_period, periods if kind != EMPTY else 0):
            add_change(routing.changes, routing.counters, STATE, target, period, slots[period, cell, slot].state)
        if whole and with_lots and kind != EMPTY:
            _move_lots(routing, slots, cell, slot, other_cell)
        cell, slot, other_cell, other_slot = other_cell, other_slot, cell, slot


@step
def _move_lots(routing: RoutingState, slots: KernelRecords, cell: int, slot: int, to: int) -> None:
    sent_until = 0
    for op in routing.ops:
        if op.cell == cell and op.machine == slots[op.period, cell, slot].state and op.first >= sent_until:
            sent_until = op.end
            for at in range(op.first, op.end):
                if routing.ops[at].cell == cell:
                    add_change(routing.changes, routing.counters, PLACE, at, to, routing.ops[at].option)


@step
def reserve(routing: RoutingState, slots: KernelRecords, period: int, cell: int, rng: RngState) -> None:
    """Shifts work between types of machine, which matters to the idle time alone."""
    slot = below(rng, slots.shape[2])
    nudged, redrawn = slots[period, cell, slot].reserved_share + below(rng, 5) - 2, below(rng, 3 * SHARES) - SHARES
    shares = min(max(nudged if below(rng, 2) else redrawn, 0), SHARES)
    add_change(routing.changes, routing.counters, RESERVE, cell * slots.shape[2] + slot, period, shares)
