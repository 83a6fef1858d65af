"""The state of a depth-first search that gives each item a value, and can stop and go on."""

from typing import NamedTuple

import numpy as np

from ....core.compiled import step
from ....linearize.arrays import Floats, Ints

OPEN = -1
PAUSED, LEAF, EXHAUSTED = 0, 1, 2
ROOT: Ints = np.zeros((2, 0), dtype=np.int64)
"""The path to the root."""


class Stack(NamedTuple):
    value: Ints
    """By item, or OPEN."""
    item: Ints
    """By depth, the item that is branched on; then the values that it has yet to try, their bounds and number."""
    options: Ints
    bounds: Floats
    waiting: Ints
    depth: Ints
    """One number: the depth of the last node that was opened, or -1 before the root."""


def new_stack(items: int, most_options: int) -> Stack:
    item, waiting = np.zeros((2, items + 1), dtype=np.int64)
    options = np.zeros((items + 1, most_options), dtype=np.int64)
    return Stack(np.full(items, OPEN), item, options, np.zeros(options.shape), waiting, np.array([-1]))


def restart(stack: Stack) -> None:
    stack.value.fill(OPEN)
    stack.waiting.fill(0)
    stack.depth[0] = -1


def path_to_node(stack: Stack) -> Ints:
    """The items that have a value, from the root down, over their values."""
    items = stack.item[: stack.depth[0]]
    return np.stack([items, stack.value[items]])


def descend(stack: Stack, path: Ints) -> None:
    """Set a new stack to search the node at the end of this path. Nothing waits above it, so the search ends there."""
    items, values = path
    if (parent := len(items) - 1) >= 0:
        stack.value[items], stack.item[: len(items)], stack.depth[0] = values, items, parent
        stack.options[parent, 0], stack.bounds[parent, 0], stack.waiting[parent] = values[-1], -np.inf, 1


@step
def push(stack: Stack, item: int, option: int, bound: float) -> None:
    depth = stack.depth[0]
    at = stack.waiting[depth]
    stack.item[depth], stack.options[depth, at], stack.bounds[depth, at] = item, option, bound
    stack.waiting[depth] = at + 1


@step
def next_node(stack: Stack, limit: float) -> bool:
    """Go to the most promising child of the deepest node that has one below the limit; False if none is left."""
    depth = stack.depth[0]
    while depth >= 0:
        best, least, last = -1, limit, stack.waiting[depth] - 1
        for at in range(last + 1):
            if stack.bounds[depth, at] < least:
                best, least = at, stack.bounds[depth, at]
        if best >= 0:
            stack.value[stack.item[depth]] = stack.options[depth, best]
            stack.options[depth, best] = stack.options[depth, last]
            stack.bounds[depth, best] = stack.bounds[depth, last]
            stack.waiting[depth] = last
            break
        if depth == 0:
            stack.value[stack.item[0]] = OPEN
            return False
        depth -= 1
        stack.value[stack.item[depth]] = OPEN
    stack.depth[0] = depth + 1
    stack.waiting[depth + 1] = 0
    return True
