"""Rectangles that do not overlap need at least their area, which bounds a length that the objective pushes down."""

from __future__ import annotations

import math
from itertools import combinations

from .graphs import covering_cliques
from .reformulation import Reformulation
from .separations import Separation, plane_in, tails_in


def add_area_rows(form: Reformulation) -> None:
    partner, ways = form.found(plane_in)
    for end, tail in tails_in(form).items() if partner else ():
        along = {at for at in partner if at in tail and at != end and partner[at] not in tail}
        for things in covering_cliques((min(pair), max(pair)) for pair in ways if pair <= along):
            side = _sides([way for pair in combinations(things, 2) for way in ways[frozenset(pair)]])
            if len(things) < 3 or min(side.values()) < 0:
                continue
            across = [partner[at] for at in things]
            start, left = (min(form.range_of(at)[0] for at in axis) for axis in (things, across))
            width = max(form.range_of(at)[1] + side.get(at, 0.0) for at in across) - left
            if 0 < width < math.inf and math.isfinite(start):
                area = sum(side.get(at, 0.0) * side.get(partner[at], 0.0) for at in things)
                overhang = max(side.get(at, 0.0) - tail[at] for at in things)
                form.add([form.table.at(end) >= start + area / width - overhang])


def _sides(ways: list[Separation]) -> dict[int, float]:
    """How far each reaches from its coordinate, at least, without touching any that may come after it."""
    sides: dict[int, float] = {}
    for way in ways:
        sides[way.before] = min(way.gap, sides.get(way.before, math.inf))
    return sides
