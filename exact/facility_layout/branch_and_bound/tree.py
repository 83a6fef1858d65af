"""Depth-first search of one subtree, branching on a disjunction that the node's LP solution breaks."""

from typing import NamedTuple

import numpy as np

from ....core.compiled import kernel, step
from ....linearize.arrays import Floats, Ints
from ....linearize.tolerances import ACCUMULATED
from .program import Program
from .simplex import CUT_OFF, FAILED, LINES, ROW_TOLERANCE, SOLVED, reset, shortfall, solve

# The share of its area that a shape may lack: while there is something to branch on, and in a leaf.
_ROUGH, _FINE = 2e-3, 4 * ACCUMULATED
_MOST_OPTIONS = 4


class Tree(NamedTuple):
    """By depth: the node there, and the option that leads on from it."""

    bases: Floats
    bound: Floats
    path: Ints
    waiting: Ints
    """The options not tried yet, the most promising last; `left` counts them."""
    left: Ints
    missed: Floats
    """By option: by how much the node that branched on it missed it."""
    gains: Floats
    """Pseudocosts. By option: the sums of the bound's gains, and of the misses that led to them."""
    work: Floats


def new_tree(program: Program) -> Tree:
    columns, depth, options = len(program.low), len(program.first_option) + 1, len(program.first_row)
    path, left = np.zeros((2, depth), dtype=np.int64)
    waiting = np.zeros((depth, _MOST_OPTIONS), dtype=np.int64)
    bases, gains = np.zeros((depth, columns + LINES, columns)), np.full((options, 2), 1e-3)
    return Tree(bases, np.zeros(depth), path, waiting, left, np.zeros(options), gains, np.zeros((3, columns)))


@step
def _miss(program: Program, basis: Floats, option: int) -> float:
    most = 0.0
    for row in range(program.first_row[option], program.first_row[option + 1]):
        most = max(most, shortfall(program, basis, row))
    return most


@step
def _gain(tree: Tree, option: int) -> float:
    return float(tree.missed[option] * tree.gains[option, 0] / tree.gains[option, 1])


@step
def _branch(program: Program, tree: Tree, depth: int, room: float) -> bool:
    """Takes the broken disjunction whose subtrees look smallest, by how much of the room under the cutoff they keep."""
    basis, chosen, least = tree.bases[depth], -1, np.inf
    for disjunction in range(len(program.first_option) - 1):
        first, last = program.first_option[disjunction], program.first_option[disjunction + 1]
        broken = True
        for option in range(first, last):
            if _miss(program, basis, option) <= 2 * ROW_TOLERANCE:
                broken = False
                break
        if broken:
            size = 0.0
            for option in range(first, last):
                tree.missed[option] = _miss(program, basis, option)
                size += 1 / (1 + _gain(tree, option) / room) ** 6
            if size < least:
                chosen, least = disjunction, size
    if chosen < 0:
        return False
    first, waiting = program.first_option[chosen], tree.waiting[depth]
    tree.left[depth] = program.first_option[chosen + 1] - first
    for count in range(tree.left[depth]):
        at = count
        while at and _gain(tree, waiting[at - 1]) < _gain(tree, first + count):
            waiting[at] = waiting[at - 1]
            at -= 1
        waiting[at] = first + count
    return True


@kernel
def search(program: Program, cost: Floats, tree: Tree, top: int, cutoff: float, nodes: int) -> tuple[int, bool, float]:
    """Searches below the first `top` options of the path, until a leaf under the cutoff or for so many nodes.

    Gives the depth at which it stopped, whether the node there is such a leaf, and the least bound of the nodes that
    it closed. The options that wait at the depths from `top` to there are still open.
    """
    depth, closed = top, np.inf
    for visited in range(nodes):
        basis, inherited = tree.bases[depth], tree.bound[depth - 1] if visited else 0.0
        tree.left[depth], status, bound, leaf, lack = 0, FAILED, 0.0, False, _ROUGH
        fresh = visited == 0
        if fresh:
            reset(program, cost, basis)
        else:
            parent = tree.bases[depth - 1]
            for line in range(len(basis)):
                for k in range(len(cost)):
                    basis[line, k] = parent[line, k]
        while True:
            status, bound = solve(program, cost, basis, tree.work, tree.path, depth, cutoff, lack)
            if status == FAILED and not fresh:
                fresh = True
                reset(program, cost, basis)
            elif status != SOLVED or _branch(program, tree, depth, min(cutoff - bound, bound + 1)):
                break
            elif lack == _FINE:
                leaf = True
                break
            else:
                lack = max(lack / 100, _FINE)
        tree.bound[depth] = bound = max(bound, inherited)
        if visited:
            option, room = tree.path[depth - 1], min(cutoff - inherited, inherited + 1)
            tree.gains[option, 0] += 1.5 * room if status == CUT_OFF else bound - inherited
            tree.gains[option, 1] += tree.missed[option]
        if not tree.left[depth]:
            closed = min(closed, bound)
        if leaf:
            return depth, True, closed
        while depth >= top and not tree.left[depth]:
            depth -= 1
        if depth < top or visited == nodes - 1:
            break
        tree.left[depth] -= 1
        tree.path[depth] = tree.waiting[depth, tree.left[depth]]
        depth += 1
    return depth, False, closed
