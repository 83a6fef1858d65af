"""A local search among the layouts that move few machines from today's places, and keep them there in every period."""

from collections.abc import Callable, Iterable, Iterator
from itertools import combinations
from typing import NamedTuple

Place = tuple[int, ...]
"""A location, or x, y and a cell. A change of cell alone is no move."""
Layout = tuple[Place, ...]


class Layouts(NamedTuple):
    cost: Callable[[Layout], float]
    violations: Callable[[Layout], int]
    openings: Callable[[Layout], Iterable[tuple[int, Place]]]
    """Each machine with each place that it could take without displacing another."""


def improve_within(layouts: Layouts, home: Layout, start: Layout, most_moves: int, over: Callable[[], bool]) -> Layout:
    """Steepest descent from today and from the start, and again with each moved machine put back.

    The layout may break rules, if none was found that does not.
    """

    def moved(layout: Layout) -> list[int]:
        return [machine for machine, place in enumerate(layout) if place[:2] != home[machine][:2]]

    def descend(layout: Layout) -> tuple[int, float, Layout]:
        best = layouts.violations(layout), layouts.cost(layout), layout
        while True:
            for neighbour in _neighbours(layouts, layout):
                if over():
                    return best
                if len(moved(neighbour)) <= most_moves:
                    cost = layouts.cost(neighbour)
                    if best[0] or cost < best[1]:
                        best = min(best, (layouts.violations(neighbour), cost, neighbour), key=lambda one: one[:2])
            if best[2] == layout:
                return best
            layout = best[2]

    starts = dict.fromkeys((start, home))
    best = min(descend(layout) for layout in starts if len(moved(layout)) <= most_moves)
    found = best[2]
    for machine in moved(found):
        other = next((at for at, place in enumerate(found) if place[:2] == home[machine][:2]), None)
        back = _placed(found, machine, home[machine]) if other is None else _swapped(found, machine, other)
        best = min(best, descend(back))
    return best[2]


def _placed(layout: Layout, machine: int, place: Place) -> Layout:
    return (*layout[:machine], place, *layout[machine + 1 :])


def _swapped(layout: Layout, one: int, other: int) -> Layout:
    return _placed(_placed(layout, one, layout[other]), other, layout[one])


def _neighbours(layouts: Layouts, layout: Layout) -> Iterator[Layout]:
    for one, other in combinations(range(len(layout)), 2):
        yield _swapped(layout, one, other)
    for machine, place in layouts.openings(layout):
        yield _placed(layout, machine, place)
