"""Narrows the ranges of variables by what the unconditional constraints leave to them."""

from collections.abc import Sequence

import numpy as np

from .arrays import Bools, Floats, Indices
from .box import Box
from .conditions import Comparison
from .milp import Rows
from .tolerances import FEASIBILITY, LAST_DIGITS, ROUNDING

ROUNDS = 20
# Ranges of nonlinear terms are refreshed this often, as they feed back into the rows that hold them.
SWEEPS = 3
# Smaller shares of a range are not taken off it, or a cycle of rows would creep on for ever.
LEAST_GAIN = 1e-3
SHORT_DECIMAL = 8


def tighten(box: Box, comparisons: Sequence[Comparison]) -> None:
    table = box.table
    rows = Rows()
    for comparison in comparisons:
        rows.append(comparison.excess)
        if comparison.equality:
            rows.append(-comparison.excess)
    if not rows.positions:
        return
    variables = np.array([variable.position for variable in table.variables])
    integer = np.array([term.integer for term in table.terms])
    row = np.repeat(np.arange(len(rows.highs)), np.diff(rows.starts))
    matrix = row, np.array(rows.positions), np.array(rows.weights), np.array(rows.highs)
    for _ in range(SWEEPS):
        before = np.array(box.ranges(len(table.terms))).T
        after = propagate(*matrix, before, integer)[:, variables]
        if np.array_equal(after, before[:, variables]):
            return
        box.narrow(dict(zip(variables.tolist(), map(tuple, after.T.tolist()), strict=True)))


def propagate(row: Indices, column: Indices, weight: Floats, limit: Floats, ranges: Floats, integer: Bools) -> Floats:
    """The lows and highs that are left by `A @ x <= limit`, with A given by its entries."""
    rising, alone = weight > 0, np.bincount(row, minlength=len(limit))[row] == 1
    rounds, given = 0, ranges
    with np.errstate(all="ignore"):
        while rounds < ROUNDS:
            low, high = ranges
            least = weight * np.where(rising, low[column], high[column])
            endless = ~np.isfinite(least)
            least[endless | alone] = 0.0
            room = (limit - np.bincount(row, least, len(limit)))[row] + least
            error = LAST_DIGITS * (np.abs(limit) + np.bincount(row, np.abs(least), len(limit)))[row]
            # Terms that cancel leave zero, unless a huge one may have swallowed a small one.
            finest = np.where(limit != 0, np.abs(limit), np.inf)
            np.minimum.at(finest, row[least != 0], np.abs(least[least != 0]))
            cancels = (np.abs(room) <= error) & (error < FEASIBILITY * finest[row])
            usable = (np.bincount(row, endless, len(limit))[row] == endless) & np.isfinite(room)
            ends = np.stack([np.full_like(low, -np.inf), np.full_like(high, np.inf)])
            padded = np.where(cancels, 0.0, room + error * ~alone) / weight
            np.maximum.at(ends[0], column[usable & ~rising], padded[usable & ~rising])
            np.minimum.at(ends[1], column[usable & rising], padded[usable & rising])
            implied = _without_padding(ends)
            whole, slack = ends[:, integer], FEASIBILITY + LAST_DIGITS * np.abs(ends[:, integer])
            implied[:, integer] = np.ceil(whole[0] - slack[0]), np.floor(whole[1] + slack[1])
            size = np.where(np.isfinite(high - low), np.minimum(high - low, np.abs(implied)), np.abs(implied))
            gains = np.stack([implied[0] - low, high - implied[1]]) > np.where(integer, 0.5, LEAST_GAIN * size)
            narrowed = np.where(gains, implied + 0.0, ranges)
            # An empty range proves infeasibility, which the solver is left to report.
            if not gains.any() or (narrowed[0] > narrowed[1]).any():
                break
            rounds += not (gains & np.isinf(ranges)).any()
            ranges = narrowed
    # A range that is open by rounding alone is narrower than a solver can tell from a point.
    spare = np.where(integer | (ranges[0] == ranges[1]), 0.0, 100 * FEASIBILITY * np.abs(ranges).min(axis=0))
    spare[~(ranges[1] - ranges[0] < spare)] = 0.0
    return np.stack([np.maximum(ranges[0] - spare, given[0]), np.minimum(ranges[1] + spare, given[1])])


def _without_padding(bounds: Floats) -> Floats:
    """A bound that is a short decimal but for its padding is that decimal, so that whole data give whole big-Ms."""
    shift = 10.0 ** (SHORT_DECIMAL - np.ceil(np.log10(np.abs(bounds))))
    short = np.where(shift < 1, np.round(bounds * shift) * np.round(1 / shift), np.round(bounds * shift) / shift)
    return np.where(np.abs(short - bounds) <= ROUNDING * np.abs(bounds), short, bounds)
