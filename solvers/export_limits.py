"""Keeps a MILP that leaves cellwright within the range of numbers that other programs read without loss."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import SupportsInt

import numpy as np

from ..linearize import Milp, ModelError
from ..linearize.arrays import Floats
from ..linearize.tolerances import power_of_two

# HiGHS and SCIP drop a coefficient up to the first, HiGHS refuses one from the second, and both take the third
# for infinity.
DROPPED, REFUSED, INFINITE = 1e-9, 1e15, 1e20


def within_limits(milp: Milp, names: Mapping[int, str] | None = None) -> Milp:
    """The same columns and objective, with each extreme row times a power of two. `names` are for the errors."""

    def name(column: SupportsInt) -> str:
        return (names or {}).get(int(column), f"column {column}")

    for kind, numbers in (("cost", milp.cost), ("lower bound", milp.low), ("upper bound", milp.high)):
        for column in np.flatnonzero(_finite_size(numbers) >= INFINITE):
            fix = "Use larger units" + ("." if kind == "cost" else ", or leave the bound out.")
            raise ModelError(f"The {kind} of {name(column)} is {numbers[column]:g}, which solvers call infinite. {fix}")
    if abs(milp.offset) >= INFINITE:
        raise ModelError(f"The objective's constant is {milp.offset:g}, which solvers call infinite. Use larger units.")

    sizes, counts = np.abs(milp.weights), np.diff(milp.starts)
    limits = np.maximum(_finite_size(milp.row_low), _finite_size(milp.row_high))
    extreme = limits >= INFINITE
    extreme[np.repeat(np.arange(len(counts)), counts)[(sizes > 0) & ((sizes <= DROPPED) | (sizes >= REFUSED))]] = True
    factors = np.ones(len(counts))
    for row in np.flatnonzero(extreme):
        entries = [entry for entry in range(milp.starts[row], milp.starts[row + 1]) if sizes[entry]]
        ends = sorted(entries, key=sizes.__getitem__)[:: max(len(entries) - 1, 1)]
        least, most = (sizes[ends[0]], sizes[ends[-1]]) if ends else (1.0, 1.0)
        if (factor := _factor(float(least), float(most), float(limits[row]))) is None:
            terms = ", ".join(f"{milp.weights[entry]:g} times {name(milp.columns[entry])}" for entry in ends)
            raise ModelError(
                f"Row {row} has {terms or 'no terms'} and a limit of size {limits[row]:g}. No multiple of it has its "
                f"coefficients between {DROPPED:g} and {REFUSED:g} and its limit under {INFINITE:g}, as solvers need. "
                "Choose units that bring these numbers closer, or tighten the bounds."
            )
        factors[row] = factor
    weights = milp.weights * np.repeat(factors, counts)
    return replace(milp, weights=weights, row_low=milp.row_low * factors, row_high=milp.row_high * factors)


def _finite_size(numbers: Floats) -> Floats:
    return np.where(np.isinf(numbers), 0.0, np.abs(numbers))


def _factor(least: float, most: float, limit: float) -> float | None:
    """Small rows are centred on 1. Large ones shrink less, since shrinking loosens a solver's absolute tolerance."""
    factor = power_of_two(max(1 / (math.sqrt(least) * math.sqrt(most)), min(1.0, 1 / least)))
    while least * factor <= DROPPED:
        factor *= 2
    while most * factor >= REFUSED or limit * factor >= INFINITE:
        factor /= 2
    return factor if least * factor > DROPPED else None
