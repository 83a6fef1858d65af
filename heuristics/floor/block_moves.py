"""Moves that map two blocks of squares onto the same squares, so that no machines collide."""

from typing import NamedTuple

from ...core.compiled import step
from ...core.rng import RngState, below, uniform
from ...linearize.arrays import Records
from .moves import Span
from .state import EMPTY, UNUSABLE, LayoutState, occupant, propose

MIRROR_X, MIRROR_Y, TRANSPOSE = 1, 2, 4
MOST_SQUARES_A_MACHINE = 8


class Block(NamedTuple):
    x: int
    y: int
    length: int
    width: int


class BlockMove(NamedTuple):
    """Take a block, turn it by a sum of MIRROR_X, MIRROR_Y and TRANSPOSE, and put its corner at x and y."""

    block: Block
    turn: int
    x: int
    y: int


@step
def few_machines(positions: Records, rng: RngState, item: int, partner_item: int) -> tuple[Block, Block]:
    """A short row or two at the machine, and the partner's square."""
    position, near = positions[item], positions[partner_item]
    length, width = 2 + below(rng, 2) * below(rng, 3), 1 + (uniform(rng) < 0.25)
    length, width = (length, width) if below(rng, 2) else (width, length)
    return _resized(rng, Block(position.x, position.y, 1, 1), length, width), Block(near.x, near.y, 1, 1)


@step
def whole_cells(boxes: Records, rng: RngState, cell: int, partner_cell: int) -> tuple[Block, Block]:
    """The machine's cell, at times with the partner's or with all the others; and the partner's cell."""
    box, near, reach = boxes[cell], boxes[partner_cell], uniform(rng)
    left, bottom, right, top = box.left, box.bottom, box.right, box.top
    for index in range(len(boxes) if reach < 0.3 else 0):
        if (reach < 0.07) | (index == partner_cell):
            other = boxes[index]
            left, bottom = min(left, other.left), min(bottom, other.bottom)
            right, top = max(right, other.right), max(top, other.top)
    partners = Block(near.left, near.bottom, near.right - near.left, near.top - near.bottom)
    return Block(left, bottom, right - left, top - bottom), partners


@step
def turn(rng: RngState, block: Block) -> tuple[BlockMove, BlockMove]:
    """Mirror the block, or rotate a square around it."""
    how = 1 + int(7 * uniform(rng))
    if how & TRANSPOSE:
        side = max(block.length, block.width)
        block = _resized(rng, block, side, side)
    return BlockMove(block, how, block.x, block.y), BlockMove(Block(0, 0, 0, 0), 0, 0, 0)


@step
def slide(rng: RngState, block: Block) -> tuple[BlockMove, BlockMove]:
    """Let the block change places with a strip on one of its sides."""
    x, y, length, width = block
    depth = 1 + below(rng, 2) * below(rng, max(length, width) + 1)
    side, how = below(rng, 4), below(rng, 2) * below(rng, 4)
    if side == 0:
        return BlockMove(block, how, x + depth, y), BlockMove(Block(x + length, y, depth, width), 0, x, y)
    if side == 1:
        return BlockMove(block, how, x - depth, y), BlockMove(
            Block(x - depth, y, depth, width), 0, x - depth + length, y
        )
    if side == 2:
        return BlockMove(block, how, x, y + depth), BlockMove(Block(x, y + width, length, depth), 0, x, y)
    return BlockMove(block, how, x, y - depth), BlockMove(Block(x, y - depth, length, depth), 0, x, y - depth + width)


@step
def exchange(rng: RngState, own: Block, partners: Block) -> tuple[BlockMove, BlockMove]:
    """Let a block change places with the partner's, or with what lies beside that."""
    turned, beside = below(rng, 2) * TRANSPOSE, uniform(rng) < 0.6
    length, width = (own.width, own.length) if turned else (own.length, own.width)
    if beside:
        x, y = partners.x + partners.length, partners.y + partners.width
        x, y = x - below(rng, partners.length + length + 1), y - below(rng, partners.width + width + 1)
        target = Block(x, y, length, width)
    else:
        length, width = max(length, partners.length), max(width, partners.width)
        target = _resized(rng, partners, length, width)
    source = _resized(rng, own, width if turned else length, length if turned else width)
    meet_along = (source.x < target.x + length) & (target.x < source.x + source.length)
    if meet_along & (source.y < target.y + width) & (target.y < source.y + source.width):
        source = target = Block(0, 0, 0, 0)
    there = BlockMove(source, turned + below(rng, 4), target.x, target.y)
    return there, BlockMove(target, turned + below(rng, 4), source.x, source.y)


@step
def propose_blocks(state: LayoutState, span: Span, block_moves: tuple[BlockMove, BlockMove], cells_stay: bool) -> int:
    """With `cells_stay`, a machine joins the cell of the one whose square it takes. Returns the count of changes."""
    machines, _, positions, occupants, changes = state
    count = 0
    for (left, bottom, length, width), how, to_left, to_bottom in block_moves:
        if length * width > MOST_SQUARES_A_MACHINE * machines:
            return 0
        for period in range(span.first, span.stop):
            for x in range(length):
                for y in range(width):
                    item = occupant(occupants, period, left + x, bottom + y)
                    if item < 0:
                        continue
                    along, across = length - 1 - x if how & MIRROR_X else x, width - 1 - y if how & MIRROR_Y else y
                    along, across = (across, along) if how & TRANSPOSE else (along, across)
                    displaced = occupant(occupants, period, to_left + along, to_bottom + across)
                    if displaced == UNUSABLE:
                        return 0
                    cell = positions[displaced if cells_stay & (displaced != EMPTY) else item].cell
                    count = propose(changes, count, period, item, to_left + along, to_bottom + across, cell)
    return count


@step
def _resized(rng: RngState, block: Block, length: int, width: int) -> Block:
    """A block of this size that shares a random corner with the given one."""
    x, y = block.x + below(rng, 2) * (block.length - length), block.y + below(rng, 2) * (block.width - width)
    return Block(x, y, length, width)
