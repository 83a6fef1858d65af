"""Rectangles that do not overlap need at least their area, which bounds a length that the objective pushes down."""

from __future__ import annotations

import math
from collections import defaultdict

from .graphs import covering_cliques
from .reformulation import Reformulation
from .separations import separations_in, tails_in

Gaps = dict[tuple[int, int], float]


def add_area_rows(form: Reformulation) -> None:
    gaps: Gaps = {}
    across: dict[int, set[int]] = {}
    apart: list[set[frozenset[int]]] = []
    for disjunction in form.disjunctions:
        ways = separations_in(form, disjunction)
        axes = {way.pair for way in ways}
        if len(ways) == len(disjunction.options) and len(axes) <= 2:
            apart.append(axes)
            gaps |= {(way.before, way.after): min(way.gap, gaps.get((way.before, way.after), math.inf)) for way in ways}
            # A rectangle's other coordinate is the one that turns up beside it against every neighbour.
            for own, other in (tuple(axes), tuple(axes)[::-1]) if len(axes) == 2 else ():
                across |= {at: across.get(at, set(other)) & other for at in own}
    partner = {at: min(others) for at, others in across.items() if len(others) == 1}
    for end, tail in tails_in(form).items() if partner else ():
        along = {at: at for at in partner if at in tail and at != end and partner[at] not in tail}
        along |= {partner[at]: at for at in list(along)}
        pairs = [{along.get(at) for pair in axes for at in pair} for axes in apart]
        edges = [(min(pair), max(pair)) for pair in map(_without_none, pairs) if len(pair) == 2]
        for things in covering_cliques(edges):
            others = [partner[at] for at in things]
            long, wide = _sides(things, gaps), _sides(others, gaps)
            start = min(form.range_of(at)[0] for at in things)
            width = max(form.range_of(at)[1] + wide[at] for at in others) - min(form.range_of(at)[0] for at in others)
            if len(things) > 2 and min(gaps.values()) >= 0 and 0 < width < math.inf and math.isfinite(start):
                area, overhang = (
                    sum(long[at] * wide[partner[at]] for at in things),
                    max(long[at] - tail[at] for at in things),
                )
                form.add([form.table.at(end) >= start + area / width - overhang])


def _without_none(things: set[int | None]) -> set[int]:
    return set() if None in things else {thing for thing in things if thing is not None}


def _sides(things: list[int], gaps: Gaps) -> dict[int, float]:
    """How far each reaches from its coordinate, at least, without touching any that may come after it."""
    reach, members = defaultdict(list), set(things)
    for (before, after), gap in gaps.items():
        if before in members and after in members:
            reach[before].append(max(gap, 0.0))
    return {thing: min(reach[thing], default=0.0) for thing in things}
