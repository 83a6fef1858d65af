"""Exact reductions that bring a program's numbers closer together. Rows and columns keep their places."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from ..linearize.arrays import Bools, Floats
from ..linearize.milp import Milp
from ..linearize.propagation import propagate
from ..linearize.tolerances import LAST_DIGITS, WIDEST_SPREAD, close, denominator_of

# A cutoff only has to give big-Ms their order of magnitude. A close one would leave ranges too narrow for a solver.
CUTOFF_MARGIN = 0.01


def without_terms(milp: Milp, dropped: Bools, *, outwards: bool = True) -> Milp:
    """Takes these entries at their most favourable value: a relaxation, and no change where the column is fixed."""
    if not dropped.any():
        return milp
    least, most = milp.term_ranges()
    return replace(
        milp.with_entries(~dropped),
        row_low=less_terms(milp, milp.row_low, np.where(dropped, most, 0.0), -1 * outwards),
        row_high=less_terms(milp, milp.row_high, np.where(dropped, least, 0.0), 1 * outwards),
    )


def less_terms(milp: Milp, limits: Floats, terms: Floats, padding: int = 0) -> Floats:
    """Each row's limit less its terms, and zero where they cancel but for their last digits.

    A limit that held a big-M was rounded at that size. `padding` is the direction in which that error is given back.
    """
    with np.errstate(invalid="ignore"):
        plain, gross = limits - milp.row_sums(terms), milp.row_sums(np.abs(terms))
        # The leading digits are summed apart from the rest, so that a big-M cancels without error.
        split = np.exp2(np.ceil(np.log2(4 * gross + np.finfo(float).tiny)))[milp.rows]
        leading = (terms + split) - split
        rest = limits - milp.row_sums(leading) - milp.row_sums(terms - leading)
        rest = np.where(np.abs(rest) < LAST_DIGITS * gross, 0.0, rest)
        rest += padding * 2 * np.spacing(gross) * ((rest != np.round(rest)) & (np.abs(rest) < gross))
    return np.where(np.isfinite(plain), rest, plain)


def without_fixed_columns(milp: Milp, *, outwards: bool = True) -> Milp | None:
    """None if they alone break a row."""
    if (milp.low > milp.high).any():
        return None
    fixed = milp.low == milp.high
    values = np.where(fixed, milp.low, 0.0)
    decided = milp.row_sums(~fixed[milp.columns]) == 0
    if decided.any() and (milp.misses(values)[decided] > milp.tolerance).any():
        return None
    rest = without_rows(without_terms(milp, fixed[milp.columns], outwards=outwards), decided)
    return replace(rest, cost=np.where(fixed, 0.0, milp.cost), offset=milp.objective(values))


def bounds_without_repeats(milp: Milp) -> tuple[Floats, Floats]:
    """Bounds that keep an optimum. If q steps of an integer do everywhere what p steps of a free one do, q of its
    values are enough. A solver would branch for ever on 6 * a + 9 * b == 1."""
    low, high = milp.low.copy(), milp.high.copy()
    if not (milp.integer & np.isinf(low) & np.isinf(high)).any():
        return low, high
    matrix = milp.with_entries((milp.integer & np.isinf(high - low))[milp.columns])
    entries = defaultdict(list, {column: [(-1, milp.cost[column])] for column in np.flatnonzero(milp.cost).tolist()})
    for row, column, weight in zip(matrix.rows.tolist(), matrix.columns.tolist(), matrix.weights.tolist(), strict=True):
        entries[column].append((row, weight))
    free: dict[tuple[int, ...], int] = {}
    for column in sorted(
        set(matrix.columns.tolist()), key=lambda at: math.isfinite(low[at]) or math.isfinite(high[at])
    ):
        rows, weights = zip(*entries[column], strict=True)
        if rows not in free:
            if math.isinf(low[column]) and math.isinf(high[column]):
                free[rows] = column
            continue
        ratios = [weight / other for weight, (_, other) in zip(weights, entries[free[rows]], strict=True)]
        period = denominator_of(ratios[0])
        if 0 < period <= WIDEST_SPREAD and all(close(ratio, ratios[0], LAST_DIGITS) for ratio in ratios):
            low[column] = min(max(low[column], 0), high[column] - period + 1)
            high[column] = low[column] + period - 1
    return low, high


def presolved(milp: Milp, cutoff: float) -> Milp | None:
    """Keeps every solution that costs at most the cutoff. None if there is none."""
    narrowed = without_fixed_columns(_with_propagated_bounds(milp, cutoff))
    return None if narrowed is None else _with_tight_coefficients(narrowed)


def _with_propagated_bounds(milp: Milp, cutoff: float) -> Milp:
    count, priced = len(milp.row_low), np.flatnonzero(milp.cost)
    budget = cutoff - milp.offset
    if cutoff < math.inf:
        budget += max(CUTOFF_MARGIN * min(abs(cutoff), abs(budget)), LAST_DIGITS * abs(cutoff))
    low, high = propagate(
        np.concatenate([milp.rows, count + milp.rows, np.full(len(priced), 2 * count)]),
        np.concatenate([milp.columns, milp.columns, priced]),
        np.concatenate([milp.weights, -milp.weights, milp.cost[priced]]),
        np.concatenate([milp.row_high, -milp.row_low, [budget]]),
        np.stack([milp.low, milp.high]),
        milp.integer,
    )
    return replace(milp, low=low, high=high)


def _with_tight_coefficients(milp: Milp) -> Milp:
    """Coefficient tightening. If a one-sided row can be exceeded by d at most, one step of an integer away from its
    worst value need give back no more than d."""
    one_sided = np.isinf(milp.row_low) != np.isinf(milp.row_high)
    side = np.where(np.isinf(milp.row_low), 1.0, -1.0)
    limit, weights = np.where(side > 0, milp.row_high, -milp.row_low), side[milp.rows] * milp.weights
    worst = np.where(weights > 0, milp.high[milp.columns], milp.low[milp.columns])
    integer = milp.integer[milp.columns]
    with np.errstate(invalid="ignore"):
        excess = np.where(one_sided, milp.row_sums(weights * worst) - limit, np.inf)
        error = LAST_DIGITS * milp.row_sums(np.abs(weights * worst))
        idle = np.isfinite(error) & (excess <= error)
        most = (excess + error)[milp.rows]
        large = integer & ~idle[milp.rows] & (np.abs(weights) > 2 * most)
        tight = np.where(large, np.sign(weights) * most, weights)
        limit = less_terms(milp, limit, np.where(large, weights * worst, 0.0), 1)
        limit += milp.row_sums(np.where(large, tight * worst, 0.0))
    tightened = replace(
        milp,
        weights=side[milp.rows] * tight,
        row_low=np.where(side > 0, milp.row_low, -limit),
        row_high=np.where(side > 0, limit, milp.row_high),
    )
    return without_rows(tightened, idle)


def without_rows(milp: Milp, dropped: Bools) -> Milp:
    return replace(
        milp.with_entries(~dropped[milp.rows]),
        row_low=np.where(dropped, -np.inf, milp.row_low),
        row_high=np.where(dropped, np.inf, milp.row_high),
    )
