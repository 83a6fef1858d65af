"""What keeping things apart does to the distances between them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import combinations, permutations, product

from ..conditions import Comparison
from ..expression import Expr, total
from ..terms.extremes import Absolute
from ..terms.product import Product
from ..tolerances import close
from .graphs import neighbours_in
from .reformulation import Disjunction, Reformulation
from .separations import Separation, centres, separations_in


def probe_disjunctions(form: Reformulation) -> None:
    """Each option gives the absolute values in it a least value, and so things apart a least distance."""
    holding: dict[int, list[int]] = defaultdict(list)
    for at, term in enumerate(form.table.terms):
        if isinstance(term, Absolute):
            for variable in term.operands[0].weights:
                holding[variable].append(at)
    sums: dict[frozenset[int], list[Expr]] = defaultdict(list)
    for _, term in form.terms(Product):
        for factor in term.factors:
            if min(factor.weights.values()) > 0:
                sums[frozenset(factor.weights)].append(factor)
    used = {at for members in sums for at in members}.union(form.out.auxiliaries)
    for disjunction in form.disjunctions:
        least = _least_values(form, disjunction, holding)
        least = {at: values for at, values in least.items() if at in used}
        rows = (
            form.table.at(at)
            >= total(value * switch for value, switch in zip(values, disjunction.switches, strict=True))
            for at, values in least.items()
        )
        if not form.add(rows, rewritten=False):
            return
        for factor in sums.get(frozenset(least), ()):
            by_option = zip(
                *([weight * value for value in least[at]] for at, weight in factor.weights.items()), strict=True
            )
            form.box.note_least(factor, factor.constant + min(map(sum, by_option)))


def _least_values(
    form: Reformulation, disjunction: Disjunction, holding: dict[int, list[int]]
) -> dict[int, list[float]]:
    least: dict[int, list[float]] = defaultdict(lambda: [0.0] * len(disjunction.options))
    for option, excesses in enumerate(disjunction.options):
        for excess in excesses:
            for at in sorted({at for variable in excess.weights for at in holding.get(variable, ())}):
                for operand in form.table.terms[at].operands:
                    shared = [one for one in operand.weights if operand.weights[one] * excess.weights.get(one, 0) < 0]
                    if len(shared) < min(2, len(operand.weights)):
                        continue
                    # The operand is at least this sum, since the excess is at most zero.
                    ratio = -operand.weights[shared[0]] / excess.weights[shared[0]]
                    if (value := form.box.interval(operand + ratio * excess)[0]) > 0:
                        least[at][option] = max(least[at][option], value)
    return least


def add_packing_rows(form: Reformulation) -> None:
    """For things that are apart along one of two axes: the triangle inequality and the least perimeter of any three,
    and on a grid the least sum of the distances from one to all others."""
    centre, measured = centres(form)
    sides: dict[frozenset[int], list[Separation]] = {}
    for disjunction in form.disjunctions:
        ways = separations_in(form, disjunction)
        axes = sorted({way.pair for way in ways}, key=sorted)
        if len(axes) == 2 and len(ways) == len(disjunction.options) and not axes[0] & axes[1]:
            sides[axes[0]] = ways
    neighbours = neighbours_in((min(pair), max(pair)) for pair in sides)
    priced = {at for pair in measured for at in pair}

    def distance(one: int, other: int) -> Expr:
        axes = map(sorted, dict.fromkeys(way.pair for way in sides[frozenset((one, other))]))
        return total(
            abs(form.table.at(a) + centre.get(a, 0.0) - form.table.at(b) - centre.get(b, 0.0)) for a, b in axes
        )

    items = [at for at in neighbours if at in priced]
    for at in items:
        others = [other for other in neighbours[at] if other in priced]
        if (least := _least_star(form, at, others, sides, centre)) > 0:
            form.add([total(distance(at, other) for other in others) >= least])
    if 12 * len(items) * max((len(neighbours[at]) for at in items), default=0) ** 2 / 3 > form.budget:
        return
    for one in items:
        for two, three in combinations((at for at in neighbours[one] if at > one and at in priced), 2):
            if three in neighbours[two]:
                pairs = list(combinations((one, two, three), 2))
                options = [sides[frozenset(pair)] for pair in pairs]
                form.add(_triangle([distance(*pair) for pair in pairs], options, centre), optional=True)


def _triangle(lengths: list[Expr], ways: list[list[Separation]], centre: dict[int, float]) -> Iterator[Comparison]:
    nodes = sorted({at for options in ways for way in options for at in way.pair})
    if len(nodes) != 6:
        return
    if any(sum(any(at in way.pair for way in options) for options in ways) != 2 for at in nodes):
        return
    arcs = tuple(
        tuple((nodes.index(way.before), nodes.index(way.after), way.between_centres(centre)) for way in options)
        for options in ways
    )
    if (perimeter := _least_perimeter(arcs)) is None:
        return
    yield total(lengths) >= perimeter
    for length in lengths:
        yield total(lengths) >= 2 * length


@cache
def _least_perimeter(arcs: tuple[tuple[tuple[int, int, float], ...], ...]) -> float | None:
    """Along each axis, three distances add up to twice the points' range, which is at least their longest chain."""
    neighbours = neighbours_in((before, after) for options in arcs for before, after, _ in options)
    axes = {frozenset((node, *around)) for node, around in neighbours.items()}
    if len(axes) != 2:
        return None
    least = math.inf
    for chosen in product(*arcs):
        gaps, perimeter = {(before, after): gap for before, after, gap in chosen}, 0.0
        for axis in axes:
            chains = (
                max(gaps.get((a, b), 0.0), gaps.get((a, b), -math.inf) + gaps.get((b, c), -math.inf))
                for a, b, c in permutations(axis)
            )
            perimeter += 2 * max(chains)
        least = min(least, perimeter)
    return least


def _least_star(
    form: Reformulation,
    at: int,
    others: list[int],
    sides: dict[frozenset[int], list[Separation]],
    centre: dict[int, float],
) -> float:
    """On a grid, no two stand on one point, and only so many points are 1, 2, 3... steps from another."""
    pairs = [frozenset(pair) for pair in combinations([at, *others], 2)]
    if len(others) < 3 or not all(pair in sides for pair in pairs):
        return 0.0
    ways = [way for pair in pairs for way in sides[pair]]
    neighbours = neighbours_in((way.before, way.after) for way in ways)
    axes = {frozenset((node, *around)) for node, around in neighbours.items()}
    on_grid = all(form.is_whole(node) for node in neighbours) and all(way.gap > 0 for way in ways)
    aligned = all(close(centre.get(way.before, 0.0), centre.get(way.after, 0.0)) for way in ways)
    if not (on_grid and aligned and len(axes) == 2 and len(neighbours) == 2 * len(others) + 2):
        return 0.0
    steps = []
    for axis in axes:
        lows, highs = zip(*map(form.range_of, axis), strict=True)
        points = int(min(max(highs) - min(lows) + 1, 2 * len(others) + 1))
        steps.append([(point + 1) // 2 for point in range(points)])
    return float(sum(sorted(map(sum, product(*steps)))[1 : len(others) + 1]))
