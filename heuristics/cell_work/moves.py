"""A move is a short list of changes. Making a change leaves the old values in it, so making it again undoes it."""

from ...core.compiled import step
from ...core.rng import RngState, another, below
from ...linearize.arrays import KernelRecords
from .state import RoutingState

# The change (PLACE, operation, cell, option). Each model numbers its own changes from 1.
PLACE = 0


@step
def add_change(changes: KernelRecords, counters: KernelRecords, what: int, where: int, first: int, second: int) -> None:
    change = changes[counters[0].changes]
    change.what, change.where, change.first, change.second = what, where, first, second
    counters[0].changes += 1


@step
def move_to_cell(routing: RoutingState, first: int, end: int, to: int, rng: RngState) -> None:
    """Proposes that these operations go to a cell, mostly to types that have a load there already."""
    for at in range(first, end):
        op = routing.ops[at]
        other = another(rng, op.options, op.option)
        at_work = routing.load[op.period, to, op.machine] > routing.no_load
        other_at_work = routing.load[op.period, to, routing.options[at, other].machine] > routing.no_load
        eighths = 2 if at_work == other_at_work else 7 if other_at_work else 1
        add_change(routing.changes, routing.counters, PLACE, at, to, other if below(rng, 8) < eighths else op.option)


@step
def reroute(routing: RoutingState, at: int, rng: RngState) -> None:
    """Proposes a new type for the operation, or a new cell for it or its lot; alone, or paired with another."""
    op, choice = routing.ops[at], below(rng, 8)
    first, end = (op.first, op.end) if choice == 2 else (op.period_first, op.period_end)
    other_at = first + below(rng, end - first)
    other = routing.ops[other_at]
    to = other.cell if other.cell != op.cell or choice == 4 else another(rng, routing.load.shape[1], op.cell)
    in_pairs = other_at != at and other.cell == op.cell if choice < 2 else other.first != op.first
    for _ in range(2 if in_pairs and (choice % 2 or choice == 6) else 1):
        if choice < 2:
            add_change(routing.changes, routing.counters, PLACE, at, op.cell, another(rng, op.options, op.option))
        else:
            move_to_cell(routing, op.first if choice >= 4 else at, op.end if choice >= 4 else at + 1, to, rng)
        at, op, to = other_at, other, op.cell
