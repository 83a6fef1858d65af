"""Shares one cell's time in one period among the types, as a maximum flow from machines to the types they serve."""

from typing import NamedTuple

import numpy as np

from ..compiled import step
from ..shop_data import Floats, Ints

EMPTY = -1
NO_TIME = 1e-9


class Scratch(NamedTuple):
    """By type."""

    capacity: Floats
    unserved: Floats
    supplier: Ints
    """A machine that could give the type more time, if need be by handing other work on."""


def new_scratch(capacity: Floats) -> Scratch:
    return Scratch(capacity, np.zeros(len(capacity)), np.zeros(len(capacity), dtype=np.int64))


@step
def share_time(scratch: Scratch, load: Floats, kinds: Ints, states: Ints, lent: Floats, free: Floats) -> float:
    """The load that can be served. `lent` holds what each machine lends first of all; it and `free` are written."""
    unserved, served = scratch.unserved, 0.0
    for slot in range(len(kinds)):
        free[slot] = 0.0
        if kinds[slot] != EMPTY:
            unserved[kinds[slot]], unserved[states[slot]] = load[kinds[slot]], load[states[slot]]
    for slot in range(len(kinds)):
        kind, state = kinds[slot], states[slot]
        if kind != EMPTY:
            given = min(scratch.capacity[kind] if state == kind else lent[slot], unserved[state])
            lent[slot], free[slot] = given * (state != kind), scratch.capacity[kind] - given
            unserved[state] -= given
            served += given
    some_free = False
    for slot in range(len(kinds)):
        kind, state = kinds[slot], states[slot]
        if kind != EMPTY:
            given = min(free[slot], unserved[state])
            unserved[state] -= given
            own = min(free[slot] - given, unserved[kind])
            unserved[kind] -= own
            lent[slot] += given * (state != kind)
            free[slot] -= given + own
            served += given + own
            some_free |= free[slot] > NO_TIME
    while some_free:
        wanting = _reachable_shortage(scratch, kinds, states, lent, free)
        if wanting == EMPTY:
            break
        served += _hand_on(scratch, wanting, kinds, states, lent, free)
    return served


@step
def _reachable_shortage(scratch: Scratch, kinds: Ints, states: Ints, lent: Floats, free: Floats) -> int:
    """A type with unserved load that a chain of suppliers links to free time, or EMPTY."""
    supplier, any_short = scratch.supplier, False
    for slot in range(len(kinds)):
        if kinds[slot] != EMPTY:
            supplier[kinds[slot]] = supplier[states[slot]] = EMPTY
            any_short |= max(scratch.unserved[kinds[slot]], scratch.unserved[states[slot]]) > NO_TIME
    growing = any_short
    while growing:
        growing = False
        for slot in range(len(kinds)):
            kind, state = kinds[slot], states[slot]
            for served, other in ((kind, state), (state, kind)):
                if kind == EMPTY or supplier[served] != EMPTY:
                    continue
                movable = lent[slot] if served == kind else scratch.capacity[kind] - lent[slot]
                if free[slot] > NO_TIME or (supplier[other] != EMPTY and movable > NO_TIME):
                    supplier[served], growing = slot, True
                    if scratch.unserved[served] > NO_TIME:
                        return int(served)
    return EMPTY


@step
def _hand_on(scratch: Scratch, wanting: int, kinds: Ints, states: Ints, lent: Floats, free: Floats) -> float:
    """Walks the chain of suppliers twice: to see how much time it can pass along, and to pass it."""
    amount = scratch.unserved[wanting]
    for passing in (False, True):
        served = wanting
        while served != EMPTY:
            slot = scratch.supplier[served]
            kind, own, last = kinds[slot], served == kinds[slot], free[slot] > NO_TIME
            if passing:
                free[slot] -= amount * last
                lent[slot] += -amount * (not last) if own else amount
            else:
                amount = min(amount, free[slot] if last else lent[slot] if own else scratch.capacity[kind] - lent[slot])
            served = EMPTY if last else states[slot] if own else kind
    scratch.unserved[wanting] -= amount
    return float(amount)
