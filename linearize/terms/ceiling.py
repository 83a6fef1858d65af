"""Rounding up, as in the trips that a quantity takes: `ceil(quantity / batch_size)`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..expression import Expr, as_expr
from ..tolerances import ACCUMULATED, LAST_DIGITS, close, round_up
from .base import AT_LEAST, Term, is_discrete

if TYPE_CHECKING:
    from ..box import Box
    from ..point import Point
    from ..rewriter import Rewriter


class Ceiling(Term):
    kind = "ceiling"
    integer = True

    def __init__(self, operand: Expr) -> None:
        self.operand, self.operands = operand, [operand]
        # A continuous operand comes from a simplex method, whose 3.0000000001 is 3.
        self._rounding = LAST_DIGITS if is_discrete(operand) else ACCUMULATED

    def value(self, point: Point) -> float:
        value = point[self.operand]
        error = self._rounding * max(map(abs, point.summands(self.operand)))
        return float(round(value)) if abs(value - round(value)) <= error else round_up(value)

    def bounds(self, box: Box) -> tuple[float, float]:
        low, high = box.interval(self.operand)
        return round_up(low - box.rounding_error(self.operand)), round_up(high)

    def rewrite(self, auxiliary: Expr, side: int, out: Rewriter) -> None:
        steps = out.box.denominator(self.operand)
        if side == AT_LEAST:
            out.require(_in_steps(auxiliary - self.operand, steps or 1) >= 0)
        elif steps:
            out.require(_in_steps(auxiliary - self.operand, steps) <= steps - 1)
        else:
            raise out.refusal(
                f"{self} is pushed upwards, and its operand can come arbitrarily close to a whole number from above, "
                "so no optimum need exist. Round up a ratio of whole numbers instead."
            )

    def __str__(self) -> str:
        return f"ceil({self.operand})"


def _in_steps(ratio: Expr, steps: int) -> Expr:
    """`steps * ratio`, with the whole numbers that dividing had blurred."""

    def whole(number: float) -> float:
        return float(round(number)) if close(number, round(number), LAST_DIGITS) else number

    weights = {at: whole(steps * weight) for at, weight in ratio.weights.items()}
    return Expr(ratio.table, weights, whole(steps * ratio.constant))


def ceil(operand: Expr | float) -> Expr:
    ratio = as_expr(operand)
    if ratio.table is None or not ratio.weights:
        return as_expr(round_up(ratio.constant))
    return ratio.table.shared(("ceil", ratio.key()), lambda: Ceiling(ratio))
