"""Things of which every two come one before the other: jobs on a machine, or machines in a row.

The disjunctions' switches are then a linear ordering. Each thing starts after all that precede it (Dyer and Wolsey),
and two are at least as far apart as all that lie between them.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import combinations, permutations

from ..box import Box
from ..conditions import Comparison
from ..expression import Expr, total
from ..point import Point
from ..terms.base import Term
from ..tolerances import added
from .graphs import covering_cliques
from .reformulation import Reformulation
from .separations import Separation, distances_in, separations_in
from .tails import Tails

# Finding the things' lengths takes cubic time.
MOST_THINGS = 60


def add_sequencing_rows(form: Reformulation) -> None:
    ways: dict[tuple[int, int], Separation] = {}
    for disjunction in form.disjunctions:
        both = separations_in(form, disjunction)
        two_ways = len(both) == len(disjunction.options) == 2
        if two_ways and (both[0].before, both[0].after) == (both[1].after, both[1].before):
            ways |= {(way.before, way.after): way for way in both}
    cliques = [clique for clique in covering_cliques(ways) if 2 < len(clique) <= MOST_THINGS]
    orders = [order for clique in cliques if (order := _Order(form, clique, ways)).is_strict]
    tails = form.found(Tails).to if orders else {}
    for order in orders:
        form.add(order.heads_and_tails(tails))
    for order in orders:
        form.add(order.transitivity(), optional=True)
    for order in orders:
        if order.distances and form.add(order.betweenness(), rewritten=False):
            form.add(order.betweenness_triangles(), optional=True)


class Between(Term):
    """1 if the middle one of three in a linear ordering lies between the others."""

    def __init__(self, first_precedes_it: Expr, it_precedes_last: Expr) -> None:
        self.operands = [first_precedes_it, it_precedes_last]

    def value(self, point: Point) -> float:
        return float(point.whole(self.operands[0]) == point.whole(self.operands[1]))

    def bounds(self, box: Box) -> tuple[float, float]:
        return 0.0, 1.0


class _Order:
    def __init__(self, form: Reformulation, things: list[int], ways: dict[tuple[int, int], Separation]) -> None:
        self.form, self.things = form, sorted(things)
        self.gap = {pair: ways[pair].gap for pair in permutations(things, 2)}
        self.precedes = {pair: ways[pair].switch for pair in self.gap}
        gap = self.gap
        self.length = {k: min(gap[i, k] + gap[k, j] - gap[i, j] for i, j in gap if k not in (i, j)) for k in things}
        """The least that a chain grows by when each thing is put into it."""
        cycles = (added(gap[i, j] + gap[j, k], gap[k, i]) for i, j, k in permutations(things, 3))
        self.is_strict = min(self.length.values()) >= 0 and min(cycles) > 0
        self.distances = [one for one in form.found(distances_in) if {one.minus, one.plus} <= set(things)]

    def _others(self, *these: int) -> list[int]:
        return [thing for thing in self.things if thing not in these]

    def heads_and_tails(self, tails: dict[int, dict[int, float]]) -> Iterator[Comparison]:
        at, gap, length = self.form.table.at, self.gap, self.length
        low, high = ({thing: self.form.range_of(thing)[end] for thing in self.things} for end in (0, 1))
        for j in self.things:
            head = min(low[j], *(low[i] + gap[i, j] - length[i] for i in self._others(j)))
            if math.isfinite(head):
                yield at(j) >= head + total(length[i] * self.precedes[i, j] for i in self._others(j))
            later = total(length[k] * self.precedes[j, k] for k in self._others(j))
            ends: list[tuple[Expr | float, dict[int, float]]] = [(0.0, {k: -high[k] for k in self.things})]
            ends += [
                (at(end), tail)
                for end, tail in tails.items()
                if end not in self.things and set(self.things) <= set(tail)
            ]
            for end, tail in ends:
                if math.isfinite(rest := min(tail[j], *(gap[j, k] + tail[k] - length[k] for k in self._others(j)))):
                    yield at(j) + later + rest <= end

    def transitivity(self) -> Iterator[Comparison]:
        for i, j, k in combinations(self.things, 3):
            around = self.precedes[i, j] + self.precedes[j, k] + self.precedes[k, i]
            yield around <= 2
            yield around >= 1

    def _between(self, i: int, k: int, j: int) -> Expr:
        first, last = self.precedes[min(i, j), k], self.precedes[k, max(i, j)]
        return self.form.table.shared(("between", first.key(), last.key()), lambda: Between(first, last))

    def betweenness(self) -> Iterator[Comparison]:
        for at, minus, plus, shift in self.distances:
            near = (self.gap[minus, plus] + shift) * self.precedes[minus, plus]
            near += (self.gap[plus, minus] - shift) * self.precedes[plus, minus]
            between = total(self.length[k] * self._between(minus, k, plus) for k in self._others(minus, plus))
            yield self.form.table.at(at) >= near + between
        for trio in combinations(self.things, 3):
            turns = [trio[turn:] + trio[:turn] for turn in range(3)]
            yield total(self._between(*turn) for turn in turns) == 1
            for i, k, j in turns:
                yield self._between(i, k, j) >= self.precedes[i, k] + self.precedes[k, j] - 1
                yield self._between(i, k, j) >= self.precedes[j, k] + self.precedes[k, i] - 1

    def betweenness_triangles(self) -> Iterator[Comparison]:
        """A thing splits any three others into two sides, and so lies between two of their pairs or none (Amaral)."""
        for k in self.things:
            for trio in combinations(self._others(k), 3):
                sides = [self._between(i, k, j) for i, j in combinations(trio, 2)]
                yield total(sides) <= 2
                for side in sides:
                    yield total(sides) >= 2 * side
