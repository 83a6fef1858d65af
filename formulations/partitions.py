"""Lists the ways to put groups of machines into cells, by backtracking, for as long as that is quick."""

from collections.abc import Iterator

import numpy as np

from ..linearize.arrays import Bools, Ints

# Placements beyond one a group. They take some hundredths of a second.
_SPARE_STEPS = 2_000


def partitions(sizes: Ints, apart: Bools, cell_counts: range, cell_sizes: range) -> Iterator[Ints | None]:
    """A label for each group, for each partition once. A last None says that the list was cut short."""
    count, order = len(sizes), _most_constrained_first(apart)
    unplaced = (sizes.sum() - np.cumsum(sizes[order])).tolist()
    labels, loads = np.full(count, -1), np.zeros(count + 1, dtype=np.int64)

    def choices(depth: int) -> list[int]:
        group, formed = order[depth], int(np.count_nonzero(loads))
        fits = loads[: formed + 1] + sizes[group] < cell_sizes.stop
        fits[labels[apart[group] & (labels >= 0)]] = False
        fits[formed] &= formed + 1 < cell_counts.stop
        fits[:formed] &= formed + count - depth > cell_counts.start
        return list(np.flatnonzero(fits)[::-1].tolist())

    stack, steps = [choices(0)], count + _SPARE_STEPS
    while stack:
        depth = len(stack) - 1
        group = order[depth]
        if labels[group] >= 0:
            loads[labels[group]] -= sizes[group]
            labels[group] = -1
        if not stack[-1]:
            stack.pop()
            continue
        if (steps := steps - 1) < 0:
            yield None
            return
        labels[group] = stack[-1].pop()
        loads[labels[group]] += sizes[group]
        formed = loads[loads > 0]
        unformed = max(cell_counts.start - len(formed), 0)
        if np.maximum(cell_sizes.start - formed, 0).sum() + unformed * max(cell_sizes.start, 1) > unplaced[depth]:
            continue
        if depth + 1 < count:
            stack.append(choices(depth + 1))
        else:
            yield labels.copy()


def _most_constrained_first(apart: Bools) -> list[int]:
    """Maximum cardinality search: next comes the group that is kept apart from most of those before it."""
    priority, order = apart.sum(axis=1) / (len(apart) + 1), []
    for _ in range(len(apart)):
        order.append(group := int(priority.argmax()))
        priority += apart[group]
        priority[group] = -np.inf
    return order
