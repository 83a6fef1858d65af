"""Shares one cell's time in one period among the types, as a maximum flow from machines to the types they serve."""

from ...core.compiled import step
from ...linearize.arrays import Floats, KernelRecords
from ...linearize.tolerances import LAST_DIGITS
from ..cell_work.state import record

EMPTY = -1
# A machine reserves time for its other type in these parts of its capacity, before the flow is found.
SHARES = 32

# A place in a cell in one period, which holds a machine of type `kind`, or none.
SLOT = record("kind state reserved_share pinned", "lent free")
# `predecessor` is a slot that could give the type more time, if need be by shedding other work.
TYPE = record("predecessor", "capacity price unserved idle")


@step
def share_time(types: KernelRecords, slots: KernelRecords, load: Floats) -> float:
    """The load that can be served. Writes what each machine lends and has free."""
    served, some_free = 0.0, False
    for slot in slots:
        if slot.kind != EMPTY:
            types[slot.kind].unserved, types[slot.state].unserved = load[slot.kind], load[slot.state]
    for slot in slots:
        if slot.kind != EMPTY:
            capacity, modified = types[slot.kind].capacity, slot.state != slot.kind
            given = min(capacity * slot.reserved_share / SHARES if modified else capacity, types[slot.state].unserved)
            slot.lent, slot.free = given * modified, capacity - given
            types[slot.state].unserved -= given
            served += given
    for slot in slots:
        if slot.kind != EMPTY:
            given = min(slot.free, types[slot.state].unserved)
            types[slot.state].unserved -= given
            own = min(slot.free - given, types[slot.kind].unserved)
            types[slot.kind].unserved -= own
            slot.lent += given
            slot.free -= given + own
            served += given + own
            some_free |= _has_time(types, slot)
    while some_free:
        short_type = _augmenting_path(types, slots)
        if short_type == EMPTY:
            break
        served += _augment(types, slots, short_type)
    return served


@step
def _has_time(types: KernelRecords, slot: KernelRecords) -> bool:
    return bool(slot.free > LAST_DIGITS * types[slot.kind].capacity)


@step
def _augmenting_path(types: KernelRecords, slots: KernelRecords) -> int:
    """A type with unserved load that an augmenting path links to free time, or EMPTY."""
    growing = False
    for slot in slots:
        if slot.kind != EMPTY:
            types[slot.kind].predecessor = types[slot.state].predecessor = EMPTY
            growing |= max(types[slot.kind].unserved, types[slot.state].unserved) > 0
    while growing:
        growing = False
        for side in range(2 * len(slots)):
            slot = slots[side // 2]
            served, other = (slot.state, slot.kind) if side % 2 else (slot.kind, slot.state)
            if slot.kind == EMPTY or types[served].predecessor != EMPTY:
                continue
            movable = types[slot.kind].capacity - slot.lent if side % 2 else slot.lent
            can_shed = types[other].predecessor != EMPTY and movable > LAST_DIGITS * types[slot.kind].capacity
            if can_shed or _has_time(types, slot):
                types[served].predecessor, growing = side // 2, True
                if types[served].unserved > 0:
                    return int(served)
    return EMPTY


@step
def _augment(types: KernelRecords, slots: KernelRecords, short_type: int) -> float:
    """Follows the augmenting path twice: to find its bottleneck, and to push that much time along it."""
    amount = types[short_type].unserved
    for passing in range(2):
        served = short_type
        while served != EMPTY:
            slot = slots[types[served].predecessor]
            own, last = served == slot.kind, _has_time(types, slot)
            if passing:
                slot.free -= amount * last
                slot.lent += -amount * (not last) if own else amount
            else:
                amount = min(amount, slot.free if last else slot.lent if own else types[slot.kind].capacity - slot.lent)
            served = EMPTY if last else slot.state if own else slot.kind
    types[short_type].unserved -= amount
    return float(amount)
