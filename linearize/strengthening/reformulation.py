"""A linearization under way, as the passes see it, and the size budget that they add to it within."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any, NamedTuple, TypeVar, cast

from ..conditions import Comparison
from ..expression import Expr, as_expr
from ..rewriter import Rewriter
from ..terms.base import Term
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


class Disjunction(NamedTuple):
    """Exactly one switch is 1, and then each of that option's excesses is at most zero."""

    switches: list[Expr]
    options: list[list[Expr]]


class Reformulation:
    def __init__(self, out: Rewriter, supports: Supports) -> None:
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
        """From either(), and from implications on a binary and its opposite, or on the members of a one-of-n group."""
        implied: dict[object, list[Expr]] = defaultdict(list)
        switches: dict[object, Expr] = {}
        for waiver, excess in self.out.conditionals:
            switch = 1 - waiver
            if len(switch.weights) == 1 and math.isfinite(excess.constant) and self.box.is_binary(switch):
                switches[switch.key()] = switch
                implied[switch.key()].append(excess)
        found, seen = [], set()
        for key, switch in switches.items():
            if key not in seen:
                rivals = self._rivals(switch, switches)
                seen |= {rival.key() for rival in rivals}
                found.append(Disjunction(rivals, [implied.get(rival.key(), []) for rival in rivals]))
        return found

    def _rivals(self, switch: Expr, switches: dict[object, Expr]) -> list[Expr]:
        at = switch.lone_term()
        groups = [] if at is None else [self.out.choices.get(at, []), *self.box.full_groups_of(at)]
        for group in groups:
            rivals = [self.table.at(member) for member in group]
            if len(rivals) > 1 and all(rival.key() in switches or at in self.out.choices for rival in rivals):
                return rivals
        return [switch, 1 - switch]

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
