"""Expressions: a constant plus a weighted sum of terms, each a variable or a nonlinear function of expressions."""

from __future__ import annotations

import math
import operator
import warnings
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn, overload

from .arguments import each, is_array, members_of
from .conditions import Comparison, Condition, as_condition
from .errors import ModelError, ModelWarning
from .terms.base import Term, Variable
from .tolerances import added

if TYPE_CHECKING:
    from .unary import DeclaredBox

    ExprKey = tuple[tuple[tuple[int, float], ...], float]


class TermTable:
    """A model's terms. Each comes after its operands, so one pass in order evaluates them all."""

    def __init__(self) -> None:
        self.terms: list[Term] = []
        self.variables: list[Var] = []
        self.encodings: dict[Hashable, list[Expr]] = {}
        """The binaries of each expression that has a unary encoding."""
        self.encoding_rows: list[tuple[Hashable, Condition]] = []
        self._positions: dict[Hashable, int] = {}

    @cached_property
    def declared(self) -> DeclaredBox:
        from .unary import DeclaredBox

        return DeclaredBox(self)

    def append(self, term: Term) -> Expr:
        self.terms.append(term)
        return self.at(len(self.terms) - 1)

    def shared(self, key: Hashable, make: Callable[[], Term]) -> Expr:
        """The one term with this key, so that equal subterms get one auxiliary."""
        if key not in self._positions:
            self.terms.append(make())  # Making it may add its operands first.
            self._positions[key] = len(self.terms) - 1
        return self.at(self._positions[key])

    def at(self, position: int) -> Expr:
        return Expr(self, {position: 1.0}, 0.0)

    @contextmanager
    def restored(self) -> Iterator[None]:
        """Forgets the terms that are added meanwhile, as by a rewrite that is needed only once."""
        count, shared = len(self.terms), len(self._positions)
        try:
            yield
        finally:
            del self.terms[count:]
            while len(self._positions) > shared:
                self._positions.popitem()


class Expr:
    """Immutable. `weights` maps positions in the table to coefficients, none of them zero."""

    __slots__ = ("constant", "table", "weights")
    __array_ufunc__ = None  # Makes numpy's scalars hand arithmetic to us.
    __pandas_priority__ = 5000  # The same for a Series.
    __hash__ = object.__hash__

    def __init__(self, table: TermTable | None, weights: dict[int, float], constant: float) -> None:
        self.table = table
        self.weights = weights
        self.constant = constant

    def __add__(self, other: Expr | float) -> Expr:
        if isinstance(other, Expr):
            return total((self, other))
        if type(other) not in _PLAIN and is_array(other):
            return each(operator.add, self, other)
        return Expr(self.table, self.weights, added(self.constant, _number(other)))

    __radd__ = __add__

    def __sub__(self, other: Expr | float) -> Expr:
        if type(other) not in _PLAIN and is_array(other):
            return each(operator.sub, self, other)
        return self + (-other if isinstance(other, Expr) else -_number(other))

    def __rsub__(self, other: float) -> Expr:
        return -self + other

    def __neg__(self) -> Expr:
        return self * -1.0

    def __mul__(self, other: Expr | float) -> Expr:
        if isinstance(other, Expr):
            from .terms.product import multiply

            return multiply(self, other)
        if type(other) not in _PLAIN and is_array(other):
            return each(operator.mul, self, other)
        scale = _number(other)
        if not scale:
            return Expr(None, {}, math.nan if math.isnan(self.constant) else 0.0)
        return Expr(self.table, {at: weight * scale for at, weight in self.weights.items()}, self.constant * scale)

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> Expr:
        if is_array(divisor):
            return each(operator.truediv, self, divisor)
        if isinstance(divisor, Expr) or not divisor:
            raise ModelError(f"({self}) / ({divisor}): divide by a constant other than zero.")
        return self * (1.0 / divisor)

    def __pow__(self, exponent: int) -> Expr:
        if is_array(exponent):
            return each(operator.pow, self, exponent)
        if isinstance(exponent, Expr) or not (_number(exponent) >= 0 and _number(exponent).is_integer()):
            raise ModelError(f"({self}) ** ({exponent}): the exponent is 0, 1, 2, ... For a curve, use piecewise().")
        return math.prod([self] * int(exponent), start=0 * self + 1)

    def __rpow__(self, base: float) -> NoReturn:
        raise ModelError(f"{base} ** ({self}) has no linear form. List the powers in a Table.")

    def __invert__(self) -> Expr:
        return 1 - zero_or_one(self)

    @overload
    def __and__(self, other: Condition) -> Condition: ...
    @overload
    def __and__(self, other: Expr | float) -> Expr: ...
    def __and__(self, other: Condition | Expr | float) -> Condition | Expr:
        if isinstance(other, Condition):
            return as_condition(self) & other
        return each(operator.and_, self, other) if is_array(other) else zero_or_one(self) * zero_or_one(other)

    @overload
    def __or__(self, other: Condition) -> Condition: ...
    @overload
    def __or__(self, other: Expr | float) -> Expr: ...
    def __or__(self, other: Condition | Expr | float) -> Condition | Expr:
        if isinstance(other, Condition):
            return as_condition(self) | other
        return each(operator.or_, self, other) if is_array(other) else 1 - ~self * ~as_expr(other)

    __rand__, __ror__ = __and__, __or__

    def __abs__(self) -> Expr:
        from .terms.extremes import absolute

        return absolute(self)

    def __le__(self, other: Expr | float) -> Comparison:
        return each(operator.le, self, other) if is_array(other) else Comparison(self - other)

    def __ge__(self, other: Expr | float) -> Comparison:
        return each(operator.ge, self, other) if is_array(other) else Comparison(-self + other)

    def __eq__(self, other: Expr | float) -> Comparison:  # type: ignore[override]
        return each(operator.eq, self, other) if is_array(other) else Comparison(self - other, equality=True)

    def __lt__(self, other: Expr | float) -> Condition:
        return ~(self >= other)

    def __gt__(self, other: Expr | float) -> Condition:
        return ~(self <= other)

    def __ne__(self, other: Expr | float) -> Condition:  # type: ignore[override]
        return ~(self == other)

    def __bool__(self) -> bool:
        # No error, since `variables.get(key) or 0` is right.
        warnings.warn(
            f"Python takes {self} as true, whatever its value will be. For `and`, `or`, `not` and `if` on decisions, "
            "write a & b, a | b, ~a and implies(). To test for a missing variable, write `is None`.",
            ModelWarning,
            stacklevel=2,
        )
        return True

    def key(self) -> ExprKey:
        return tuple(sorted(self.weights.items())), self.constant

    def lone_term(self) -> int | None:
        """The position of the term that this expression is a multiple of, if there is one."""
        return next(iter(self.weights)) if len(self.weights) == 1 and not self.constant else None

    def __repr__(self) -> str:
        if self.table is None or not self.weights:
            return f"{self.constant:g}"
        shown = [
            {1.0: "", -1.0: "-"}.get(weight, f"{weight:g}*") + str(self.table.terms[at])
            for at, weight in list(self.weights.items())[:4]
        ]
        shown += ["..."] * (len(self.weights) > 4) + [f"{self.constant:g}"] * bool(self.constant)
        return " + ".join(shown).replace("+ -", "- ")


class Var(Expr):
    """A declared variable. `column` is its place in the MILP, where declared variables come first."""

    __slots__ = ("column", "position", "term")

    def __init__(self, table: TermTable, term: Variable) -> None:
        self.position, self.column, self.term = len(table.terms), len(table.variables), term
        super().__init__(table, {self.position: 1.0}, 0.0)
        table.terms.append(term)
        table.variables.append(self)


def total(summands: Iterable[Expr | float] | Mapping[Any, Expr | float]) -> Expr:
    """The sum, of a dictionary's values too. Python's `sum` would take quadratic time, and add up the keys."""
    table = None
    weights: dict[int, float] = {}
    constant = 0.0
    for summand in summands if type(summands) is tuple else members_of(summands):
        if not isinstance(summand, Expr):
            constant = added(constant, _number(summand))
            continue
        if summand.constant:
            constant = added(constant, summand.constant)
        if summand.table is not table:
            table = _one_table(table, summand.table)
        for at, weight in summand.weights.items():
            weights[at] = added(weights[at], weight) if at in weights else weight
    if 0.0 in weights.values():
        weights = {at: weight for at, weight in weights.items() if weight}
    return Expr(table, weights, constant)


def as_expr(value: Expr | float) -> Expr:
    return value if isinstance(value, Expr) else Expr(None, {}, _number(value))


def flattened(operands: Iterable[Expr | float | Iterable[Expr | float]]) -> list[Expr]:
    groups = (members_of(given) if isinstance(given, Iterable) else [given] for given in operands)
    return [as_expr(one) for group in groups for one in group]


def is_zero_or_one(expression: Expr) -> bool:
    """By the variables' declared bounds alone."""
    if expression.table is None or not expression.weights:
        return expression.constant in (0, 1)
    return expression.table.declared.is_binary(expression)


def zero_or_one(value: Expr | float) -> Expr:
    if not is_zero_or_one(expression := as_expr(value)):
        raise ModelError(
            f"~, & and | take conditions, and what is declared to be 0 or 1; {expression} is not. "
            "Put each comparison in brackets: (x <= 3) | (y >= 2)."
        )
    return expression


def table_of(expressions: Iterable[Expr]) -> TermTable | None:
    """The table that the expressions share, or None if all are constant."""
    table = None
    for expression in expressions:
        if expression.weights:
            table = _one_table(table, expression.table)
    return table


def _one_table(first: TermTable | None, second: TermTable | None) -> TermTable | None:
    if first is not None and second is not None and first is not second:
        raise ModelError("An expression mixes the variables of two models.")
    return first or second


_PLAIN = frozenset((int, float, Expr, Var))


def _number(value: float) -> float:
    try:
        return value.__float__()
    except (AttributeError, TypeError, ValueError, OverflowError):
        what = "many of them. Add them up with total()" if is_array(value) else repr(value)
        raise ModelError(f"Expected a number or an expression, not {what}.") from None
