"""Reads the options of a disjunction as "this comes before that", in time or along an axis."""

from __future__ import annotations

import math
from itertools import permutations
from typing import NamedTuple

from ..expression import Expr
from ..terms.extremes import Absolute
from .disjunctions import Disjunction
from .reformulation import Reformulation


class Separation(NamedTuple):
    """Where the switch is 1, `after - before >= rest`, which is at least `gap`."""

    switch: Expr
    before: int
    after: int
    gap: float
    rest: Expr

    @property
    def pair(self) -> frozenset[int]:
        return frozenset((self.before, self.after))

    def between_centres(self, centre: dict[int, float]) -> float:
        return self.gap + centre.get(self.after, 0.0) - centre.get(self.before, 0.0)


class Distance(NamedTuple):
    """The term `abs(plus - minus + shift)`."""

    at: int
    minus: int
    plus: int
    shift: float


def distances_in(form: Reformulation) -> list[Distance]:
    differences = ((at, term.operands[0]) for at, term in form.terms(Absolute))
    return [
        Distance(
            at,
            min(one.weights, key=one.weights.__getitem__),
            max(one.weights, key=one.weights.__getitem__),
            one.constant,
        )
        for at, one in differences
        if sorted(one.weights.values()) == [-1, 1]
    ]


class Difference(NamedTuple):
    """`after - before >= rest`, where the rest holds only binaries."""

    before: int
    after: int
    rest: Expr


def difference_in(form: Reformulation, excess: Expr) -> Difference | None:
    wide = {at: weight for at, weight in excess.weights.items() if not form.is_binary(at)}
    wide = wide if len(wide) == 2 else excess.weights
    if len(wide) != 2 or sum(wide.values()) != 0:
        return None
    after, before = sorted(wide, key=wide.__getitem__)
    rest = {at: weight for at, weight in excess.weights.items() if at not in wide}
    return Difference(before, after, Expr(form.table, rest, excess.constant) / wide[before])


def separations_in(form: Reformulation, disjunction: Disjunction) -> list[Separation]:
    """One for each option that has a difference whose opposite is in another option."""
    found = []
    for switch, excesses in zip(*disjunction, strict=True):
        for before, after, rest in filter(None, (difference_in(form, excess) for excess in excesses)):
            if math.isfinite(gap := form.box.interval(rest)[0]):
                found.append(Separation(switch, before, after, gap, rest))
    mirrored = {
        id(way.switch): way
        for way in found
        if any(
            (other.after, other.before) == (way.before, way.after) and other.switch is not way.switch for other in found
        )
    }
    return list(mirrored.values())


class Plane(NamedTuple):
    """Things with two coordinates each, of which pairs are apart along one axis or the other."""

    partner: dict[int, int]
    """Each coordinate's other one."""
    ways: dict[frozenset[int], list[Separation]]
    """By the pair's coordinates on either axis. One of these holds."""


def plane_in(form: Reformulation) -> Plane:
    apart, beside = [], dict[int, frozenset[int]]()
    for disjunction in form.disjunctions:
        ways = separations_in(form, disjunction)
        axes = list(dict.fromkeys(way.pair for way in ways))
        if len(ways) == len(disjunction.options) and len(axes) <= 2:
            apart.append((axes, ways))
            # A thing's other coordinate is the one that turns up beside it against every neighbour.
            for own, other in permutations(axes, 2):
                beside |= {at: beside.get(at, other) & other for at in own}
    partner = {at: min(others) for at, others in beside.items() if len(others) == 1}
    # A thing with one neighbour has the coordinate that is not the neighbour's.
    for axes, _ in apart:
        for own, other in permutations(axes, 2):
            for at, known in permutations(own):
                if at not in partner and partner.get(known) in other:
                    partner[at] = min(other - {partner[known]})
    partner = {at: other for at, other in partner.items() if partner.get(other) == at != other}
    plane = Plane(partner, {})
    for axes, ways in apart:
        if all(at in partner for at in axes[0]):
            across = frozenset(partner[at] for at in axes[0])
            if axes[1:] in ([], [across]) and not across & axes[0]:
                plane.ways[axes[0]] = plane.ways[across] = ways
    return plane


def centres(form: Reformulation) -> tuple[dict[int, float], list[frozenset[int]]]:
    """What the model adds to each variable when it measures a distance, and the pairs that it measures."""
    shifts: dict[int, dict[int, float]] = {}
    for _, minus, plus, shift in form.found(distances_in):
        shifts.setdefault(minus, {})[plus] = shift
        shifts.setdefault(plus, {})[minus] = -shift
    centre: dict[int, float] = {}
    for root in shifts:
        reached = [] if root in centre else [root]
        centre.setdefault(root, 0.0)
        for at in reached:
            for other, shift in shifts[at].items():
                if other not in centre:
                    centre[other] = centre[at] + shift
                    reached.append(other)
    return centre, [frozenset((one, other)) for one in shifts for other in shifts[one] if one < other]
