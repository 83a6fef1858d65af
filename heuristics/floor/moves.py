"""Moves of one or two machines, and of the borders between cells. Each returns its count of changes."""

from typing import NamedTuple

from ...core.compiled import step
from ...core.rng import RngState, below, uniform
from ...linearize.arrays import Ints, Records
from .board import EMPTY, UNUSABLE, Board, occupant, propose

NEAR = 4


class Span(NamedTuple):
    """The periods in which a move is made."""

    first: int
    stop: int
    anchor: int
    """The one whose layout it is drawn from."""


@step
def near_periods(rng: RngState, first: int, stop: int, anchor: int) -> tuple[int, int]:
    """Mostly just those around the anchor, so that a move takes no longer on average when there are many."""
    if uniform(rng) * (stop - first) < 2 * NEAR:
        return first, stop
    return max(first, anchor - NEAR), min(stop, anchor + NEAR + 1)


@step
def draw_span(board: Board, rng: RngState, first: int, stop: int, machine: int) -> Span:
    """Of these periods: one, all, a random range, or the time for which the machine stays where it is."""
    if stop - first == 1:
        return Span(first, stop, first)
    anchor, kind = first + below(rng, stop - first), uniform(rng)
    first, stop = near_periods(rng, first, stop, anchor)
    if kind < 0.2:
        return Span(first, stop, anchor)
    if kind < 0.6:
        end = anchor if kind < 0.4 else first + below(rng, stop - first)
        return Span(min(anchor, end), max(anchor, end) + 1, anchor)
    machines, _, seats, occupants, _ = board
    seat, arrives, leaves = seats[anchor * machines + machine], anchor, anchor + 1
    while arrives > first and occupant(occupants, arrives - 1, seat.x, seat.y) == (arrives - 1) * machines + machine:
        arrives -= 1
    while leaves < stop and occupant(occupants, leaves, seat.x, seat.y) == leaves * machines + machine:
        leaves += 1
    return Span(arrives, leaves, anchor)


@step
def draw_host(slots: Records, legs: Records, rng: RngState, movable: Ints, base: int, machine: int) -> int:
    """A machine to move next to: this one itself, one that it has trips with, or any."""
    slot, kind = slots[base + machine], uniform(rng)
    if kind < 0.4:
        return machine
    if kind < 0.8 and slot.stop_leg > slot.first_leg:
        return int(legs[slot.first_leg + below(rng, int(slot.stop_leg) - int(slot.first_leg))].other - base)
    return int(movable[below(rng, len(movable))])


@step
def go_near(board: Board, rng: RngState, span: Span, machine: int, host: int) -> tuple[int, bool]:
    """Take a square around the host. Also returns whether a cell may change shape.

    Two machines exchange their cells with their squares, so no rectangle changes. On an empty square, the machine
    mostly joins the host's cell.
    """
    machines, _, seats, occupants, changes = board
    centre = seats[span.anchor * machines + host]
    x, y = centre.x + below(rng, 3) - 1, centre.y + below(rng, 3) - 1
    leader = host if uniform(rng) < 0.75 else machine
    count, reshapes = 0, False
    for period in range(span.first, span.stop):
        slot, other = period * machines + machine, occupant(occupants, period, x, y)
        if (other == UNUSABLE) | (other == slot):
            continue
        seat, reshapes = seats[slot], reshapes | (other == EMPTY)
        cell = seats[period * machines + leader if other == EMPTY else other].cell
        count = propose(changes, count, period, slot, x, y, cell)
        if other != EMPTY:
            count = propose(changes, count, period, other, seat.x, seat.y, seat.cell)
    return count, reshapes


@step
def change_cell(board: Board, rng: RngState, span: Span, machine: int, host: int) -> int:
    """Without moving, join the host's cell or exchange cells with it; as its own host, join any cell."""
    machines, cells, seats, _, changes = board
    any_cell, exchange = below(rng, cells), (host != machine) & (uniform(rng) < 0.3)
    count = 0
    for period in range(span.first, span.stop):
        base = period * machines
        seat, other = seats[base + machine], seats[base + host]
        cell = any_cell if host == machine else other.cell
        if cell != seat.cell:
            count = propose(changes, count, period, base + machine, seat.x, seat.y, cell)
            if exchange:
                count = propose(changes, count, period, base + host, other.x, other.y, seat.cell)
    return count


@step
def cut_again(board: Board, rng: RngState, span: Span, machine: int, host: int) -> int:
    """Divide two cells along a line beside the machine. Within one cell, share it with any other."""
    machines, cells, seats, _, changes = board
    pivot, any_cell = seats[span.anchor * machines + machine], below(rng, cells)
    direction, along_x = 2 * below(rng, 2) - 1, below(rng, 2)
    count = 0
    for period in range(span.first, span.stop):
        base = period * machines
        own, other = seats[base + machine].cell, seats[base + host].cell
        gaining = any_cell if own == other else other
        for slot in range(base, base + machines):
            seat = seats[slot]
            offset = along_x * (seat.x - pivot.x) + (1 - along_x) * (seat.y - pivot.y)
            cell = gaining if direction * offset >= 0 else own
            if ((seat.cell == own) | (seat.cell == gaining)) & (cell != seat.cell):
                count = propose(changes, count, period, slot, seat.x, seat.y, cell)
    return count


@step
def copy_period(board: Board, rng: RngState, span: Span) -> int:
    """Take over the layout of the anchor, or of a period next to it."""
    machines, _, seats, occupants, changes = board
    source = span.anchor + below(rng, 3) - 1
    source = source if 0 <= source < len(occupants) else span.anchor
    count = 0
    for period in range(span.first, span.stop):
        for machine in range(machines):
            seat, model = seats[period * machines + machine], seats[source * machines + machine]
            if (seat.x != model.x) | (seat.y != model.y) | (seat.cell != model.cell):
                count = propose(changes, count, period, period * machines + machine, model.x, model.y, model.cell)
    return count
