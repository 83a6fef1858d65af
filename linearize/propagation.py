"""Narrows the ranges of variables by what the unconditional constraints leave to them."""

from collections.abc import Sequence

import numpy as np

from .box import Box
from .conditions import Comparison
from .milp import Floats, Rows

ROUNDS = 20
# Ranges of nonlinear terms are refreshed this often, as they feed back into the rows that hold them.
SWEEPS = 3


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
    for _ in range(SWEEPS):
        before = np.array(box.ranges(len(table.terms))).T
        after = _propagate(rows, before, integer)[:, variables]
        if np.array_equal(after, before[:, variables]):
            return
        box.narrow(dict(zip(variables.tolist(), map(tuple, after.T.tolist()), strict=True)))


def _propagate(rows: Rows, ranges: Floats, integer: np.typing.NDArray[np.bool_]) -> Floats:
    position, weight, limit = np.array(rows.positions), np.array(rows.weights), np.array(rows.highs)
    row = np.repeat(np.arange(len(limit)), np.diff(rows.starts))
    rising = weight > 0
    rounds = 0
    with np.errstate(invalid="ignore", over="ignore"):
        while rounds < ROUNDS:
            low, high = ranges
            least = weight * np.where(rising, low[position], high[position])
            endless = ~np.isfinite(least)
            least[endless] = 0.0
            room = (limit - np.bincount(row, least, len(limit)))[row] + least
            # What summing may have lost; it matters where huge and small numbers share a row.
            room += 1e-15 * np.bincount(row, np.abs(least), len(limit))[row]
            usable = (np.bincount(row, endless, len(limit))[row] == endless) & np.isfinite(room)
            implied = np.stack([np.full_like(low, -np.inf), np.full_like(high, np.inf)])
            np.maximum.at(implied[0], position[usable & ~rising], (room / weight)[usable & ~rising])
            np.minimum.at(implied[1], position[usable & rising], (room / weight)[usable & rising])
            implied[0, integer] = np.ceil(implied[0, integer] - 1e-6)
            implied[1, integer] = np.floor(implied[1, integer] + 1e-6)
            # Tiny gains would creep on for ever, and leave bounds that differ from the data by rounding.
            margin = np.where(integer, 0.5, 1e-3 * np.maximum(1.0, np.abs(implied)))
            gains = np.stack([implied[0] - low, high - implied[1]]) > margin
            narrowed = np.where(gains, np.round(implied, 9) + 0.0, ranges)
            # An empty range proves infeasibility, which the solver is left to report.
            if not gains.any() or (narrowed[0] > narrowed[1]).any():
                break
            rounds += not (gains & np.isinf(ranges)).any()
            ranges = narrowed
    return ranges
