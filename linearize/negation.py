"""The opposite of a comparison, and its truth as a number. Both rest on its sum moving in steps."""

from __future__ import annotations

import math

from .conditions import AllOf, Comparison, Condition, Either, Strict
from .expression import Expr, total
from .tolerances import FEASIBILITY, round_down

# An equation of one integer is told by its unary encoding up to this many values, and beyond by a disjunction.
MOST_INDICATED_VALUES = 64


def opposite(comparison: Comparison) -> Condition:
    """A whole number that is not at most 2.5 is at least 3."""
    excess = comparison.excess
    if math.isnan(excess.constant):
        return comparison
    if not excess.weights:
        return Either([]) if excess.constant == 0 or (excess.constant < 0 and not comparison.equality) else AllOf([])
    if (steps := _in_steps(excess)) is None:
        return Strict(comparison)
    whole, limit = steps
    above = whole >= _next_above(limit)
    return Either([-whole >= _next_above(-limit), above]) if comparison.equality else above


def _next_above(limit: float) -> float:
    """The least whole number that would not pass for being at most the limit."""
    return round_down(limit + FEASIBILITY * min(abs(limit), 1.0)) + 1


def _in_steps(excess: Expr) -> tuple[Expr, float] | None:
    """A whole-valued sum and a limit whose difference is a multiple of the excess, if a solver can see its steps."""
    assert excess.table is not None
    table, box = excess.table, excess.table.declared
    least = min(map(abs, excess.weights.values()))
    varying = Expr(table, {at: weight / least for at, weight in excess.weights.items()}, 0.0)
    if not (common := box.denominator(varying)) or common * FEASIBILITY > 0.1:
        return None
    own = {at: box.denominator(table.at(at)) or 1 for at in varying.weights}
    weights = {at: float(round(common * weight / own[at]) * own[at]) for at, weight in varying.weights.items()}
    return Expr(table, weights, 0.0), -excess.constant / least * common


def truth(comparison: Comparison) -> Expr | None:
    """1 where the comparison holds and 0 elsewhere, if that needs no disjunction."""
    excess = comparison.excess
    if excess.table is None or len(excess.weights) != 1 or (box := excess.table.declared).denominator(excess) != 1:
        return None
    if not box.width(excess.table.at(min(excess.weights))) < (MOST_INDICATED_VALUES if comparison.equality else 2):
        return None
    _, values, indicators = box.unary(excess)
    holds = [value == 0 if comparison.equality else value <= 0 for value in values]
    return total(indicator for indicator, held in zip(indicators, holds, strict=True) if held)
