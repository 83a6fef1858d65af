"""Moves of one or two machines, and of the borders between cells. Each returns its count of changes."""

from typing import NamedTuple

from ...core.compiled import step
from ...core.rng import RngState, below, uniform
from ...linearize.arrays import Ints, Records
from .state import EMPTY, UNUSABLE, LayoutState, occupant, propose

NEAR = 4


class Span(NamedTuple):
    """The periods in which a move is made."""

    first: int
    stop: int
    reference: int
    """The one whose layout it is drawn from."""


@step
def near_periods(rng: RngState, first: int, stop: int, reference: int) -> tuple[int, int]:
    """Mostly just those around the reference period, so that a move takes no longer on average when there are many."""
    if uniform(rng) * (stop - first) < 2 * NEAR:
        return first, stop
    return max(first, reference - NEAR), min(stop, reference + NEAR + 1)


@step
def draw_span(state: LayoutState, rng: RngState, first: int, stop: int, machine: int) -> Span:
    """Of these periods: one, all, a random range, or the time for which the machine stays where it is."""
    if stop - first == 1:
        return Span(first, stop, first)
    reference, kind = first + below(rng, stop - first), uniform(rng)
    first, stop = near_periods(rng, first, stop, reference)
    if kind < 0.2:
        return Span(first, stop, reference)
    if kind < 0.6:
        end = reference if kind < 0.4 else first + below(rng, stop - first)
        return Span(min(reference, end), max(reference, end) + 1, reference)
    machines, _, positions, occupants, _ = state
    position, arrives, leaves = positions[reference * machines + machine], reference, reference + 1
    while (
        arrives > first
        and occupant(occupants, arrives - 1, position.x, position.y) == (arrives - 1) * machines + machine
    ):
        arrives -= 1
    while leaves < stop and occupant(occupants, leaves, position.x, position.y) == leaves * machines + machine:
        leaves += 1
    return Span(arrives, leaves, reference)


@step
def draw_partner(items: Records, legs: Records, rng: RngState, movable: Ints, base: int, machine: int) -> int:
    """A machine to move next to: this one itself, one that it has trips with, or any."""
    item, kind = items[base + machine], uniform(rng)
    if kind < 0.4:
        return machine
    if kind < 0.8 and item.stop_leg > item.first_leg:
        return int(legs[item.first_leg + below(rng, int(item.stop_leg) - int(item.first_leg))].other - base)
    return int(movable[below(rng, len(movable))])


@step
def move_near(state: LayoutState, rng: RngState, span: Span, machine: int, partner: int) -> tuple[int, bool]:
    """Take a square around the partner. Also returns whether a cell may change shape.

    Two machines exchange their cells with their squares, so no rectangle changes. On an empty square, the machine
    mostly joins the partner's cell.
    """
    machines, _, positions, occupants, changes = state
    centre = positions[span.reference * machines + partner]
    x, y = centre.x + below(rng, 3) - 1, centre.y + below(rng, 3) - 1
    joined = partner if uniform(rng) < 0.75 else machine
    count, reshapes = 0, False
    for period in range(span.first, span.stop):
        item, other = period * machines + machine, occupant(occupants, period, x, y)
        if (other == UNUSABLE) | (other == item):
            continue
        position, reshapes = positions[item], reshapes | (other == EMPTY)
        cell = positions[period * machines + joined if other == EMPTY else other].cell
        count = propose(changes, count, period, item, x, y, cell)
        if other != EMPTY:
            count = propose(changes, count, period, other, position.x, position.y, position.cell)
    return count, reshapes


@step
def change_cell(state: LayoutState, rng: RngState, span: Span, machine: int, partner: int) -> int:
    """Without moving, join the partner's cell or exchange cells with it; as its own partner, join any cell."""
    machines, cells, positions, _, changes = state
    any_cell, exchange = below(rng, cells), (partner != machine) & (uniform(rng) < 0.3)
    count = 0
    for period in range(span.first, span.stop):
        base = period * machines
        position, other = positions[base + machine], positions[base + partner]
        cell = any_cell if partner == machine else other.cell
        if cell != position.cell:
            count = propose(changes, count, period, base + machine, position.x, position.y, cell)
            if exchange:
                count = propose(changes, count, period, base + partner, other.x, other.y, position.cell)
    return count


@step
def redivide_cells(state: LayoutState, rng: RngState, span: Span, machine: int, partner: int) -> int:
    """Divide two cells along a line beside the machine. Within one cell, share it with any other."""
    machines, cells, positions, _, changes = state
    pivot, any_cell = positions[span.reference * machines + machine], below(rng, cells)
    direction, along_x = 2 * below(rng, 2) - 1, below(rng, 2)
    count = 0
    for period in range(span.first, span.stop):
        base = period * machines
        own, other = positions[base + machine].cell, positions[base + partner].cell
        gaining = any_cell if own == other else other
        for item in range(base, base + machines):
            position = positions[item]
            offset = along_x * (position.x - pivot.x) + (1 - along_x) * (position.y - pivot.y)
            cell = gaining if direction * offset >= 0 else own
            if ((position.cell == own) | (position.cell == gaining)) & (cell != position.cell):
                count = propose(changes, count, period, item, position.x, position.y, cell)
    return count


@step
def copy_period(state: LayoutState, rng: RngState, span: Span) -> int:
    """Take over the layout of the reference period, or of a period next to it."""
    machines, _, positions, occupants, changes = state
    source = span.reference + below(rng, 3) - 1
    source = source if 0 <= source < len(occupants) else span.reference
    count = 0
    for period in range(span.first, span.stop):
        for machine in range(machines):
            position, model = positions[period * machines + machine], positions[source * machines + machine]
            if (position.x != model.x) | (position.y != model.y) | (position.cell != model.cell):
                count = propose(changes, count, period, period * machines + machine, model.x, model.y, model.cell)
    return count
