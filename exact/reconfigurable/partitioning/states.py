"""The cheapest states in the other periods, for cells whose machines and whose states in one period are given.

A machine in its own state is free: its state is not needed there. A modified machine keeps its own type's work, so it
never pays to restore one, nor to change a state before the change is needed. The periods are therefore taken outward
from the given one, later ones first, and only changes that a period needs are tried.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate

import numpy as np

from ....linearize.arrays import Floats
from .equipping import with_cell
from .period import Cell, Period, SetCosts, change_cost, only_the_empty_set

Plan = dict[int, Sequence[Cell]]
"""The cells by period."""


def plans(
    periods: Sequence[Period], plan: Plan, cost: float, limit: Callable[[], float]
) -> Iterator[tuple[Plan, float]]:
    """Whole plans below the limit, with their costs. The caller lowers the limit, and the last is then the cheapest."""
    order = [*range(max(plan) + 1, len(periods)), *reversed(range(min(plan)))]
    if not order:
        yield plan, cost
        return
    starts = {at: plan[max(plan)] if at > max(plan) else _first_states(plan) for at in order}
    further = 0.0
    for at in order[1:]:
        changing = [periods[at].changing(cell, limit() - cost) for cell in starts[at]]
        further = max(further, _running(periods[at], changing)[-1][-1])
    if cost + further >= limit():
        return
    for cells, spent in _changes(periods[order[0]], starts[order[0]], lambda: limit() - cost):
        yield from plans(periods, plan | {order[0]: cells}, cost + spent, limit)
        if cost + further >= limit():
            return


def _first_states(plan: Plan) -> list[Cell]:
    """Each machine in the first modified state that it has, which it can have from the start at no more cost."""
    return [
        tuple(next((pair for pair in history if pair[0] != pair[1]), history[0]) for history in zip(*cell, strict=True))
        for cell in zip(*(plan[at] for at in sorted(plan)), strict=True)
    ]


def _running(period: Period, cells: Sequence[SetCosts]) -> list[Floats]:
    """The cost of each set of lots in none of the cells, in the first, in the first two, and so on."""
    nothing = only_the_empty_set(period.everything + 1)
    return list(accumulate(cells, lambda rest, cell: with_cell(rest, *cell), initial=nothing))


def _changes(period: Period, cells: Sequence[Cell], budget: Callable[[], float]) -> Iterator[tuple[list[Cell], float]]:
    """The states within the budget in which the cells can do all lots, cheapest first as far as bounds tell."""
    if _running(period, [period.unchanged(cell) for cell in cells])[-1][-1] == 0:
        yield list(cells), 0.0
        return
    changing = [period.changing(cell, budget()) for cell in cells]
    before = _running(period, changing)
    if before[-1][-1] >= budget():
        return
    options = []
    for at, cell in enumerate(cells):
        limits = budget() - _running(period, changing[:at] + changing[at + 1 :])[-1][::-1]
        limits[period.unchanged(cell).sets] = 0.0
        options.append([cell, *dict.fromkeys(other for _, other in period.ways(limits, cell))])

    def choose(chosen: list[Cell], done: Floats, spent: float) -> Iterator[tuple[list[Cell], float]]:
        """From the last cell to the first. `done` is 0 for the sets that the chosen cells can do."""
        at = len(cells) - len(chosen) - 1
        if at < 0:
            yield chosen, spent
            return
        possible = np.flatnonzero(done == 0)
        others, children = with_cell(before[at], possible, done[possible])[::-1], []
        for option in options[at]:
            if (cost := spent + change_cost(period.problem, cells[at], option)) < budget():
                children.append((cost + others[period.unchanged(option).sets].min(), cost, option))
        for bound, cost, option in sorted(children):
            period.shared.check_time()
            if bound < budget():
                yield from choose([option, *chosen], with_cell(done, *period.unchanged(option)), cost)

    yield from choose([], before[0], 0.0)


def partition(period: Period, cells: Sequence[Cell]) -> list[int]:
    """The set of lots of each cell, for cells that can do them all as they are."""
    able = [period.unchanged(cell) for cell in cells]
    left, shares = period.everything, []
    for (sets, _), before in zip(reversed(able), reversed(_running(period, able)[:-1]), strict=True):
        shares.append(int(sets[(sets & ~left == 0) & (before[left & ~sets] == 0)][0]))
        left &= ~shares[-1]
    return shares[::-1]
