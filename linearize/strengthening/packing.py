"""What keeping things apart, along one of two axes, does to the rectilinear distances between them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations, permutations, product

from ..conditions import Comparison
from ..expression import Expr, total
from ..tolerances import close
from .graphs import neighbours_in
from .reformulation import Reformulation
from .separations import centres, plane_in

# The nonzeros in the rows of three things.
TRIANGLE_SIZE = 24


def add_packing_rows(form: Reformulation) -> None:
    """The triangle inequality and the least perimeter of any three, and on a grid the least sum of the distances from
    one to all others."""
    packing = _Packing(form)
    for thing, others in packing.neighbours.items():
        if (least := packing.least_star([thing, *others])) > 0:
            form.add([total(packing.distance(thing, other) for other in others) >= least])
    if TRIANGLE_SIZE * sum(len(others) ** 2 for others in packing.neighbours.values()) / 6 > form.budget:
        return
    for one, others in packing.neighbours.items():
        for two, three in combinations((other for other in others if other > one), 2):
            if three in packing.neighbours[two]:
                form.add(packing.triangle((one, two, three)), optional=True)


class _Packing:
    """A thing goes by the first of its two coordinates."""

    def __init__(self, form: Reformulation) -> None:
        self.form, (self.partner, self.ways) = form, form.found(plane_in)
        self.centre, measured = centres(form)
        things = {at for pair in measured for at in pair if at < self.partner.get(at, at)}
        self.neighbours = neighbours_in((min(pair), max(pair)) for pair in self.ways if pair <= things)

    def distance(self, one: int, other: int) -> Expr:
        axes = (one, other), (self.partner[one], self.partner[other])
        return total(abs(self._middle(first) - self._middle(second)) for first, second in axes)

    def _middle(self, at: int) -> Expr:
        return self.form.table.at(at) + self.centre.get(at, 0.0)

    def triangle(self, trio: Sequence[int]) -> Iterator[Comparison]:
        nodes, pairs = [*trio, *(self.partner[at] for at in trio)], list(combinations(trio, 2))
        arcs = tuple(
            tuple((nodes.index(way.before), nodes.index(way.after), way.between_centres(self.centre)) for way in ways)
            for ways in (self.ways[frozenset(pair)] for pair in pairs)
        )
        lengths = [self.distance(*pair) for pair in pairs]
        yield total(lengths) >= _least_perimeter(arcs)
        for length in lengths:
            yield total(lengths) >= 2 * length

    def least_star(self, things: list[int]) -> float:
        """On a grid, no two stand on one point, and only so many points are 1, 2, 3... steps from the first."""
        pairs = [frozenset(pair) for pair in combinations(things, 2)]
        if len(things) < 4 or not all(pair in self.ways for pair in pairs):
            return 0.0
        if any(way.gap <= 0 for pair in pairs for way in self.ways[pair]):
            return 0.0
        steps = []
        for axis in (things, [self.partner[at] for at in things]):
            centres = [self.centre.get(at, 0.0) for at in axis]
            if not (all(map(self.form.is_whole, axis)) and close(min(centres), max(centres))):
                return 0.0
            lows, highs = zip(*map(self.form.range_of, axis), strict=True)
            points = int(min(max(highs) - min(lows) + 1, 2 * len(things) - 1))
            steps.append([(point + 1) // 2 for point in range(points)])
        return float(sum(sorted(map(sum, product(*steps)))[1 : len(things)]))


@lru_cache(maxsize=4096)
def _least_perimeter(arcs: tuple[tuple[tuple[int, int, float], ...], ...]) -> float:
    """Along each axis, three distances add up to twice the points' range, which is at least their longest chain.

    Nodes 0 to 2 are on one axis, and 3 to 5 on the other."""
    least = math.inf
    for chosen in product(*arcs):
        gaps, perimeter = {(before, after): gap for before, after, gap in chosen}, 0.0
        for axis in (range(3), range(3, 6)):
            chains = (
                max(gaps.get((a, b), 0.0), gaps.get((a, b), -math.inf) + gaps.get((b, c), -math.inf))
                for a, b, c in permutations(axis)
            )
            perimeter += 2 * max(chains)
        least = min(least, perimeter)
    return least
