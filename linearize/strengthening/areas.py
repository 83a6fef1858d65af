"""Rectangles that do not overlap need at least their area, which bounds a length that the objective pushes down."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, product

from ..conditions import Comparison
from ..expression import Expr
from .graphs import covering_cliques
from .reformulation import Reformulation
from .separations import plane_in
from .tails import Tails

# A rectangle's shapes, as when it may turn, are told apart by up to this many binaries.
MOST_BINARIES = 4


def add_area_rows(form: Reformulation) -> None:
    partner, ways = form.found(plane_in)
    for end, tail in form.found(Tails).to.items() if partner else ():
        along = {at for at in partner if at in tail and at != end and partner[at] not in tail}
        for things in covering_cliques((min(pair), max(pair)) for pair in ways if pair <= along):
            form.add(_area_row(form, end, things) if len(things) > 2 else [])


def _area_row(form: Reformulation, end: int, things: list[int]) -> Iterator[Comparison]:
    """A side is how far a thing reaches from its coordinate without touching any that may come after it."""
    (partner, ways), tails = form.found(plane_in), form.found(Tails)
    reaches: dict[int, dict[object, Expr]] = defaultdict(dict)
    for way in (way for pair in combinations(things, 2) for way in ways[frozenset(pair)]):
        reaches[way.before][way.rest.key()] = way.rest
    area, overhang, right = 0.0, -math.inf, -math.inf
    for thing in things:
        sides = [list(reaches[at].values()) for at in (thing, partner[thing])]
        binaries = sorted({at for rests in sides for rest in rests for at in rest.weights})[:MOST_BINARIES]
        areas = []
        for values in product((0.0, 1.0), repeat=len(binaries)):
            shape = dict(zip(binaries, values, strict=True))
            long, wide = (min((form.least(rest, shape) for rest in rests), default=0.0) for rests in sides)
            if min(long, wide) < 0:
                return
            if not any(form.box.exclusive(*pair) for pair in combinations(filter(shape.get, shape), 2)):
                areas.append(long * wide)
                overhang = max(overhang, long - tails.given(end, thing, shape))
                right = max(right, _highest(form, partner[thing], shape) + wide)
        area += min(areas)
    start = min(form.range_of(at)[0] for at in things)
    width = right - min(form.range_of(partner[at])[0] for at in things)
    if 0 < width < math.inf and math.isfinite(start):
        yield form.table.at(end) >= start + area / width - overhang


def _highest(form: Reformulation, at: int, shape: dict[int, float]) -> float:
    highest = form.range_of(at)[1]
    for weights, limit, _ in form.rows if shape else ():
        if weights.get(at, 0.0) > 0 and not shape.keys().isdisjoint(weights):
            others = Expr(form.table, {one: weight for one, weight in weights.items() if one != at}, -limit)
            highest = min(highest, -form.least(others, shape) / weights[at])
    return highest
