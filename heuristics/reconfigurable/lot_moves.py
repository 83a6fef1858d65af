"""Moves of a lot that bring the states which it needs. Among many types, a cell chosen blindly serves none of them."""

import math
from typing import NamedTuple

import numpy as np

from ...core.compiled import step
from ...core.rng import RngState, another, below
from ...linearize.arrays import Floats, Ints, KernelRecords
from ..cell_work.moves import PLACE, add_change
from ..cell_work.state import RoutingState
from .coverage import Coverage
from .lending import EMPTY
from .moves import KIND, STATE, surviving_kind
from .state import MachineState

RETYPE, JOIN, TRADE = range(3)
# How often to draw in search of a fitting operation.
DRAWS = 12


class Lots(NamedTuple):
    first: Ints
    """By period and part, the lot's first operation, or EMPTY."""
    capable: Ints
    """The operations that each type can do, by period and then type."""
    first_capable: Ints
    """Where each period's and type's begin, and one more."""


def new_lots(routing: RoutingState, parts: int) -> Lots:
    ops, (periods, _, types) = routing.ops, routing.load.shape
    first = np.full((periods, parts), EMPTY, dtype=np.int64)
    first[ops["period"], ops["part"]] = ops["first"]
    at, option = np.nonzero(np.arange(routing.options.shape[1]) < ops["options"][:, None])
    group = ops["period"][at] * types + routing.options["machine"][at, option]
    order = np.argsort(group, kind="stable")
    return Lots(first, at[order], np.searchsorted(group[order], np.arange(periods * types + 1)))


@step
def relocate(
    routing: RoutingState, machines: MachineState, coverage: Coverage, lots: Lots, at: int, way: int, rng: RngState
) -> None:
    """For a run of periods: an operation takes another type, or its lot joins a cell or trades cells."""
    op, periods = routing.ops[at], len(machines.slots)
    period, home, start, end = op.period, op.cell, op.period, op.period + 1
    if below(rng, 2):
        start, end = (0, periods) if below(rng, 2) else (below(rng, period + 1), end + below(rng, periods - period))
    whole_lot = way != RETYPE
    to = _cell_at_work(routing, lots, at, rng) if whole_lot else home
    partner = _operation_in(routing.ops, at, to, rng) if way == TRADE else EMPTY
    for side in range(1 if partner == EMPTY else 2):
        sent, leaving = (partner, at) if side else (at, partner)
        first, last = (routing.ops[sent].first, routing.ops[sent].end) if whole_lot else (at, at + 1)
        for moved in range(first, last):
            cell, vacated = home if side else to, EMPTY
            if whole_lot:
                option = _served_option(routing.ops, routing.options, coverage, moved, cell, rng)
            else:
                option, vacated = another(rng, op.options, op.option), op.machine
            if leaving != EMPTY:
                lot = routing.ops[leaving]
                vacated = routing.ops[lot.first + (leaving + moved - sent - lot.first) % (lot.end - lot.first)].machine
            _send(routing, lots, moved, start, end, cell, option)
            wanted = routing.options[moved, option].machine
            need = routing.ops[moved].quantity * routing.options[moved, option].time
            time = coverage.serving[period, cell, wanted]
            lacking = need + routing.load[period, cell, wanted] - time
            if lacking > 0 and below(rng, 8) < (4 if time > coverage.no_time else 7):
                slots = machines.slots[period, cell]
                slot = _least_needed(slots, routing.load[period, cell], vacated if below(rng, 4) else EMPTY, rng)
                if slots[slot].kind == EMPTY:
                    _buy(routing, machines, cell, slot, wanted, lacking, rng)
                else:
                    for each in range(start, end):
                        add_change(routing.changes, routing.counters, STATE, cell * len(slots) + slot, each, wanted)


@step
def _send(routing: RoutingState, lots: Lots, at: int, start: int, end: int, cell: int, option: int) -> None:
    """The operation's step, in each of these periods."""
    for period in range(start, end):
        first = lots.first[period, routing.ops[at].part]
        if first != EMPTY:
            add_change(routing.changes, routing.counters, PLACE, first + at - routing.ops[at].first, cell, option)


@step
def _cell_at_work(routing: RoutingState, lots: Lots, at: int, rng: RngState) -> int:
    """Mostly another cell that works on a type which could do the operation."""
    op = routing.ops[at]
    for _ in range(4 if below(rng, 4) else 0):
        kind = routing.options[at, below(rng, op.options)].machine
        group = op.period * routing.load.shape[2] + kind
        first = lots.first_capable[group]
        other = routing.ops[lots.capable[first + below(rng, lots.first_capable[group + 1] - first)]]
        if other.machine == kind and other.cell != op.cell:
            return int(other.cell)
    cell = routing.ops[below(rng, len(routing.ops))].cell
    return int(cell) if cell != op.cell and below(rng, 8) else another(rng, routing.load.shape[1], cell)


@step
def _operation_in(ops: KernelRecords, at: int, cell: int, rng: RngState) -> int:
    """One of another lot of the same period, or EMPTY."""
    op = ops[at]
    for _ in range(DRAWS):
        other = op.period_first + below(rng, op.period_end - op.period_first)
        if ops[other].cell == cell and ops[other].first != op.first:
            return int(other)
    return EMPTY


@step
def _served_option(
    ops: KernelRecords, options: KernelRecords, coverage: Coverage, at: int, cell: int, rng: RngState
) -> int:
    """The present type or another: mostly the one that the cell serves."""
    op = ops[at]
    other = another(rng, op.options, op.option)
    served = coverage.serving[op.period, cell, op.machine] > coverage.no_time
    other_served = coverage.serving[op.period, cell, options[at, other].machine] > coverage.no_time
    return other if below(rng, 16) < (3 if served == other_served else 14 if other_served else 1) else int(op.option)


@step
def _least_needed(slots: KernelRecords, load: Floats, vacated: int, rng: RngState) -> int:
    """A slot whose state is being vacated, or else the one among a few whose state has least load. It may be empty."""
    size = len(slots)
    chosen = at = below(rng, size)
    least = math.inf
    for look in range(1 + below(rng, size) if vacated == EMPTY else size):
        slot = slots[at]
        work = load[slot.state] * (slot.state != slot.kind)
        if slot.kind == EMPTY:
            work = math.inf if look or below(rng, 2) else 0.0
        elif slot.state == vacated:
            work = -1.0
        if work < least:
            chosen, least = at, work
        at = at + 1 if at + 1 < size else 0
    return chosen


@step
def _buy(
    routing: RoutingState, machines: MachineState, cell: int, first: int, wanted: int, lacking: float, rng: RngState
) -> None:
    """Fills empty slots until they have the time that is lacking, so that a lot can open a cell."""
    periods, _, size = machines.slots.shape
    kind = surviving_kind(routing, machines.slots, rng) if below(rng, 2) else wanted
    kind = wanted if kind == EMPTY else kind
    for look in range(size):
        slot = (first + look) % size
        if lacking > 0 and machines.slots[0, cell, slot].kind == EMPTY:
            lacking -= machines.types[kind].capacity
            add_change(routing.changes, routing.counters, KIND, cell * size + slot, 0, kind)
            for period in range(periods):
                add_change(routing.changes, routing.counters, STATE, cell * size + slot, period, wanted)
