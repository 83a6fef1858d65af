"""Axis-parallel rectangles whose sides are expressions."""

from dataclasses import dataclass

from .conditions import Condition, as_condition, either
from .expression import Expr


@dataclass(frozen=True, eq=False)
class Rectangle:
    left: Expr | float
    bottom: Expr | float
    right: Expr | float
    top: Expr | float


def inside(inner: Rectangle, outer: Rectangle) -> Condition:
    return as_condition(
        [outer.left <= inner.left, inner.right <= outer.right, outer.bottom <= inner.bottom, inner.top <= outer.top]
    )


def apart(one: Rectangle, other: Rectangle) -> Condition:
    """The two may touch, but not overlap."""
    return either(one.right <= other.left, other.right <= one.left, one.top <= other.bottom, other.top <= one.bottom)
