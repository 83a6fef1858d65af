"""Rounding up, as in the trips that a quantity takes: `ceil(quantity / batch_size)`."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from ..expression import Expr, as_expr
from .base import AT_LEAST, Term

if TYPE_CHECKING:
    from ..box import Box
    from ..point import Point
    from ..rewriter import Rewriter


def round_up(value: float) -> float:
    # Without the margin, 21 * (1 / 7) and a solver's 3.00000001 would both become 4.
    return float(math.ceil(value - 1e-7)) if math.isfinite(value) else value


class Ceiling(Term):
    kind = "ceiling"
    integer = True

    def __init__(self, operand: Expr) -> None:
        self.operand = operand

    def value(self, point: Point) -> float:
        return round_up(point[self.operand])

    def bounds(self, box: Box) -> tuple[float, float]:
        low, high = box.interval(self.operand)
        return round_up(low), round_up(high)

    def rewrite(self, auxiliary: Expr, side: int, out: Rewriter) -> None:
        steps = out.box.denominator(self.operand)
        if side == AT_LEAST:
            out.require((steps or 1) * (auxiliary - self.operand) >= 0)
        elif steps:
            out.require(steps * (auxiliary - self.operand) <= steps - 1)
        else:
            raise out.refusal(
                f"{self} is pushed upwards, and its operand can come arbitrarily close to a whole number from above, "
                "so no optimum need exist. Round up a ratio of whole numbers instead."
            )

    def __str__(self) -> str:
        return f"ceil({self.operand})"


def ceil(operand: Expr | float) -> Expr:
    ratio = as_expr(operand)
    if ratio.table is None or not ratio.weights:
        return as_expr(round_up(ratio.constant))
    return ratio.table.shared(("ceil", ratio.key()), lambda: Ceiling(ratio))
