"""Continuous piecewise linear functions of one expression."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

from ..arguments import by_label, checked, is_labelled
from ..errors import ModelError
from ..expression import Expr, as_expr, total
from ..tolerances import LAST_DIGITS, as_typed, close
from .base import Switch, Term
from .extremes import maximum
from .product import product_of

if TYPE_CHECKING:
    from ..box import Box
    from ..point import Point
    from ..rewriter import Rewriter


class Piece(NamedTuple):
    x: float
    y: float
    slope: float
    intercept: float


class Piecewise(Term):
    """The first and the last piece go on without end."""

    kind = "piecewise linear"

    def __init__(self, operand: Expr, pieces: tuple[Piece, ...]) -> None:
        self.operand, self.operands, self.pieces = operand, [operand], pieces
        self.kinks = [piece.x for piece in pieces[1:]]

    def at(self, x: float) -> float:
        piece = self.pieces[bisect_right(self.kinks, x)]
        return piece.y + piece.slope * (x - piece.x) if piece.slope or math.isnan(x) else piece.y

    def line(self, piece: Piece) -> Expr:
        return piece.slope * self.operand + piece.intercept

    def value(self, point: Point) -> float:
        return self.at(point[self.operand])

    def bounds(self, box: Box) -> tuple[float, float]:
        low, high = box.interval(self.operand)
        values = [self.at(x) for x in (low, high, *self.kinks) if low <= x <= high]
        return min(values, default=0.0), max(values, default=0.0)

    def denominator(self, box: Box) -> int | None:
        return math.lcm(*(box.denominator(self.line(piece)) or 0 for piece in self.pieces)) or None

    def multiplied_out(self, rest: Expr, out: Rewriter) -> Expr:
        bends = ((b.slope - a.slope) * maximum(self.operand - b.x, 0) for a, b in pairwise(self.pieces))
        hinged = self.line(self.pieces[0]) + total(bends)
        parts = (weight * product_of([out.box.table.at(at), rest]) for at, weight in hinged.weights.items())
        return hinged.constant * rest + total(parts)

    def rewrite(self, auxiliary: Expr, side: int, out: Rewriter) -> None:
        low, high = out.box.interval(self.operand)
        first = bisect_right(self.kinks, low)
        pieces = self.pieces[first : max(first, bisect_left(self.kinks, high)) + 1]
        if all(side * a.slope <= side * b.slope for a, b in pairwise(pieces)):
            for piece in pieces:
                out.require(side * (auxiliary - self.line(piece)) >= 0)
            return
        ends = (out.finite(self.operand, -1), *(piece.x for piece in pieces[1:]), out.finite(self.operand, 1))
        rises = (piece.slope * part for piece, part in zip(pieces, _increments(self.operand, ends, out), strict=True))
        out.require(side * (auxiliary - self.at(ends[0]) - total(rises)) >= 0)

    def __str__(self) -> str:
        return f"piecewise({self.operand}, {len(self.pieces)} pieces)"


class Increment(Term):
    """How much of the stretch from `start` to `end` lies below the operand. The solver chooses it."""

    def __init__(self, operand: Expr, start: float, end: float) -> None:
        self.operand, self.start, self.length = operand, start, end - start

    def value(self, point: Point) -> float:
        return min(max(point[self.operand] - self.start, 0.0), self.length)

    def bounds(self, box: Box) -> tuple[float, float]:
        return 0.0, self.length

    def __str__(self) -> str:
        return f"the part of {self.operand} from {self.start:g}"


class Passed(Switch):
    def __init__(self, operand: Expr, kink: float) -> None:
        self.operand, self.kink = operand, kink

    def value(self, point: Point) -> float:
        return float(point[self.operand] >= self.kink)

    def __str__(self) -> str:
        return f"{self.operand} is past {self.kink:g}"


def _increments(operand: Expr, ends: tuple[float, ...], out: Rewriter) -> list[Expr]:
    """The incremental model, whose relaxation is the convex hull: a stretch is used only once the last is full."""
    table, key = out.box.table, (operand.key(), ends)
    parts = [
        table.shared(("increment", key, start), lambda a=start, b=end: Increment(operand, a, b))  # type: ignore[misc]
        for start, end in pairwise(ends)
    ]
    if out.first_time(("increments", key)):
        out.count("incremental model")
        out.require(operand - ends[0] == total(parts))
        for at, kink in enumerate(ends[1:-1]):
            passed = table.append(Passed(operand, kink))
            out.require(parts[at] >= (kink - ends[at]) * passed)
            out.require(parts[at + 1] <= (ends[at + 2] - kink) * passed)
    return parts


def piecewise(operand: Expr | float, points: Iterable[tuple[float, float]] | Mapping[float, float]) -> Expr:
    """The function through these points (x, y), with x rising. Beyond the ends it keeps its slope."""
    pairs: Any = by_label(points).items() if is_labelled(points) else checked(points)
    try:
        exact = [(as_typed(x), as_typed(y)) for x, y in pairs]
    except (TypeError, ValueError):
        raise ModelError("piecewise() takes points (x, y) of finite numbers, or a dictionary of y by x.") from None
    if len(exact) < 2 or any(a[0] >= b[0] for a, b in pairwise(exact)):
        raise ModelError("piecewise() needs two or more points, with x rising. Write a jump with either().")
    pieces: list[Piece] = []
    for (x, y), (next_x, next_y) in pairwise(exact):
        slope = (next_y - y) / (next_x - x)
        if not (pieces and close(pieces[-1].slope, float(slope), LAST_DIGITS)):
            pieces.append(Piece(float(x), float(y), float(slope), float(y - slope * x)))
    argument = as_expr(operand)
    function = Piecewise(argument, tuple(pieces))
    if argument.table is None or not argument.weights:
        return as_expr(function.at(argument.constant))
    if len(pieces) == 1:
        return function.line(pieces[0])
    return argument.table.shared(("piecewise", argument.key(), function.pieces), lambda: function)
