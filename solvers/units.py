"""Finds the unit of each continuous column: the smallest amount of it that some constraint tells apart.

A column's range would not do. Start times in [0, 1e8] that must differ by 3 have the unit 3.
"""

import numpy as np

from ..linearize.arrays import Bools, Floats
from ..linearize.milp import Milp
from ..linearize.tolerances import LAST_DIGITS, ROUNDING, WIDEST_SPREAD

# A unit passes from column to column over this many rows.
ROUNDS = 6
# It replaces a column's own only if it is this much finer, and only twice, or a cycle of rows would shrink it for ever.
MUCH_FINER = 100.0
FEW_STEPS = 4
# A narrow range is not magnified beyond this share of its values, or their rounding errors would be too.
NARROWEST = 1e-3


def column_units(milp: Milp, continuous: Bools) -> Floats:
    """1 for the other columns, which are taken as integers."""
    sizes, scaled = np.abs(milp.weights), continuous[milp.columns]
    if not scaled.any():
        return np.where(continuous, _within_range(milp, np.full(len(milp.cost), np.inf)), 1.0)
    counts = ~_slight_terms(milp)
    step = milp.row_maxima(np.where(scaled | ~counts, 0.0, sizes))
    constant = binding_constants(milp, ~continuous)
    offers = np.where(scaled, constant[milp.rows] / sizes, np.inf)
    # A constant of 1e-17 beside one of 5 is what is left of a subtraction. One of 5 beside 1e20 is meant.
    coarsest = -_column_minima(milp, np.where(np.isfinite(offers), -offers, 0.0))
    dust = (offers < LAST_DIGITS * coarsest[milp.columns]) & (constant[milp.rows] < ROUNDING)
    units = _column_minima(milp, np.where(dust, np.inf, offers))
    least = np.where((milp.low > 0) | (milp.high < 0), np.minimum(np.abs(milp.low), np.abs(milp.high)), np.inf)
    units = np.where(np.isinf(units), least, units)
    by_steps = np.where(np.isinf(constant) & (step > 0), step, np.inf)[milp.rows] / sizes
    units = np.minimum(np.minimum(units, _column_minima(milp, by_steps)), _magnitudes(milp))
    return np.where(continuous, _within_range(milp, _passed_on(milp.with_entries(counts), units, scaled[counts])), 1.0)


def binding_constants(milp: Milp, integer: Bools) -> Floats:
    """The size of each row's limit when its big-M binaries switch it on. Infinite where that is zero."""
    sizes = np.abs(milp.weights) * integer[milp.columns]
    step = milp.row_maxima(sizes)
    switch = (sizes == step[milp.rows]) & (integer & (milp.low == 0) & (milp.high == 1))[milp.columns]
    constants = np.full(len(step), np.inf)
    for side, limit in ((1, milp.row_high), (-1, -milp.row_low)):
        count = milp.row_sums(switch & (side * milp.weights > 0))
        rest = np.minimum(np.abs(limit - step * (count > 0)), np.abs(limit - step * count))
        constants = np.minimum(constants, np.where(rest > LAST_DIGITS * np.abs(limit), rest, np.inf))
    return constants


def _slight_terms(milp: Milp) -> Bools:
    """Such as a tiny time in a load: one of several terms, far below another in both its coefficient and its reach."""
    sizes = np.abs(milp.weights)
    reach = sizes * (milp.high - milp.low)[milp.columns]
    slight = (WIDEST_SPREAD * sizes < milp.row_maxima(sizes * ~milp.integer[milp.columns])[milp.rows]) & (
        WIDEST_SPREAD * reach < milp.row_maxima(reach)[milp.rows]
    )
    return slight & (milp.row_sums(~slight) > 1)[milp.rows]


def _passed_on(milp: Milp, units: Floats, scaled: Bools) -> Floats:
    """A column must resolve the other continuous terms in each of its rows: the largest that is known to move in steps
    of its unit, or else the smallest. A unit that is a column's whole range may be a generous bound."""
    sizes, changes = np.abs(milp.weights), np.zeros(len(units))
    for _ in range(ROUNDS):
        terms = np.where(scaled, sizes * units[milp.columns], np.inf)
        stepped = np.where(scaled & (FEW_STEPS * units < milp.high - milp.low)[milp.columns], terms, 0.0)
        largest = milp.row_maxima(stepped)[milp.rows]
        alone = (stepped == largest) & (milp.row_sums(stepped == largest) == 1)[milp.rows]
        others = np.where(alone, milp.row_maxima(np.where(alone, 0.0, stepped))[milp.rows], largest)
        others = np.where(others > 0, others, milp.row_minima(terms)[milp.rows])
        offered = _column_minima(milp, np.where(scaled, others / sizes, np.inf))
        finer = (MUCH_FINER * offered < units) & (changes < 2)
        if not finer.any():
            break
        units, changes = np.where(finer, offered, units), changes + finer
    return units


def _within_range(milp: Milp, units: Floats) -> Floats:
    width = np.maximum(milp.high - milp.low, NARROWEST * np.minimum(np.abs(milp.low), np.abs(milp.high)))
    units = np.minimum(units, np.where(width > 0, width, np.inf))
    return np.where(np.isfinite(units), units, 1.0)


def _magnitudes(milp: Milp) -> Floats:
    magnitudes = np.maximum(np.abs(milp.low), np.abs(milp.high))
    return np.where(magnitudes > 0, magnitudes, np.inf)


def _column_minima(milp: Milp, per_entry: Floats) -> Floats:
    minima = np.full(len(milp.cost), np.inf)
    np.minimum.at(minima, milp.columns, per_entry)
    return minima
