"""The unary (one-hot) encoding of a whole-valued expression: a binary for each of its values, exactly one of them 1.

The binaries are variables of the model, and their rows one of its families. So whatever is done for a one-of-n group
that the model's writer declared is done for them. Only their values are never asked for: a point works them out.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, NamedTuple

from .box import Box
from .errors import ModelError
from .expression import Expr, Var, as_expr, total
from .terms.base import Variable

if TYPE_CHECKING:
    from .point import Point

MOST_VALUES = 10_000


class Indicator(Variable):
    derived = True

    def __init__(self, operand: Expr, number: int) -> None:
        super().__init__(f"{operand} is", number, 0.0, 1.0, integer=True)
        self.operand, self.number = operand, number

    def value(self, point: Point) -> float:
        return float(abs(point[self.operand] - self.number) < 0.5)

    def __str__(self) -> str:
        return f"[{self.operand} == {self.number}]"


class Unary(NamedTuple):
    """The expression is `values[k]` where `indicators[k]` is 1. Those with one `source` have the same indicators."""

    source: Hashable
    values: list[int]
    indicators: list[Expr]


class DeclaredBox(Box):
    """What the declarations alone tell, which holds whatever constraints are added or taken away."""

    def width(self, expression: Expr) -> float:
        low, high = self.interval(expression)
        return high - low

    def unary(self, expression: Expr) -> Unary:
        """`2 * n + 1` and a look-up by n use the binaries of n."""
        if self.denominator(expression) != 1:
            raise ModelError(f"{expression} has to be a whole number. Make it of integer variables and whole numbers.")
        weights, shift = expression.weights, round(expression.constant)
        terms = [self.table.terms[at] for at in weights]
        sources = {term.operand.key() if isinstance(term, Indicator) else None for term in terms}
        if len(sources) == 1 and (source := sources.pop()) is not None:
            indicators = self.table.encodings[source]
            return Unary(source, [shift + round(weights.get(min(one.weights), 0)) for one in indicators], indicators)
        base, step = Expr(self.table, weights, 0.0), 1
        if (at := base.lone_term()) is not None and self.denominator(self.table.at(at)) == 1:
            base, step = self.table.at(at), round(weights[at])
        if not self.width(base) < MOST_VALUES:
            raise ModelError(f"{expression} can take over {MOST_VALUES:,} values. Give its variables low= and high=.")
        low, high = map(round, self.interval(base))
        values = [shift + step * value for value in range(low, max(low, high) + 1)]
        return Unary(base.key(), values, self._indicators(base, low, high))

    def _indicators(self, base: Expr, low: int, high: int) -> list[Expr]:
        if high <= low + 1:
            return [as_expr(1)] if high <= low else [high - base, base - low]
        table = self.table
        if base.key() not in table.encodings:
            made = [table.at(Var(table, Indicator(base, value)).position) for value in range(low, high + 1)]
            one_of_n = total(made) == 1
            linked = base - low == total(step * one for step, one in enumerate(made))
            table.encodings[base.key()] = made
            table.encoding_rows += [((str(base), "one value"), one_of_n), ((str(base), "its value"), linked)]
            self._note_one_of_n(one_of_n)
        return table.encodings[base.key()]


def unary(expression: Expr) -> Unary:
    if expression.table is not None and expression.weights:
        return expression.table.declared.unary(expression)
    if not expression.constant.is_integer():
        raise ModelError(f"{expression} has to be a whole number.")
    return Unary(None, [round(expression.constant)], [as_expr(1)])
