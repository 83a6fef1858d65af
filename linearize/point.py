"""Values for a model's variables, from which every expression follows."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, overload

import numpy as np

from .conditions import Condition
from .errors import ModelError
from .expression import Expr, TermTable, Var
from .terms.base import Variable
from .tolerances import ACCUMULATED, LAST_DIGITS, ROUNDING


class Point:
    def __init__(self, table: TermTable, variable_values: Sequence[float]) -> None:
        self._table = table
        self._variable_values = variable_values
        self._values: list[float] = []
        self._variables_seen = 0
        self._best_options: dict[int, int] = {}

    def __reduce__(self) -> tuple[type[Point], tuple[TermTable, Sequence[float]]]:
        return Point, (self._table, self._variable_values)  # What is cached by id() would be wrong in a copy.

    @overload
    def __getitem__(self, expression: Expr | float) -> float: ...
    @overload
    def __getitem__(self, expression: Mapping[Any, Expr] | np.ndarray[Any, Any]) -> Any: ...
    def __getitem__(self, expression: Any) -> Any:
        """An expression's value, or those of an array or a dictionary of them."""
        if isinstance(expression, Var) and expression.table is self._table and not expression.term.derived:
            return self._variable_values[expression.column]
        if not isinstance(expression, Expr):
            if isinstance(expression, Mapping):
                return {key: self[one] for key, one in expression.items()}
            if isinstance(expression, np.ndarray):
                return np.array([self[one] for one in expression.flat], dtype=float).reshape(expression.shape)
            return float(expression)
        if not expression.weights:
            return expression.constant
        if expression.table is not self._table:
            raise ModelError(f"{expression} belongs to another model than this point.")
        summands = self.summands(expression)
        value = sum(summands)
        return 0.0 if abs(value) < LAST_DIGITS * max(map(abs, summands)) else value

    def summands(self, expression: Expr) -> list[float]:
        values = self.term_values(max(expression.weights, default=-1) + 1)
        return [expression.constant, *(weight * values[at] for at, weight in expression.weights.items())]

    def share(self, miss: float, excess: Expr) -> float:
        """What rounding does not explain of a miss, over the smallest of the constant, an integer's step and a
        continuous term. A big-M or a large value thus hides no miss."""
        constant, *terms = map(abs, self.summands(excess))
        sizes, rounding = [constant], LAST_DIGITS * (constant + sum(terms))
        for (at, weight), size in zip(excess.weights.items(), terms, strict=True):
            term = self._table.terms[at]
            if term.integer:
                sizes.append(abs(weight))
            else:
                sizes.append(size)
                rounding = max(rounding, ROUNDING * size)
                if isinstance(term, Variable) and not constant:  # Nothing else tells a solver's 1e-13 from zero.
                    rounding = max(rounding, ACCUMULATED * abs(weight) * min(1.0, term.high - term.low))
        return max(miss - rounding, 0.0) / min(filter(None, sizes)) if math.isfinite(miss) else math.inf

    def whole(self, expression: Expr | float) -> int:
        return round(self[expression])

    def term_values(self, count: int) -> list[float]:
        """The values of at least the table's first `count` terms."""
        for term in self._table.terms[len(self._values) : count]:
            if isinstance(term, Variable):
                self._values.append(term.value(self) if term.derived else self._variable_values[self._variables_seen])
                self._variables_seen += 1
            else:
                self._values.append(term.value(self))
        return self._values

    def best_option(self, options: list[Condition]) -> int:
        if id(options) not in self._best_options:
            misses = [option.violation(self) for option in options]
            self._best_options[id(options)] = misses.index(min(misses))
        return self._best_options[id(options)]
