"""Moves of one or two machines, and of the borders between cells. Each is made in every period of a span."""

from typing import NamedTuple

from ...formulations.compiled import step
from ..dice import Dice, below
from .board import Board, is_usable, propose
from .prices import Prices


class Span(NamedTuple):
    first: int
    stop: int
    anchor: int
    """The period whose layout the move is drawn from."""


@step
def draw_span(board: Board, dice: Dice, machine: int) -> Span:
    """One period, all of them, a random range, or the time for which the machine stays where it is."""
    if board.periods == 1:
        return Span(0, 1, 0)
    anchor, kind = below(dice, board.periods), below(dice, 5)
    if kind == 0:
        return Span(anchor, anchor + 1, anchor)
    if kind == 1:
        return Span(0, board.periods, anchor)
    if kind == 2:
        end = below(dice, board.periods)
        return Span(min(anchor, end), max(anchor, end) + 1, anchor)
    seat = board.seats[anchor * board.machines + machine]
    first, stop = anchor, anchor + 1
    while first > 0 and board.occupant[first - 1, seat.x, seat.y] - 1 == (first - 1) * board.machines + machine:
        first -= 1
    while stop < board.periods and board.occupant[stop, seat.x, seat.y] - 1 == stop * board.machines + machine:
        stop += 1
    return Span(first, stop, anchor)


@step
def draw_host(board: Board, prices: Prices, dice: Dice, period: int, machine: int) -> int:
    """A machine to move next to: this one itself, one that it has trips with, or any."""
    base, kind = period * board.machines, below(dice, 5)
    slot = prices.slots[base + machine]
    if kind < 2:
        return machine
    if kind < 4 and slot.stop_leg > slot.first_leg:
        return int(prices.legs[slot.first_leg + below(dice, slot.stop_leg - slot.first_leg)].other - base)
    return below(dice, board.machines)


@step
def go_near(board: Board, dice: Dice, span: Span, machine: int, host: int) -> tuple[int, bool]:
    """Take a square around the host. Returns the count of changes, and whether the cells change shape.

    Two machines exchange their cells with their squares, so no rectangle changes. On an empty square, the machine
    mostly joins the host's cell.
    """
    centre = board.seats[span.anchor * board.machines + host]
    x, y = centre.x + below(dice, 3) - 1, centre.y + below(dice, 3) - 1
    if not is_usable(board.blocked, x, y):
        return 0, False
    leader = host if below(dice, 4) else machine
    count, reshapes = 0, False
    for period in range(span.first, span.stop):
        slot, other = period * board.machines + machine, board.occupant[period, x, y] - 1
        if other < 0:
            cell = board.seats[period * board.machines + leader].cell
            count, reshapes = propose(board.changes, count, period, slot, x, y, cell), True
        elif other != slot:
            seat = board.seats[slot]
            count = propose(board.changes, count, period, slot, x, y, board.seats[other].cell)
            count = propose(board.changes, count, period, other, seat.x, seat.y, seat.cell)
    return count, reshapes


@step
def change_cell(board: Board, dice: Dice, span: Span, machine: int, host: int) -> int:
    """Without moving, join the host's cell or exchange cells with it; as its own host, join any cell."""
    any_cell, exchange = below(dice, len(board.boxes)), host != machine and below(dice, 3) == 0
    count = 0
    for period in range(span.first, span.stop):
        base = period * board.machines
        seat, other = board.seats[base + machine], board.seats[base + host]
        cell = any_cell if host == machine else other.cell
        if cell != seat.cell:
            count = propose(board.changes, count, period, base + machine, seat.x, seat.y, cell)
            if exchange:
                count = propose(board.changes, count, period, base + host, other.x, other.y, seat.cell)
    return count


@step
def cut_again(board: Board, dice: Dice, span: Span, machine: int, host: int) -> int:
    """Divide two cells along a line beside the machine. Within one cell, share it with any other."""
    pivot = board.seats[span.anchor * board.machines + machine]
    along_x, upwards, any_cell = below(dice, 2) == 0, below(dice, 2) == 0, below(dice, len(board.boxes))
    count = 0
    for period in range(span.first, span.stop):
        base = period * board.machines
        own, other = board.seats[base + machine].cell, board.seats[base + host].cell
        gaining = any_cell if own == other else other
        for slot in range(base, base + board.machines):
            seat = board.seats[slot]
            if seat.cell == own or seat.cell == gaining:
                offset = seat.x - pivot.x if along_x else seat.y - pivot.y
                cell = gaining if (offset >= 0 if upwards else offset <= 0) else own
                if cell != seat.cell:
                    count = propose(board.changes, count, period, slot, seat.x, seat.y, cell)
    return count


@step
def copy_period(board: Board, span: Span) -> int:
    count = 0
    for period in range(span.first, span.stop):
        for machine in range(board.machines):
            slot = period * board.machines + machine
            seat, model = board.seats[slot], board.seats[span.anchor * board.machines + machine]
            if seat.x != model.x or seat.y != model.y or seat.cell != model.cell:
                count = propose(board.changes, count, period, slot, model.x, model.y, model.cell)
    return count
