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
        return low, high

    def rounding_error(self, expression: Expr) -> float:
        """How far the ends of the expression's interval may be off."""
        ranges = self.ranges(max(expression.weights, default=-1) + 1)
        ends = [expression.constant, *(w * end for at, w in expression.weights.items() for end in ranges[at])]
        return LAST_DIGITS * sum(abs(end) for end in ends if math.isfinite(end))

    def denominator(self, expression: Expr) -> int | None:
        """The least number whose multiple of the expression is sure to be whole, or None."""
        for at in range(len(self._denominators), max(expression.weights, default=-1) + 1):
            self._denominators.append(self.table.terms[at].denominator(self))
        common = denominator_of(expression.constant)
        for at, weight in expression.weights.items():
            steps = self._denominators[at]
            common = math.lcm(common, denominator_of(weight / steps) if steps else 0)
            if not 0 < common <= LARGEST_DENOMINATOR:
                return None
        return common or None

    def is_binary(self, expression: Expr) -> bool:
        low, high = self.interval(expression)
        return low > -0.5 and high < 1.5 and self.denominator(expression) == 1

    def groups_of(self, expression: Expr) -> Sequence[int]:
        """The one-of-n groups that the expression, if it is a plain variable, belongs to."""
        at = expression.lone_term()
        return self._groups.get(at, ()) if at is not None and expression.weights[at] == 1 else ()

    def _note_one_of_n(self, comparison: Comparison) -> None:
        excess = comparison.excess
        if excess.constant != -1 or len(excess.weights) < 2:
            return
        for at, weight in excess.weights.items():
            term = self.table.terms[at]
            if weight != 1 or not (isinstance(term, Variable) and term.integer and (term.low, term.high) == (0, 1)):
                return
        for at in excess.weights:
            self._groups[at].append(len(self._full_sizes))
        self._full_sizes.append(len(excess.weights) if comparison.equality else None)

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
