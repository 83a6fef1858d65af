"""Moves of whole cells. Each carries one or two blocks of squares onto the same squares, so nothing collides."""

from typing import NamedTuple

from ...formulations.compiled import step
from ..dice import Dice, below
from .board import FAR, Board, propose
from .moves import Span

MIRROR_X, MIRROR_Y, TRANSPOSE = 1, 2, 4


class Block(NamedTuple):
    x: int
    y: int
    length: int
    width: int


class Carry(NamedTuple):
    """Take a block, turn it by a sum of MIRROR_X, MIRROR_Y and TRANSPOSE, and put its corner at x and y."""

    block: Block
    turn: int
    x: int
    y: int


@step
def move_blocks(board: Board, dice: Dice, span: Span, machine: int, host: int) -> int:
    base = span.anchor * board.machines
    own, hosts = _cell_block(board, base, machine), _cell_block(board, base, host)
    kind = below(dice, 8)
    if kind < 3:
        carries = _exchange(dice, own, hosts)
    else:
        reach = below(dice, 8)
        block = own if reach < 4 else _hull(own, hosts)
        if reach == 7:
            for other in range(board.machines):
                seat = board.seats[base + other]
                block = _hull(block, Block(seat.x + 0, seat.y + 0, 1, 1))
        carries = _turn(dice, block) if kind < 6 else _slide(dice, block)
    count = 0
    for carry in carries:
        count = _carry(board, span, carry, count)
    return count


@step
def _cell_block(board: Board, base: int, machine: int) -> Block:
    cell = board.seats[base + machine].cell
    left, bottom, right, top = FAR, FAR, 0, 0
    for slot in range(base, base + board.machines):
        seat = board.seats[slot]
        if seat.cell == cell:
            left, right = min(left, seat.x), max(right, seat.x + 1)
            bottom, top = min(bottom, seat.y), max(top, seat.y + 1)
    return Block(left, bottom, right - left, top - bottom)


@step
def _hull(one: Block, other: Block) -> Block:
    x, y = min(one.x, other.x), min(one.y, other.y)
    right, top = max(one.x + one.length, other.x + other.length), max(one.y + one.width, other.y + other.width)
    return Block(x, y, right - x, top - y)


@step
def _resized(dice: Dice, block: Block, length: int, width: int) -> Block:
    """A block of this size that shares a random corner with the given one."""
    x, y = block.x + below(dice, 2) * (block.length - length), block.y + below(dice, 2) * (block.width - width)
    return Block(x, y, length, width)


@step
def _turn(dice: Dice, block: Block) -> tuple[Carry, Carry]:
    """Mirror the block, or rotate a square around it."""
    turn = 1 + below(dice, 7)
    if turn & TRANSPOSE:
        side = max(block.length, block.width)
        block = _resized(dice, block, side, side)
    return Carry(block, turn, block.x, block.y), Carry(Block(0, 0, 0, 0), 0, 0, 0)


@step
def _slide(dice: Dice, block: Block) -> tuple[Carry, Carry]:
    """Let the block change places with the strip on one of its sides."""
    x, y, length, width = block
    side, depth = below(dice, 4), 1 if below(dice, 2) else 1 + below(dice, max(length, width) + 1)
    turn = below(dice, 2) * below(dice, 4)
    if side == 0:
        return Carry(block, turn, x + depth, y), Carry(Block(x + length, y, depth, width), 0, x, y)
    if side == 1:
        return Carry(block, turn, x - depth, y), Carry(Block(x - depth, y, depth, width), 0, x - depth + length, y)
    if side == 2:
        return Carry(block, turn, x, y + depth), Carry(Block(x, y + width, length, depth), 0, x, y)
    return Carry(block, turn, x, y - depth), Carry(Block(x, y - depth, length, depth), 0, x, y - depth + width)


@step
def _exchange(dice: Dice, own: Block, hosts: Block) -> tuple[Carry, Carry]:
    """Let a cell change places with the host's cell, or with what lies beside that."""
    turned = below(dice, 2) * TRANSPOSE
    length, width = own.length, own.width
    if own == hosts or below(dice, 2):
        along, across = (width, length) if turned else (length, width)
        x, y = hosts.x - along + below(dice, hosts.length + along + 1), hosts.y - across
        y += below(dice, hosts.width + across + 1)
        target = Block(x, y, along, across)
    else:
        length = max(length, hosts.width if turned else hosts.length)
        width = max(width, hosts.length if turned else hosts.width)
        target = _resized(dice, hosts, width if turned else length, length if turned else width)
    source = _resized(dice, own, length, width)
    around = _hull(source, target)
    if around.length < source.length + target.length and around.width < source.width + target.width:
        source = target = Block(0, 0, 0, 0)
    there = Carry(source, turned + below(dice, 4), target.x, target.y)
    return there, Carry(target, turned + below(dice, 4), source.x, source.y)


@step
def _carry(board: Board, span: Span, carry: Carry, count: int) -> int:
    block = carry.block
    for period in range(span.first, span.stop if block.length else span.first):
        for slot in range(period * board.machines, (period + 1) * board.machines):
            seat = board.seats[slot]
            x, y = seat.x - block.x, seat.y - block.y
            if (x >= 0) & (x < block.length) & (y >= 0) & (y < block.width):
                x = block.length - 1 - x if carry.turn & MIRROR_X else x
                y = block.width - 1 - y if carry.turn & MIRROR_Y else y
                x, y = (y, x) if carry.turn & TRANSPOSE else (x, y)
                count = propose(board.changes, count, period, slot, carry.x + x, carry.y + y, seat.cell)
    return count
