"""Keeps one of each set of solutions that a symmetry maps to each other, and maps starts to the one that is kept.

Interchangeable choices, such as identical cells, are numbered in the order of their first use. Any other symmetry makes
one variable the largest of its orbit (Schreier-Sims cuts). Each later step leaves the variables of the earlier alone.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np

from ..arrays import Floats, Ints
from ..box import Box
from ..conditions import Comparison
from ..expression import Expr, total
from ..milp import Milp
from .automorphisms import Colours, SymmetryGraph

# Rows on the order of first use grow with the square of the items, and the first items settle nearly all of it.
MOST_ITEMS = 30


@dataclass(frozen=True)
class _Orbit:
    leader: int
    maps: dict[int, Ints]
    """For each other literal of the orbit, a symmetry that takes the leader to it."""

    def rows(self, literals: list[Expr]) -> Iterator[Comparison]:
        return (literals[self.leader] >= literals[other] for other in self.maps)

    def mapped(self, values: Floats) -> Floats:
        largest = max(self.maps, key=values.__getitem__)
        return values[self.maps[largest]] if values[largest] > values[self.leader] else values


@dataclass(frozen=True)
class _Choices:
    items: Ints
    """Binary literals by item and choice. An item makes one choice at most."""
    swaps: list[Ints]
    """Symmetries that swap the first choice with the second, with the third, and so on."""

    def rows(self, literals: list[Expr]) -> Iterator[Comparison]:
        for count in range(len(self.items)):
            for earlier, later in pairwise(self.items.T[:, : count + 1].tolist()):
                yield literals[later[-1]] + 0.5 <= total(literals[one] + 0.5 for one in earlier[:-1])

    def mapped(self, values: Floats) -> Floats:
        for place in range(len(self.swaps), 0, -1):
            used = np.vstack([values[self.items[:, : place + 1]] > 0, np.ones(place + 1, dtype=bool)])
            last = place - int(used.argmax(axis=0)[::-1].argmax())
            for choice in (last, place) if last != place else ():
                values = values[self.swaps[choice - 1]] if choice else values
        return values


class SymmetryBreaking:
    def __init__(self, milp: Milp, box: Box) -> None:
        self._box, self._variables = box, box.table.variables[:]
        self._graph = graph = SymmetryGraph(milp, len(self._variables))
        self._centre = graph.centre[: len(self._variables)]
        self._steps: list[_Orbit | _Choices] = []
        colours = graph.first if graph.spent else graph.refined(graph.first)
        candidates = np.flatnonzero(graph.movable)[::2]
        for leader in candidates[np.argsort(-graph.degree[candidates], kind="stable")].tolist():
            if graph.spent:
                break
            if np.count_nonzero(colours == colours[leader]) > 1:
                colours = self._break_at(leader, colours)
        del self._graph

    def rows(self) -> list[Comparison]:
        centred = (variable - centre for variable, centre in zip(self._variables, self._centre.tolist(), strict=True))
        literals = [literal for one in centred for literal in (one, -one)] if self._steps else []
        return [row for step in self._steps for row in step.rows(literals)]

    def mapped(self, values: Floats) -> Floats:
        """The declared variables' values in an equally good solution that the rows allow."""
        given = literals = np.repeat(values - self._centre, 2) * np.tile([1, -1], len(values))
        for step in self._steps:
            literals = step.mapped(literals)
        return np.where(literals[::2] == given[::2], values, literals[::2] + self._centre)

    def _break_at(self, leader: int, colours: Colours) -> Colours:
        graph, maps = self._graph, {}
        singled = graph.refined(colours, [leader])
        for other in np.flatnonzero(colours == colours[leader]).tolist():
            if other != leader and not graph.spent:
                images = graph.mapping(singled, graph.refined(colours, [other]))
                if images is not None:
                    maps[other] = images[: 2 * len(self._variables)]
        if choices := self._as_choices(leader, maps):
            self._steps.append(choices)
            return graph.refined(colours, choices.items.ravel())
        if maps:
            self._steps.append(_Orbit(leader, maps))
        return singled

    def _as_choices(self, leader: int, maps: dict[int, Ints]) -> _Choices | None:
        rivals = [other for other in maps if self._exclusive(leader, other)]
        swaps = [self._as_swap(leader, other, maps[other], rivals) for other in rivals]
        if not swaps or any(swap is None for swap in swaps):
            return None
        found = [swap for swap in swaps if swap is not None]
        literals = np.arange(0, 2 * len(self._variables), 2)
        moved = literals[np.all([swap[literals] != literals for swap in found], axis=0)]
        items, taken = [], set[int]()
        for first in [leader, *moved[np.argsort(-self._graph.degree[moved], kind="stable")].tolist()]:
            item = [first, *(int(swap[first]) for swap in found)]
            swapped = all(
                swap[item].tolist() == [item[choice], *item[1:choice], first, *item[choice + 1 :]]
                for choice, swap in enumerate(found, start=1)
            )
            if swapped and taken.isdisjoint(item) and all(self._exclusive(*pair) for pair in combinations(item, 2)):
                items.append(item)
                taken.update(item)
            if len(items) == MOST_ITEMS:
                break
        return _Choices(np.array(items), found) if items else None

    def _as_swap(self, leader: int, other: int, images: Ints, rivals: list[int]) -> Ints | None:
        """The symmetry that swaps just these two choices, if there is one."""
        rest = [rival for rival in rivals if rival != other]
        if images[other] == leader and (images[rest] == rest).all():
            return images
        graph = self._graph
        fixed = [step.leader for step in self._steps if isinstance(step, _Orbit)]
        fixed += [one for step in self._steps if isinstance(step, _Choices) for one in step.items.ravel().tolist()]
        left, right = (
            graph.refined(graph.first, [*pair, *rest, *fixed]) for pair in ((leader, other), (other, leader))
        )
        swap = graph.mapping(left, right)
        return None if swap is None else swap[: 2 * len(self._variables)]

    def _exclusive(self, one: int, other: int) -> bool:
        positions = (self._variables[literal // 2].position for literal in (one, other))
        return one % 2 == other % 2 == 0 and self._box.exclusive(*positions)
