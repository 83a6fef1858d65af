"""Things in boxes that are kept apart, such as machines in cells.

All things in one box lie on the same side of a thing in another. They are also apart from each other, so no two of
them can both be as near to it as one alone can.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, permutations
from typing import NamedTuple

from ..conditions import Comparison
from ..expression import Expr, total
from ..terms.product import product_of
from .agreement import Agreement, Group, agreement
from .reformulation import Reformulation
from .separations import Separation, centres, separations_in

MOST_THINGS = 40
# Up to so many neighbours, every set of them gets a row.
FEW_NEIGHBOURS = 5

Arc = tuple[int, int, float]
"""The second variable is at least this far beyond the first."""


class Side(NamedTuple):
    """One way for two boxes to be apart, as it holds between a thing in each."""

    option: tuple[int, int, int, int]
    """The two boxes, their disjunction and its option."""
    own: int
    other: int
    gap: float
    beyond: bool
    """Whether the other thing comes after this one."""


def add_contact_rows(form: Reformulation) -> None:
    pairs = [(term.left, term.right) for _, term in form.terms(Agreement) if len(term.left) == len(term.right)]
    pairs = [pair for pair in pairs if all(map(form.box.is_full_group, pair))]
    if not pairs:
        return
    boxes, neighbours = _Boxes(form), defaultdict[Group, dict[Group, list[Side]]](dict)
    for pair in pairs:
        for thing, other in (pair, pair[::-1]):
            if len(neighbours[thing]) < MOST_THINGS and (sides := boxes.sides(thing, other)):
                neighbours[thing][other] = sides
    for thing, around in neighbours.items():
        if not form.add(boxes.rows(thing, around), optional=True):
            return


def _arcs_in(excesses: list[Expr]) -> Iterator[Arc]:
    for excess in excesses:
        if sorted(excess.weights.values()) == [-1, 1]:
            after, before = sorted(excess.weights, key=excess.weights.__getitem__)
            yield before, after, excess.constant


class _Boxes:
    def __init__(self, form: Reformulation) -> None:
        self.form = form
        self.centre, measured = centres(form)
        self.measured = set(measured)
        self.arcs_under: dict[int | None, list[Arc]] = {}
        self.options: list[list[list[Arc]]] = []
        self.mentioning: dict[int, list[int]] = defaultdict(list)
        self.apart: dict[frozenset[frozenset[int]], list[Separation]] = {}
        for disjunction in form.disjunctions:
            options = [list(_arcs_in(option)) for option in disjunction.options]
            self.arcs_under |= {switch.lone_term(): arcs for switch, arcs in zip(disjunction[0], options, strict=True)}
            if all(len(arcs) == 1 for arcs in options):
                for variable in dict.fromkeys(end for arcs in options for end in arcs[0][:2]):
                    self.mentioning[variable].append(len(self.options))
                self.options.append(options)
            if len(ways := separations_in(form, disjunction)) == len(options):
                self.apart[frozenset(way.pair for way in ways)] = ways

    def sides(self, thing: Group, other: Group) -> list[Side]:
        """All ways for the two to be in different boxes. Empty unless every two boxes are kept apart."""
        found: list[Side] = []
        for own_box, other_box in permutations(range(len(thing)), 2):
            ours, theirs = self.arcs_under.get(thing[own_box], []), self.arcs_under.get(other[other_box], [])
            shared = {number for arc in theirs for end in arc[:2] for number in self.mentioning.get(end, ())}
            for number in sorted(shared):
                options = enumerate(self.options[number])
                chained = [
                    self._chained((own_box, other_box, number, at), ours, arcs[0], theirs) for at, arcs in options
                ]
                if all(side and frozenset((side.own, side.other)) in self.measured for side in chained):
                    found += filter(None, chained)
                    break
            else:
                return []
        return found

    def _chained(
        self, option: tuple[int, int, int, int], ours: list[Arc], walls: Arc, theirs: list[Arc]
    ) -> Side | None:
        for beyond, earlier, later in ((True, ours, theirs), (False, theirs, ours)):
            for first, _, to_wall in (arc for arc in earlier if arc[1] == walls[0]):
                for _, last, from_wall in (arc for arc in later if arc[0] == walls[1]):
                    gap = to_wall + walls[2] + from_wall + self.centre.get(last, 0.0) - self.centre.get(first, 0.0)
                    return (
                        Side(option, *((first, last) if beyond else (last, first)), gap, beyond) if gap >= 0 else None
                    )
        return None

    def rows(self, thing: Group, around: dict[Group, list[Side]]) -> Iterator[Comparison]:
        table = self.form.table
        parted = {other: 1 - agreement(table, thing, other) for other in around}
        least = {other: min(side.gap for side in sides) for other, sides in around.items()}
        extra = {
            other: product_of([parted[other], self._distance(sides)]) - least[other] * parted[other]
            for other, sides in around.items()
        }
        step = math.inf
        for one, other in combinations(around, 2):
            detour = self._least_sum(around[one], around[other]) - least[one] - least[other]
            step = min(step, detour)
            if 0 < detour < math.inf:
                yield extra[one] + extra[other] >= detour * (agreement(table, one, other) - 1 + parted[one])
        # On a grid, then, all but one thing in each other box are a whole step further away.
        if 0 < step < math.inf and all(self._on_grid(side) for sides in around.values() for side in sides):
            sizes = range(len(thing), len(around) + 1) if len(around) <= FEW_NEIGHBOURS else [len(around)]
            for some in (some for size in sizes for some in combinations(around, size)):
                yield total(extra[other] - parted[other] for other in some) >= 1 - len(thing)

    def _distance(self, sides: list[Side]) -> Expr:
        at, centre = self.form.table.at, self.centre
        axes = dict.fromkeys(tuple(sorted((side.own, side.other))) for side in sides)
        return total(abs(at(one) + centre[one] - at(other) - centre[other]) for one, other in axes)

    def _on_grid(self, side: Side) -> bool:
        whole = self.form.is_whole(side.own) and self.form.is_whole(side.other)
        return whole and side.gap.is_integer() and (self.centre[side.own] - self.centre[side.other]).is_integer()

    def _least_sum(self, ours: list[Side], theirs: list[Side]) -> float:
        """Of the distances to two things in one box: they stand side by side, or one behind the other."""
        if [(side.option, side.own, side.beyond) for side in ours] != [(s.option, s.own, s.beyond) for s in theirs]:
            return 0.0
        facing = dict.fromkeys((a.other, b.other, a.gap, b.gap, a.beyond) for a, b in zip(ours, theirs, strict=True))
        axes = {(side.own, side.other) for side in ours}
        ways = self.apart.get(frozenset(frozenset((one, other)) for one, other, *_ in facing))
        if ways is None or not len(axes) == len(dict(axes)) == len({side.other for side in theirs}):
            return 0.0
        least = math.inf
        for one, other, first, second, beyond in facing:
            for way in ways:
                gap = max(way.between_centres(self.centre), 0.0)
                if way.pair != {one, other}:
                    least = min(least, first + second + gap)
                elif way.between_centres(self.centre) < 0:
                    return 0.0
                else:
                    near, far = (first, second) if (way.before == one) == beyond else (second, first)
                    least = min(least, near + max(far, near + gap))
        return least
