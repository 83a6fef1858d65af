"""Products in which all factors but one take finitely many values."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..expression import Expr, TermTable, as_expr, table_of, total
from ..tolerances import power_of_two
from .base import AT_LEAST, Switch, Term, Variable, is_discrete

if TYPE_CHECKING:
    from ..box import Box
    from ..point import Point
    from ..rewriter import Rewriter

# A factor's weights within this ratio of 1 are counts or lengths. Beyond it they are rates, and stay out of the rows.
PLAIN_WEIGHTS = 1024
# A term with finer steps would need too many binary digits, and is taken apart instead.
MOST_STEPS = 1000
# A square whose chords would have more terms gets only a few of them, beside its binary digits.
MOST_CHORD_TERMS, FEW_CHORDS = 5000, 32


class Product(Term):
    kind = "product"
    is_product = True

    def __init__(self, factors: Sequence[Expr]) -> None:
        self.factors = self.operands = factors

    def value(self, point: Point) -> float:
        return math.prod(point[factor] for factor in self.factors)

    def bounds(self, box: Box) -> tuple[float, float]:
        low = high = 1.0
        for factor in self.factors:
            corners = [a * b if a and b else 0.0 for a in (low, high) for b in box.interval(factor)]
            low, high = min(corners), max(corners)
        return low, high

    def denominator(self, box: Box) -> int | None:
        return math.prod(box.denominator(factor) or 0 for factor in self.factors) or None

    def multiplied_out(self, rest: Expr, out: Rewriter) -> Expr:
        return product_of([*self.factors, rest])

    def rewrite(self, auxiliary: Expr, side: int, out: Rewriter) -> None:
        gates = [factor for factor in self.factors if out.box.is_binary(factor)]
        others = [factor for factor in self.factors if not out.box.is_binary(factor)]
        if gates and others:
            out.gates.add(auxiliary, side, product_of(gates), product_of(others))
        elif len(gates) == 2:
            out.gates.add(auxiliary, side, gates[0], gates[1], commutes=True)
        elif not gates:
            if not (side == AT_LEAST and self.is_square and self._rewrite_by_chords(auxiliary, out)):
                self._rewrite_integer_product(auxiliary, side, out)
        elif side == AT_LEAST:
            out.require(auxiliary >= total(gates) - (len(gates) - 1))
        else:
            for gate in gates:
                out.require(auxiliary <= gate)

    @property
    def is_square(self) -> bool:
        return len(self.factors) == 2 and self.factors[0].key() == self.factors[1].key()

    def _rewrite_by_chords(self, auxiliary: Expr, out: Rewriter) -> bool:
        """A square is above the chord between any two neighbouring values. Whether there were few enough for all."""
        root = self.factors[0]
        steps, (low, high) = out.box.denominator(root - root.constant), out.box.interval(root - root.constant)
        if not steps or not math.isfinite(high - low) or low == high:
            return False
        first, last = math.floor(low * steps), math.ceil(high * steps)
        if max(abs(end + steps * root.constant) for end in (first, last)) > MOST_STEPS:
            return False
        exact = (last - first) * len(root.weights) <= MOST_CHORD_TERMS
        for step in range(first, last, 1 if exact else math.ceil((last - first) / FEW_CHORDS)):
            one, other = (root.constant + at / steps for at in (step, step + 1))
            out.require(auxiliary >= (one + other) * root - one * other)
        return exact

    def _rewrite_integer_product(self, auxiliary: Expr, side: int, out: Rewriter) -> None:
        """Turn one factor into a sum of binaries, each of which then gates the rest."""
        box = out.box
        choice = min(self.factors, key=lambda factor: _expansion_size(factor, box))
        at = next(at for at, factor in enumerate(self.factors) if factor is choice)
        rest = product_of([*self.factors[:at], *self.factors[at + 1 :]])
        low, high = box.interval(choice)
        if low == high:
            out.require(side * (auxiliary - low * rest) >= 0)
            return
        if not is_discrete(choice):
            raise out.refusal(f"{self} multiplies continuous by continuous. Make all factors but one integer.")
        out.finite(choice, -1), out.finite(choice, 1)
        out.require(side * (auxiliary - _multiplied_out(choice, rest, out)) >= 0)
        # McCormick's envelope adds nothing for whole values, but the bits alone relax far more loosely.
        for corner, rest_corner in zip((low, high), box.interval(side * rest), strict=True):
            if math.isfinite(rest_corner):
                out.require(side * auxiliary >= corner * side * rest + rest_corner * (choice - corner))

    def __str__(self) -> str:
        return " * ".join(f"({factor})" if factor.lone_term() is None else str(factor) for factor in self.factors)


class BinaryPair(Product):
    """The product of two declared binaries. Models hold these by the hundred thousand, so it takes the short way."""

    def __init__(self, table: TermTable, one: int, other: int) -> None:
        self.one, self.other = one, other
        super().__init__([table.at(one), table.at(other)])

    def bounds(self, box: Box) -> tuple[float, float]:
        ranges = box.ranges(max(self.one, self.other) + 1)
        (low, high), (least, most) = ranges[self.one], ranges[self.other]
        return low * least, high * most

    def denominator(self, box: Box) -> int:
        return 1

    def rewrite(self, auxiliary: Expr, side: int, out: Rewriter) -> None:
        (at,), table = auxiliary.weights, auxiliary.table
        if any(map(out.box.groups_of, self.factors)):
            super().rewrite(auxiliary, side, out)
        elif side == AT_LEAST:
            out.plain_row(Expr(table, {self.other: 1.0, at: -1.0, self.one: 1.0}, -1.0))
        else:
            for factor in (self.one, self.other):
                out.plain_row(Expr(table, {at: 1.0, factor: -1.0}, 0.0))


class Bit(Switch):
    kind = "binary expansion"

    def __init__(self, number: Expr, place: int) -> None:
        self.number, self.place = number, place

    def value(self, point: Point) -> float:
        return float(point.whole(self.number) >> self.place & 1)

    def __str__(self) -> str:
        return f"bit {self.place} of ({self.number})"


def multiply(left: Expr, right: Expr) -> Expr:
    """One flat product, so that `a * b * x` and `x * b * a` are the same term."""
    if (pair := _binary_pair(left, right)) is not None:
        return pair
    table = table_of((left, right))
    if table is None or not right.weights:
        return left * right.constant
    if not left.weights:
        return right * left.constant
    for rates, other in ((left, right), (right, left)):
        if _chooses_among_rates(rates, table):
            parts = (weight * multiply(table.at(at), other) for at, weight in rates.weights.items())
            return rates.constant * other + total(parts)
    scale = 1.0
    factors: list[Expr] = []
    binaries: set[int] = set()
    for operand in (left, right):
        weight, own = _factors(operand, table)
        scale *= weight
        for part in own:
            at = part.lone_term()
            if at is not None and _is_declared_binary(table.terms[at]):
                if at in binaries:
                    continue
                binaries.add(at)
            factors.append(part)
    return scale * product_of(factors)


def product_of(factors: Sequence[Expr]) -> Expr:
    """The product of the factors as they are given, not flattened. A factor that is one term has the weight 1."""
    if len(factors) == 2 and (pair := _binary_pair(*factors)) is not None:
        return pair
    table = table_of(factors)
    if table is None or len(factors) == 1:
        return factors[0] if len(factors) == 1 else as_expr(math.prod(factor.constant for factor in factors))
    for place, factor in enumerate(factors):
        if (at := factor.lone_term()) is not None and factor.weights[at] != 1:
            return factor.weights[at] * product_of([*factors[:place], table.at(at), *factors[place + 1 :]])
    return table.shared(("product", *sorted(factor.key() for factor in factors)), lambda: Product(factors))


def _binary_pair(left: Expr, right: Expr) -> Expr | None:
    table, one, other = left.table, left.lone_term(), right.lone_term()
    if table is None or table is not right.table or one is None or other is None or one == other:
        return None
    if not (_is_declared_binary(table.terms[one]) and _is_declared_binary(table.terms[other])):
        return None
    pair = table.shared((one, other) if one < other else (other, one), lambda: BinaryPair(table, one, other))
    weight = left.weights[one] * right.weights[other]
    return pair if weight == 1 else pair * weight


def _factors(operand: Expr, table: TermTable) -> tuple[float, Sequence[Expr]]:
    at = operand.lone_term()
    if at is None:
        sizes = list(map(abs, operand.weights.values()))
        if min(sizes) > PLAIN_WEIGHTS or max(sizes) < 1 / PLAIN_WEIGHTS:
            rate = power_of_two(min(sizes))
            return rate, [operand / rate]
        return 1.0, [operand]
    term = table.terms[at]
    return operand.weights[at], term.factors if isinstance(term, Product) else [table.at(at)]


def _is_declared_binary(term: Term) -> bool:
    return isinstance(term, Variable) and term.integer and term.low >= 0 and term.high <= 1


def _chooses_among_rates(factor: Expr, table: TermTable) -> bool:
    """Whether it is a sum of binaries with weights so far apart that no one scale would suit its row."""
    if factor.lone_term() is not None or not all(_is_declared_binary(table.terms[at]) for at in factor.weights):
        return False
    sizes = [abs(weight) for weight in (*factor.weights.values(), factor.constant) if weight]
    return PLAIN_WEIGHTS * min(sizes) < max(sizes) < math.inf


def _multiplied_out(factor: Expr, rest: Expr, out: Rewriter) -> Expr:
    box, lone = out.box, factor.lone_term()
    if lone is not None and factor.weights[lone] == 1 and (box.denominator(factor) or math.inf) > MOST_STEPS:
        return box.table.terms[lone].multiplied_out(rest, out)
    expanded = factor if _distributes(factor, box) else _in_binary(factor, out)
    parts = (weight * product_of([box.table.at(at), rest]) for at, weight in expanded.weights.items())
    return expanded.constant * rest + total(parts)


def _expansion_size(factor: Expr, box: Box) -> tuple[bool, float]:
    low, high = box.interval(factor)
    return low != high and not is_discrete(factor), (high - low) * min(box.denominator(factor) or 1, MOST_STEPS)


def _distributes(factor: Expr, box: Box) -> bool:
    """Whether to multiply out: a sum of binaries needs no new ones, and fractional weights would need too many."""
    if all(box.is_binary(box.table.at(at)) for at in factor.weights):
        return True
    return box.denominator(factor) != 1 and (factor.lone_term() is None or 1.0 not in factor.weights.values())


def _in_binary(factor: Expr, out: Rewriter) -> Expr:
    steps = out.box.denominator(factor) or 1
    low, high = (round(steps * end) for end in out.box.interval(factor))
    number = steps * factor - low
    key = number.key()
    bits = [
        out.box.table.shared(("bit", key, place), lambda place=place: Bit(number, place))  # type: ignore[misc]
        for place in range((high - low).bit_length())
    ]
    written = total(2**place * bit for place, bit in enumerate(bits))
    if out.first_time(("bits", key)):
        out.require(number == written)
    return (written + low) / steps
