"""A column of its own for what switches a row off, so that a huge M is added to no other number."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..expression import Expr, TermTable
from .base import Term

if TYPE_CHECKING:
    from ..box import Box
    from ..point import Point
    from ..rewriter import Rewriter


class Waiver(Term):
    integer = True

    def __init__(self, whole_number: Expr) -> None:
        self.operands = [whole_number]

    def value(self, point: Point) -> float:
        return point[self.operands[0]]

    def bounds(self, box: Box) -> tuple[float, float]:
        low, high = box.interval(self.operands[0])
        return max(low, 0.0), high

    def rewrite(self, auxiliary: Expr, side: int, out: Rewriter) -> None:
        out.require(side * (auxiliary - self.operands[0]) >= 0)

    def __str__(self) -> str:
        return f"({self.operands[0]})"


def waiver_column(waiver: Expr, table: TermTable) -> Expr:
    return table.shared(("waiver", waiver.key()), lambda: Waiver(waiver))
