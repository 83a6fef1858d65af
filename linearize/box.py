"""What is known of each term at every feasible point: its range, and whether it moves in whole steps."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from .conditions import Comparison
from .expression import Expr, TermTable
from .terms.base import Variable
from .tolerances import LARGEST_DENOMINATOR, LAST_DIGITS, added, denominator_of


class Box:
    """Ranges of nonlinear terms follow from those of variables alone, so no big-M rests on the row that it serves."""

    def __init__(self, table: TermTable, comparisons: Iterable[Comparison] = ()) -> None:
        self.table = table
        self._narrowed: Mapping[int, tuple[float, float]] = {}
        self._ranges: list[tuple[float, float]] = []
        self._denominators: list[int | None] = []
        self._groups: dict[int, list[int]] = defaultdict(list)
        self._full_sizes: list[int | None] = []
        self._members: list[list[int]] = []
        self._least: dict[frozenset[tuple[int, float]], float] = {}
        for comparison in comparisons:
            self._note_one_of_n(comparison)

    def narrow(self, variable_ranges: Mapping[int, tuple[float, float]]) -> None:
        self._narrowed = variable_ranges
        self._ranges = []

    def ranges(self, count: int) -> list[tuple[float, float]]:
        """The ranges of at least the table's first `count` terms."""
        for at in range(len(self._ranges), count):
            self._ranges.append(self._narrowed.get(at) or self.table.terms[at].bounds(self))
        return self._ranges

    def interval(self, expression: Expr) -> tuple[float, float]:
        low = high = expression.constant
        if not expression.weights:
            return low, high
        ranges = self.ranges(max(expression.weights) + 1)
        grouped = []
        for at, weight in expression.weights.items():
            least, most = ranges[at]
            if at in self._groups and least < most:
                grouped.append(at)
            else:
                low = added(low, weight * (least if weight > 0 else most))
                high = added(high, weight * (most if weight > 0 else least))
        for weights in self._alternatives(grouped, expression.weights):
            low, high = added(low, min(weights)), added(high, max(weights))
        if self._least and len(expression.weights) > 1:
            entries = expression.weights.items()
            low = max(low, expression.constant + self._least.get(frozenset(entries), -math.inf))
            opposite = frozenset((at, -weight) for at, weight in entries)
            high = min(high, expression.constant - self._least.get(opposite, -math.inf))
        return low, high

    def note_least(self, expression: Expr, least: float) -> None:
        """A sum is known to be at least this, though its terms' ranges do not show it."""
        key = frozenset(expression.weights.items())
        self._least[key] = max(self._least.get(key, -math.inf), least - expression.constant)

    def rounding_error(self, expression: Expr) -> float:
        """How far the ends of the expression's interval may be off."""
        ranges = self.ranges(max(expression.weights, default=-1) + 1)
        ends = [expression.constant, *(w * end for at, w in expression.weights.items() for end in ranges[at])]
        return LAST_DIGITS * sum(abs(end) for end in ends if math.isfinite(end))

    def denominator(self, expression: Expr) -> int | None:
        """The least number whose multiple of the expression is sure to be whole, or None."""
        common = denominator_of(expression.constant)
        for at, weight in expression.weights.items():
            steps = self.term_denominator(at)
            common = math.lcm(common, denominator_of(weight / steps) if steps else 0)
            if not 0 < common <= LARGEST_DENOMINATOR:
                return None
        return common or None

    def term_denominator(self, at: int) -> int | None:
        while len(self._denominators) <= at:
            self._denominators.append(self.table.terms[len(self._denominators)].denominator(self))
        return self._denominators[at]

    def exclusive(self, one: int, other: int) -> bool:
        """Whether two different binaries are never both 1."""
        return one != other and any(group in self._groups.get(other, ()) for group in self._groups.get(one, ()))

    def full_groups_of(self, at: int) -> list[list[int]]:
        """The members of each group with this binary of which exactly one is 1."""
        return [self._members[group] for group in self._groups.get(at, ()) if self._full_sizes[group]]

    def is_full_group(self, members: Sequence[int]) -> bool:
        return any(set(group) == set(members) for group in self.full_groups_of(members[0]))

    def is_declared_binary(self, at: int) -> bool:
        term = self.table.terms[at]
        return isinstance(term, Variable) and term.integer and term.low >= 0 and term.high <= 1

    def is_binary(self, expression: Expr) -> bool:
        low, high = self.interval(expression)
        return low > -0.5 and high < 1.5 and self.denominator(expression) == 1

    def groups_of(self, expression: Expr) -> Sequence[int]:
        """The one-of-n groups that the expression, if it is a plain variable, belongs to."""
        at = expression.lone_term()
        return self._groups.get(at, ()) if at is not None and expression.weights[at] == 1 else ()

    def _note_one_of_n(self, comparison: Comparison) -> None:
        """`sum(x) == 1` or `sum(x) <= 1`, either way round, or with a binary in place of the 1."""
        if comparison.excess.constant not in (-1, 0, 1) or not all(
            abs(weight) == 1 and self.is_declared_binary(at) for at, weight in comparison.excess.weights.items()
        ):
            return
        for excess in (comparison.excess, -comparison.excess) if comparison.equality else (comparison.excess,):
            members = [at for at, weight in excess.weights.items() if weight > 0]
            if len(members) > 1 and excess.constant <= 0 and len(excess.weights) - len(members) - excess.constant == 1:
                for at in members:
                    self._groups[at].append(len(self._members))
                self._members.append(members)
                self._full_sizes.append(len(members) if comparison.equality and excess.constant else None)

    def _alternatives(self, grouped: list[int], weights: Mapping[int, float]) -> list[list[float]]:
        """For each group among these binaries, the values that its members can add up to."""
        if len(grouped) < 2:
            return [[0.0, weights[at]] for at in grouped]
        present = Counter(group for at in grouped for group in self._groups[at])
        members = defaultdict(list)
        for at in grouped:
            members[max(self._groups[at], key=present.__getitem__)].append(weights[at])
        return [
            values if len(values) == self._full_sizes[group] else [0.0, *values] for group, values in members.items()
        ]
