"""The convex hull of a small disjunction (Balas), with the variables' bounds propagated inside each option.

A variable's share in an option is its product with the option's switch. It has shares only where an option says
something about it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..conditions import Comparison
from ..expression import Expr, total
from ..propagation import propagate
from ..terms.product import product_of
from .disjunctions import Disjunction
from .reformulation import Reformulation
from .separations import separations_in

MOST_SHARES = 400
# With plain differences alone, the hull gains only if an option narrows a variable to this share of its range.
NARROWED = 0.5
# A bound nearer to zero than this share of its range, as a cutoff's margin leaves, is too small a coefficient.
SLIGHT = 1e-3

Ranges = dict[int, tuple[float, float]]


def add_hulls(form: Reformulation) -> None:
    for disjunction in form.disjunctions:
        excesses = [excess for option in disjunction.options for excess in option]
        small = sum(len(excess.weights) for excess in excesses) <= MOST_SHARES
        # With bounds alone, big-M rows are the hull. For things kept apart, the hull adds size and next to no strength.
        if not small or all(len(excess.weights) < 2 for excess in excesses) or separations_in(form, disjunction):
            continue
        ranges = [_ranges_within(form, option) for option in disjunction.options]
        if _gains(form, excesses, ranges) and not form.add(_hull(form, disjunction, ranges), rewritten=False):
            return


def _ranges_within(form: Reformulation, excesses: list[Expr]) -> Ranges:
    terms = list(dict.fromkeys(at for excess in excesses for at in excess.weights))
    entries = [
        (row, terms.index(at), weight) for row, excess in enumerate(excesses) for at, weight in excess.weights.items()
    ]
    if not entries:
        return {}
    rows, columns, weights = map(np.array, zip(*entries, strict=True))
    limits, whole = np.array([-excess.constant for excess in excesses]), np.array(list(map(form.is_whole, terms)))
    low, high = propagate(rows, columns, weights, limits, np.array(list(map(form.range_of, terms))).T, whole).tolist()
    return dict(zip(terms, zip(low, high, strict=True), strict=True))


def _gains(form: Reformulation, excesses: list[Expr], ranges: list[Ranges]) -> bool:
    if any(len(excess.weights) > 1 and sorted(excess.weights.values()) != [-1, 1] for excess in excesses):
        return True
    widths = ((high - low, form.range_of(at)) for within in ranges for at, (low, high) in within.items())
    return any(width < NARROWED * (high - low) for width, (low, high) in widths)


def _hull(form: Reformulation, disjunction: Disjunction, ranges: list[Ranges]) -> Iterator[Comparison]:
    shares: dict[int, list[tuple[Expr, Expr]]] = {}
    for switch, excesses, within in zip(*disjunction, ranges, strict=True):
        share = {}
        for at, (low, high) in within.items():
            share[at] = low * switch if low == high else product_of([switch, form.table.at(at)])
            shares.setdefault(at, []).append((switch, share[at]))
            yield from _within(share[at], switch, low, high)
        for excess in excesses:
            yield total(weight * share[at] for at, weight in excess.weights.items()) + excess.constant * switch <= 0
    for at, parts in shares.items():
        switches, amounts = zip(*parts, strict=True)
        if len(parts) == len(disjunction.switches):
            yield total(amounts) == form.table.at(at)
        else:
            yield from _within(form.table.at(at) - total(amounts), 1 - total(switches), *form.range_of(at))


def _within(share: Expr, switch: Expr, low: float, high: float) -> Iterator[Comparison]:
    slight = SLIGHT * (high - low) if math.isfinite(high - low) else 0.0
    for side, end in ((-1, -low), (1, high)):
        if math.isfinite(end):
            yield side * share <= (end if abs(end) >= slight else slight * (end > 0)) * switch
