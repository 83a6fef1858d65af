"""Looks for sets of machines that gain at given prices, by a compiled walk. Finding none proves nothing."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...core.compiled import kernel, step
from ...formulations.grouping.problem import Problem
from ...formulations.grouping.ties import Ties
from ...linearize.arrays import Bools, Floats, Ints
from ...linearize.tolerances import ACCUMULATED
from .prices import Prices

# Steps that a walk may take past its best set.
_PATIENCE = 2
_ENTRIES_A_CALL = 5_000_000


class _Groups(NamedTuple):
    """The sets of machines that move as one."""

    worth: Floats
    """By group and part."""
    prices: Floats
    sizes: Ints
    apart: Bools
    min_size: int
    max_size: int
    needs_a_part: bool


def walk_from(problem: Problem, prices: Prices, ties: Ties, starts: Bools, give_up: Callable[[], bool]) -> Bools:
    """The best set that each walk meets, of those that keep the rules."""
    members = ties.groups()
    first_machines, sizes = members.argmax(axis=1), members.sum(axis=1)
    groups = _Groups(
        worth=(1 + prices.ratio) * (members @ problem.weights) - prices.ratio * sizes[:, None],
        prices=members @ prices.machines,
        sizes=sizes,
        apart=ties.apart[np.ix_(first_machines, first_machines)],
        min_size=max(problem.min_size, 1),
        max_size=problem.max_size,
        needs_a_part=not problem.residual,
    )
    chosen = np.ascontiguousarray(starts[:, first_machines])
    best = np.zeros_like(chosen)
    scratch = np.zeros(len(problem.parts)), np.zeros(len(members), dtype=np.int64)
    batch = max(1, _ENTRIES_A_CALL // groups.worth.size)
    for first in range(0, len(chosen), batch):
        if give_up():
            break
        _walk_all(groups, prices.parts, chosen[first : first + batch], best[first : first + batch], *scratch)
    return best[best.any(axis=1)][:, members.argmax(axis=0)]


@kernel
def _walk_all(groups: _Groups, part_prices: Floats, chosen: Bools, best: Bools, gains: Floats, locks: Ints) -> None:
    for start in range(len(chosen)):
        for part in range(len(gains)):
            gains[part] = -part_prices[part]
        _walk(groups, chosen[start], best[start], gains, locks)


@step
def _walk(groups: _Groups, chosen: Bools, best: Bools, part_gains: Floats, locks: Ints) -> None:
    """Add or drop the best group at each step, each group at most once. A group with locks cannot move."""
    size, paid = 0, 0.0
    for group in range(len(chosen)):
        locks[group] = 0
    for group in range(len(chosen)):
        if chosen[group]:
            _shift(groups, group, 1, part_gains, locks)
            size, paid = size + groups.sizes[group], paid + groups.prices[group]
    gain, best_gain, idle = _family_gain(groups, 0, 0, part_gains) - paid, -np.inf, 0
    while True:
        if groups.min_size <= size <= groups.max_size and gain > best_gain + ACCUMULATED * max(abs(paid), 1.0):
            best_gain, idle = gain, 0
            for group in range(len(chosen)):
                best[group] = chosen[group]
        idle += size >= groups.min_size
        flipped, gain = _best_flip(groups, chosen, size, part_gains, locks)
        if flipped < 0 or idle > _PATIENCE:
            return
        sign = -1 if chosen[flipped] else 1
        _shift(groups, flipped, sign, part_gains, locks)
        chosen[flipped] = sign > 0
        locks[flipped] += 1
        gain, size, paid = gain - paid, size + sign * groups.sizes[flipped], paid + sign * groups.prices[flipped]


@step
def _best_flip(groups: _Groups, chosen: Bools, size: int, part_gains: Floats, locks: Ints) -> tuple[int, float]:
    best, best_gain = -1, -np.inf
    for group in range(len(chosen)):
        sign = -1 if chosen[group] else 1
        strays = size < groups.min_size or size == groups.sizes[group] if sign < 0 else size > groups.max_size
        if locks[group] == 0 and not strays:
            gain = _family_gain(groups, group, sign, part_gains) - sign * groups.prices[group]
            if gain > best_gain:
                best, best_gain = group, gain
    return best, best_gain


@step
def _family_gain(groups: _Groups, group: int, sign: int, part_gains: Floats) -> float:
    total = 0.0
    for part in range(len(part_gains)):
        total += max(part_gains[part] + sign * groups.worth[group, part], 0.0)
    if total == 0 and groups.needs_a_part:
        total = -np.inf
        for part in range(len(part_gains)):
            total = max(total, part_gains[part] + sign * groups.worth[group, part])
    return total


@step
def _shift(groups: _Groups, group: int, sign: int, part_gains: Floats, locks: Ints) -> None:
    for part in range(len(part_gains)):
        part_gains[part] += sign * groups.worth[group, part]
    for other in range(len(locks)):
        locks[other] += sign * groups.apart[group, other]
