from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..box import Box
    from ..expression import Expr
    from ..point import Point
    from ..rewriter import Rewriter

# The two sides of a rewrite. Rows for a side make `side * auxiliary >= side * value` hold.
AT_LEAST, AT_MOST = 1, -1


class Term:
    """Something that gets one column of the MILP."""

    __slots__ = ()
    kind = ""
    integer = False
    """Whether the column has to be declared integer."""
    is_product = False
    """Whether both sides of its rewrite are plain rows."""
    operands: Sequence[Expr] = ()

    def value(self, point: Point) -> float:
        raise NotImplementedError

    def bounds(self, box: Box) -> tuple[float, float]:
        raise NotImplementedError

    def denominator(self, box: Box) -> int | None:
        """A number whose multiple of this term is always whole, if there is one."""
        return 1 if self.integer else None

    @property
    def discrete(self) -> bool:
        """Whether the term depends on integers alone."""
        return self.integer or (bool(self.operands) and all(map(is_discrete, self.operands)))

    def multiplied_out(self, rest: Expr, out: Rewriter) -> Expr:
        """This discrete term times the rest, as a sum of products with simpler factors."""
        raise NotImplementedError

    def rewrite(self, auxiliary: Expr, side: int, out: Rewriter) -> None:
        """Emit rows that keep the auxiliary on one side of the term's value, and allow that value itself."""


class Variable(Term):
    __slots__ = ("high", "integer", "key", "low", "name")
    derived = False
    """Whether its value follows from the other variables', so that no one has to give it."""

    def __init__(self, name: str, key: Hashable, low: float, high: float, integer: bool) -> None:
        self.name, self.key, self.low, self.high, self.integer = name, key, low, high, integer

    def bounds(self, box: Box) -> tuple[float, float]:
        return self.low, self.high

    def __str__(self) -> str:
        return indexed(self.name, self.key)


class Switch(Term):
    """A binary that a rewrite brings in. The solver chooses it freely; `value` only serves to lift a start."""

    integer = True

    def bounds(self, box: Box) -> tuple[float, float]:
        return 0.0, 1.0


def is_discrete(expression: Expr) -> bool:
    return expression.table is None or all(expression.table.terms[at].discrete for at in expression.weights)


def indexed(name: str, key: Hashable) -> str:
    if key is None:
        return name
    return f"{name}[{', '.join(map(str, key)) if isinstance(key, tuple) else key}]"
