"""Heuristic pricing: a variable-depth local search over sets of machines. Finding no column proves nothing."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...core.compiled import kernel, step
from ...formulations.grouping.pairs import PairRules
from ...formulations.grouping.problem import Problem
from ...linearize.arrays import Bools, Floats, Ints
from ...linearize.tolerances import ACCUMULATED
from .columns import Duals

# Steps that a search may take past its best set.
_PATIENCE = 2
_ENTRIES_A_CALL = 5_000_000


class _Groups(NamedTuple):
    """The sets of machines that move as one."""

    profit: Floats
    """By group and part."""
    duals: Floats
    sizes: Ints
    apart: Bools
    min_size: int
    max_size: int
    needs_a_part: bool


def local_search(
    problem: Problem, duals: Duals, pair_rules: PairRules, starts: Bools, should_stop: Callable[[], bool]
) -> Bools:
    """The best set that each search meets, of those that keep the rules."""
    members = pair_rules.groups()
    first_machines, sizes = members.argmax(axis=1), members.sum(axis=1)
    groups = _Groups(
        profit=(1 + duals.ratio) * (members @ problem.weights) - duals.ratio * sizes[:, None],
        duals=members @ duals.machines,
        sizes=sizes,
        apart=pair_rules.apart[np.ix_(first_machines, first_machines)],
        min_size=max(problem.min_size, 1),
        max_size=problem.max_size,
        needs_a_part=not problem.residual,
    )
    chosen = np.ascontiguousarray(starts[:, first_machines])
    best = np.zeros_like(chosen)
    scratch = np.zeros(len(problem.parts)), np.zeros(len(members), dtype=np.int64)
    batch = max(1, _ENTRIES_A_CALL // groups.profit.size)
    for first in range(0, len(chosen), batch):
        if should_stop():
            break
        _search_all(groups, duals.parts, chosen[first : first + batch], best[first : first + batch], *scratch)
    return best[best.any(axis=1)][:, members.argmax(axis=0)]


@kernel
def _search_all(groups: _Groups, part_duals: Floats, chosen: Bools, best: Bools, gains: Floats, locks: Ints) -> None:
    for start in range(len(chosen)):
        for part in range(len(gains)):
            gains[part] = -part_duals[part]
        _search(groups, chosen[start], best[start], gains, locks)


@step
def _search(groups: _Groups, chosen: Bools, best: Bools, part_gains: Floats, locks: Ints) -> None:
    """Add or drop the best group at each step, each group at most once. A group with locks cannot move."""
    size, paid = 0, 0.0
    for group in range(len(chosen)):
        locks[group] = 0
    for group in range(len(chosen)):
        if chosen[group]:
            _shift(groups, group, 1, part_gains, locks)
            size, paid = size + groups.sizes[group], paid + groups.duals[group]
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
        gain, size, paid = gain - paid, size + sign * groups.sizes[flipped], paid + sign * groups.duals[flipped]


@step
def _best_flip(groups: _Groups, chosen: Bools, size: int, part_gains: Floats, locks: Ints) -> tuple[int, float]:
    best, best_gain = -1, -np.inf
    for group in range(len(chosen)):
        sign = -1 if chosen[group] else 1
        breaks_size = size < groups.min_size or size == groups.sizes[group] if sign < 0 else size > groups.max_size
        if locks[group] == 0 and not breaks_size:
            gain = _family_gain(groups, group, sign, part_gains) - sign * groups.duals[group]
            if gain > best_gain:
                best, best_gain = group, gain
    return best, best_gain


@step
def _family_gain(groups: _Groups, group: int, sign: int, part_gains: Floats) -> float:
    total = 0.0
    for part in range(len(part_gains)):
        total += max(part_gains[part] + sign * groups.profit[group, part], 0.0)
    if total == 0 and groups.needs_a_part:
        total = -np.inf
        for part in range(len(part_gains)):
            total = max(total, part_gains[part] + sign * groups.profit[group, part])
    return total


@step
def _shift(groups: _Groups, group: int, sign: int, part_gains: Floats, locks: Ints) -> None:
    for part in range(len(part_gains)):
        part_gains[part] += sign * groups.profit[group, part]
    for other in range(len(locks)):
        locks[other] += sign * groups.apart[group, other]
