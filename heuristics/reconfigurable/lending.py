"""Shares one cell's time in one period among the types, as a maximum flow from machines to the types they serve."""

from ...core.compiled import step
from ...linearize.arrays import Floats
from ...linearize.tolerances import LAST_DIGITS
from ..cell_work.board import Records, record

EMPTY = -1
# A machine offers its time to its other type in these parts, before anything else is shared out.
SHARES = 32

# A place in a cell in one period, which holds a machine of type `kind`, or none.
SLOT = record("kind state offered pinned", "lent free")
# `supplier` is a slot that could give the type more time, if need be by handing other work on.
TYPE = record("supplier", "capacity price unserved idle")


@step
def share_time(types: Records, slots: Records, load: Floats) -> float:
    """The load that can be served. Writes what each machine lends and has free."""
    served, some_free = 0.0, False
    for slot in slots:
        if slot.kind != EMPTY:
            types[slot.kind].unserved, types[slot.state].unserved = load[slot.kind], load[slot.state]
    for slot in slots:
        if slot.kind != EMPTY:
            capacity, modified = types[slot.kind].capacity, slot.state != slot.kind
            given = min(capacity * slot.offered / SHARES if modified else capacity, types[slot.state].unserved)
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
        wanting = _reachable_shortage(types, slots)
        if wanting == EMPTY:
            break
        served += _hand_on(types, slots, wanting)
    return served


@step
def _has_time(types: Records, slot: Records) -> bool:
    return bool(slot.free > LAST_DIGITS * types[slot.kind].capacity)


@step
def _reachable_shortage(types: Records, slots: Records) -> int:
    """A type with unserved load that a chain of suppliers links to free time, or EMPTY."""
    growing = False
    for slot in slots:
        if slot.kind != EMPTY:
            types[slot.kind].supplier = types[slot.state].supplier = EMPTY
            growing |= max(types[slot.kind].unserved, types[slot.state].unserved) > 0
    while growing:
        growing = False
        for side in range(2 * len(slots)):
            slot = slots[side // 2]
            served, other = (slot.state, slot.kind) if side % 2 else (slot.kind, slot.state)
            if slot.kind == EMPTY or types[served].supplier != EMPTY:
                continue
            movable = types[slot.kind].capacity - slot.lent if side % 2 else slot.lent
            can_shed = types[other].supplier != EMPTY and movable > LAST_DIGITS * types[slot.kind].capacity
            if can_shed or _has_time(types, slot):
                types[served].supplier, growing = side // 2, True
                if types[served].unserved > 0:
                    return int(served)
    return EMPTY


@step
def _hand_on(types: Records, slots: Records, wanting: int) -> float:
    """Walks the chain of suppliers twice: to see how much time it can pass along, and to pass it."""
    amount = types[wanting].unserved
    for passing in range(2):
        served = wanting
        while served != EMPTY:
            slot = slots[types[served].supplier]
            own, last = served == slot.kind, _has_time(types, slot)
            if passing:
                slot.free -= amount * last
                slot.lent += -amount * (not last) if own else amount
            else:
                amount = min(amount, slot.free if last else slot.lent if own else types[slot.kind].capacity - slot.lent)
            served = EMPTY if last else slot.state if own else slot.kind
    types[wanting].unserved -= amount
    return float(amount)
