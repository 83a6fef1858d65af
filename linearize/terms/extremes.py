"""Maximum, minimum and absolute value."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

from ..conditions import either, implies
from ..errors import ModelError
from ..expression import Expr, as_expr, flattened, table_of, total
from .base import AT_LEAST, Switch, Term
from .product import product_of

if TYPE_CHECKING:
    from ..box import Box
    from ..point import Point
    from ..rewriter import Rewriter


class Maximum(Term):
    kind = "maximum or minimum"

    def __init__(self, operands: list[Expr]) -> None:
        self.operands = operands

    def value(self, point: Point) -> float:
        return max(point[operand] for operand in self.operands)

    def bounds(self, box: Box) -> tuple[float, float]:
        lows, highs = zip(*map(box.interval, self.operands), strict=True)
        return max(lows), max(highs)

    def denominator(self, box: Box) -> int | None:
        return math.lcm(*(box.denominator(operand) or 0 for operand in self.operands)) or None

    def multiplied_out(self, rest: Expr, out: Rewriter) -> Expr:
        operands = [operand for operand in self.operands if operand.constant > -math.inf]
        leads = [out.box.table.append(Leader(operands, at)) for at in range(len(operands))]
        out.require(total(leads) == 1)
        for lead, operand in zip(leads, operands, strict=True):
            out.require(implies(lead, [operand >= other for other in operands]))
        return total(lead * product_of([operand, rest]) for lead, operand in zip(leads, operands, strict=True))

    def rewrite(self, auxiliary: Expr, side: int, out: Rewriter) -> None:
        leader = max(self.operands, key=lambda operand: out.box.interval(operand)[0])
        floor = out.box.interval(leader)[0]
        contenders = [op for op in self.operands if op is leader or out.box.interval(op)[1] > floor]
        if side == AT_LEAST:
            for operand in contenders:
                out.require(auxiliary >= operand)
        else:
            out.require(either(*(auxiliary <= operand for operand in contenders)))

    def __str__(self) -> str:
        return f"maximum({', '.join(map(str, self.operands[:4]))}{', ...' * (len(self.operands) > 4)})"


class Leader(Switch):
    """Marks the largest operand of a maximum. A start marks the first."""

    def __init__(self, rivals: list[Expr], place: int) -> None:
        self.rivals, self.place = rivals, place

    def value(self, point: Point) -> float:
        values = [point[rival] for rival in self.rivals]
        return float(values.index(max(values)) == self.place)

    def __str__(self) -> str:
        return f"{self.rivals[self.place]} is largest"


class Absolute(Maximum):
    kind = "absolute value"

    def bounds(self, box: Box) -> tuple[float, float]:
        low, high = super().bounds(box)
        return max(low, 0.0), high

    def __str__(self) -> str:
        return f"abs({self.operands[0]})"


def absolute(operand: Expr) -> Expr:
    if operand.table is None or not operand.weights:
        return as_expr(abs(operand.constant))
    upright = operand if operand.weights[min(operand.weights)] > 0 else -operand
    return operand.table.shared(("abs", upright.key()), lambda: Absolute([upright, -upright]))


def maximum(*operands: Expr | float | Iterable[Expr | float]) -> Expr:
    """The largest of the arguments, or of one iterable."""
    distinct = {operand.key(): operand for operand in _flatten(operands)}
    expressions = list(distinct.values())
    table = table_of(expressions)
    if table is None or len(expressions) == 1:
        return max(expressions, key=lambda operand: (math.isnan(operand.constant), operand.constant))
    return table.shared(("max", frozenset(distinct)), lambda: Maximum(expressions))


def minimum(*operands: Expr | float | Iterable[Expr | float]) -> Expr:
    """The smallest of the arguments, or of one iterable."""
    return -maximum(-operand for operand in _flatten(operands))


def _flatten(operands: Iterable[Expr | float | Iterable[Expr | float]]) -> list[Expr]:
    if not (flat := flattened(operands)):
        raise ModelError("maximum() and minimum() need at least one operand.")
    return flat
