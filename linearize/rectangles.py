"""Axis-parallel rectangles whose sides are expressions."""

import math
from dataclasses import dataclass

from .conditions import Condition, as_condition, either
from .errors import ModelError
from .expression import Expr, as_expr


@dataclass(frozen=True, eq=False)
class Rectangle:
    left: Expr | float
    bottom: Expr | float
    right: Expr | float
    top: Expr | float

    def __post_init__(self) -> None:
        # Between plain numbers, Python would settle a comparison with NaN as false.
        if any(math.isnan(as_expr(side).constant) for side in (self.left, self.bottom, self.right, self.top)):
            raise ModelError(f"{self} has a side that is not a number. Fill in the missing data.")


def inside(inner: Rectangle, outer: Rectangle) -> Condition:
    return as_condition(
        [outer.left <= inner.left, inner.right <= outer.right, outer.bottom <= inner.bottom, inner.top <= outer.top]
    )


def apart(one: Rectangle, other: Rectangle) -> Condition:
    """The two may touch, but not overlap."""
    return either(one.right <= other.left, other.right <= one.left, one.top <= other.bottom, other.top <= one.bottom)
