"""A linearization under way, as the passes see it, and the size budget that they add to it within."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple, TypeVar, cast

from ..conditions import Comparison, Condition
from ..expression import Expr, as_expr, total
from ..rewriter import Rewriter
from ..terms.base import Term
from ..terms.product import BinaryPair
from .disjunctions import Disjunction, disjunctions_in
from .supports import Supports

T = TypeVar("T", bound=Term)
R = TypeVar("R")

# Each pass may add this many nonzeros. With more, the first LP alone takes a solver minutes.
BUDGET = 60_000


class Row(NamedTuple):
    """`sum(weight * term) <= limit`, by the terms' positions. An equality gives two, and `equality` marks both."""

    weights: dict[int, float]
    limit: float
    equality: bool


class Reformulation:
    def __init__(self, out: Rewriter, supports: Supports, conditions: list[Condition]) -> None:
        self.conditions = conditions
        self.out, self.box, self.table, self.supports = out, out.box, out.box.table, supports
        self.objective = as_expr(0.0)
        """As a minimization."""
        self.rows: list[Row] = []
        self.budget = BUDGET
        self._found: dict[Callable[[Reformulation], Any], Any] = {}
        self._added: set[object] = set()

    def take_stock(self, objective: Expr) -> None:
        """Once the rewrite is exact. A pass that built on another's rows would change with what is turned off.

        The rows that define products are left out: they are many, and their structure is known."""
        self.objective, rows = objective, self.out.rows
        self.__dict__.pop("disjunctions", None)
        for number, (low, high) in enumerate(zip(rows.lows, rows.highs, strict=True)):
            entries = slice(rows.starts[number], rows.starts[number + 1])
            weights = dict(zip(rows.positions[entries], rows.weights[entries], strict=True))
            if weights and high < math.inf and not self.out.defines_product(number):
                self.rows.append(Row(weights, high, low == high))
                if low == high:
                    self.rows.append(Row({at: -weight for at, weight in weights.items()}, -high, True))

    @cached_property
    def disjunctions(self) -> list[Disjunction]:
        return disjunctions_in(self.out, self.conditions)

    def found(self, find: Callable[[Reformulation], R]) -> R:
        """A structure that several passes use is looked for once."""
        if find not in self._found:
            self._found[find] = find(self)
        return cast(R, self._found[find])

    def terms(self, kind: type[T]) -> Iterator[tuple[int, T]]:
        """The auxiliaries of this kind that have columns."""
        for at in list(self.out.auxiliaries):
            if isinstance(term := self.table.terms[at], kind):
                yield at, term

    def range_of(self, at: int) -> tuple[float, float]:
        return self.box.ranges(at + 1)[at]

    def is_whole(self, at: int) -> bool:
        return self.box.term_denominator(at) == 1

    def is_binary(self, at: int) -> bool:
        return self.range_of(at) == (0, 1) and self.is_whole(at)

    def least(self, expression: Expr, given: Mapping[int, float]) -> float:
        """Its lower bound where these binaries have these values."""
        ones, known = {at for at, value in given.items() if value}, {}
        for at in expression.weights:
            if at in given or any(self.box.exclusive(at, one) for one in ones):
                known[at] = given.get(at, 0.0)
            elif isinstance(term := self.table.terms[at], BinaryPair) and {term.one, term.other} <= ones:
                known[at] = 1.0
        settled = total(expression.weights[at] * (value - self.table.at(at)) for at, value in known.items())
        return self.box.interval(expression + settled)[0]

    def add(self, comparisons: Iterable[Comparison], *, rewritten: bool = True, optional: bool = False) -> bool:
        """All of these rows, or none if they pass the budget.

        Unless `rewritten`, new terms in them get only columns. A solve may leave out the `optional` ones.
        """
        fresh, size = {}, 0
        for comparison in comparisons:
            key = comparison.excess.key(), comparison.equality
            if key not in self._added and key not in fresh and comparison.excess.weights:
                fresh[key] = comparison
                if (size := size + len(comparison.excess.weights)) > self.budget:
                    return False
        self.budget -= size
        self._added.update(fresh)
        for comparison in fresh.values():
            self.out.optional_rows += [len(self.out.places)] * (optional and not comparison.equality)
            self.out.valid_row(comparison, rewritten)
        return True
