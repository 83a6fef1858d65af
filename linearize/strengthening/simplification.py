"""Replaces products by equal expressions that relax better, before they are rewritten.

Sums are multiplied out, so that the other passes see single products. A gate goes where the amount is zero without it.
Products over two one-of-n groups that differ only in whether the choices agree become one product with `Agreement`.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from itertools import combinations

from ..box import Box
from ..conditions import AllOf, Comparison, Condition, Either
from ..expression import Expr, as_expr, total
from ..terms.base import Variable
from ..terms.extremes import Absolute
from ..terms.product import Product, product_of
from ..tolerances import LAST_DIGITS, close
from .agreement import agreement
from .supports import Supports

# The products that multiplying out may make in one model. Beyond it, one product for a whole sum is the better form.
MOST_NEW_PRODUCTS = 12_000

Bundle = dict[tuple[int, int], int]
"""The products with the same other factors, by their two binaries."""


class Simplifier:
    def __init__(self, box: Box, supports: Supports) -> None:
        self._box, self._table, self._supports = box, box.table, supports
        products = (term for term in self._table.terms if isinstance(term, Product) and self._expands(term))
        self._may_expand = sum(map(_size_multiplied_out, products)) <= MOST_NEW_PRODUCTS
        self.replaced = 0

    def condition(self, condition: Condition) -> Condition:
        """`abs(a - b) >= gap` is the disjunction that it stands for, so that the passes on those see it."""
        if type(condition) is AllOf:
            return AllOf([self.condition(part) for part in condition.parts])
        if isinstance(condition, Comparison) and not condition.equality and len(condition.excess.weights) == 1:
            ((at, weight),) = condition.excess.weights.items()
            if isinstance(term := self._table.terms[at], Absolute) and weight < 0 < condition.excess.constant:
                self.replaced += 1
                return Either([condition.excess.constant + weight * operand <= 0 for operand in term.operands])
        return condition

    def __call__(self, expression: Expr) -> Expr:
        terms = self._table.terms
        if not any(isinstance(terms[at], Product | Absolute) for at in expression.weights):
            return expression
        simple = expression
        for step in (self._multiplied_out, self._without_idle_gates):
            simple = simple.constant + total(weight * step(at) for at, weight in simple.weights.items())
            simple = self._by_agreement(simple) if step == self._multiplied_out else simple
        self.replaced += len(expression.weights.keys() - simple.weights.keys())
        return simple

    def _expands(self, product: Product) -> bool:
        """Sums of binaries do, and one sum of variables that cannot cancel, if all else is binary."""
        others = [factor for factor in product.factors if not all(map(self._box.is_declared_binary, factor.weights))]
        if all(factor.lone_term() is not None for factor in product.factors) or len(others) > 1:
            return False
        if not others:
            # The square of a long sum is convex, which its single products would hide.
            return len(product.factors) == 2 and not (product.is_square and len(product.factors[0].weights) > 2)
        (amount,) = others
        plain = all(isinstance(self._table.terms[at], Variable) for at in amount.weights)
        bounded = all(math.isfinite(end) for at in amount.weights for end in self._box.ranges(at + 1)[at])
        one_sign = len({weight > 0 for weight in amount.weights.values()}) == 1
        gates = all(self._box.is_binary(factor) for factor in product.factors if factor is not amount)
        return plain and bounded and one_sign and gates and amount.lone_term() is None

    def _multiplied_out(self, at: int) -> Expr:
        term, table = self._table.terms[at], self._table
        if isinstance(term, Absolute):
            difference = term.operands[0]
            if len(difference.weights) == 2 and all(map(self._box.is_declared_binary, difference.weights)):
                (one, first), (other, second) = difference.weights.items()
                if first == -second and not difference.constant:
                    return abs(first) * (table.at(one) + table.at(other) - 2 * table.at(one) * table.at(other))
        if not (isinstance(term, Product) and self._may_expand and self._expands(term)):
            return table.at(at)
        sums = [
            factor for factor in term.factors if not all(map(self._box.is_declared_binary, factor.weights))
        ] or term.factors
        monomials = [factor for factor in term.factors if not any(factor is one for one in sums)]
        monomials = [math.prod(monomials, start=as_expr(1.0))]
        for factor in sums:
            parts = [as_expr(factor.constant), *(weight * table.at(at) for at, weight in factor.weights.items())]
            monomials = [monomial * part for monomial in monomials for part in parts]
        return total(monomials)

    def _without_idle_gates(self, at: int) -> Expr:
        term = self._table.terms[at]
        if not isinstance(term, Product):
            return self._table.at(at)
        lone = [factor.lone_term() for factor in term.factors]
        binaries = [one for one in lone if one is not None and self._box.is_declared_binary(one)]
        if any(self._box.exclusive(*pair) for pair in combinations(binaries, 2)):
            return as_expr(0.0)
        kept = list(term.factors)
        for gate in binaries:
            rest = [factor for factor in kept if factor.lone_term() != gate]
            if self._supports.vanishes(rest, [gate]):
                kept = rest
        return self._table.at(at) if len(kept) == len(term.factors) else product_of(kept)

    def _by_agreement(self, expression: Expr) -> Expr:
        bundles: dict[Hashable, Bundle] = defaultdict(dict)
        for at in expression.weights:
            for key, pair in self._bundles_of(at):
                bundles[key][pair] = at
        weights, parts = dict(expression.weights), []
        for bundle in sorted(bundles.values(), key=len, reverse=True):
            if len(bundle) > 1 and all(at in weights for at in bundle.values()):
                factored = self._factored(bundle, {pair: weights[at] for pair, at in bundle.items()})
                if factored is not None:
                    parts.append(factored)
                    for at in bundle.values():
                        del weights[at]
        return total([Expr(expression.table, weights, expression.constant), *parts])

    def _bundles_of(self, at: int) -> Iterator[tuple[Hashable, tuple[int, int]]]:
        term = self._table.terms[at]
        if not isinstance(term, Product):
            return
        grouped = {
            one: groups for factor in term.factors for one in factor.weights if (groups := self._box.groups_of(factor))
        }
        for one, other in combinations(sorted(grouped), 2):
            rest = tuple(sorted(factor.key() for factor in term.factors if factor.lone_term() not in (one, other)))
            for first in grouped[one]:
                for second in grouped[other]:
                    if first < second:
                        yield (first, second, rest), (one, other)
                    elif second < first:
                        yield (second, first, rest), (other, one)

    def _factored(self, bundle: Bundle, weights: dict[tuple[int, int], float]) -> Expr | None:
        """If the weights have one value where both groups make their k-th choice, and another elsewhere."""
        left, right = (sorted(set(side)) for side in zip(*bundle, strict=True))
        if min(len(left), len(right)) < 2 or set(left) & set(right):
            return None
        levels: dict[bool, float] = {}
        for row, one in enumerate(left):
            for column, other in enumerate(right):
                weight = weights.get((one, other), 0.0)
                if not close(weight, levels.setdefault(row == column, weight), LAST_DIGITS):
                    return None
        pair, at = next(iter(bundle.items()))
        rest = [factor for factor in self._table.terms[at].operands if factor.lone_term() not in pair]
        chosen = [
            total(map(self._table.at, side))
            for side in (left, right)
            if not (self._box.is_full_group(side) or self._supports.vanishes(rest, side))
        ]
        same, alike, unlike = agreement(self._table, left, right), levels[True], levels[False]
        if chosen or not rest or alike > unlike:
            return unlike * _product([*chosen, *rest]) + (alike - unlike) * _product([same, *rest])
        # Both parts have the sign of the weights, so that each relaxes on the one side that it is pushed to.
        return alike * _product(rest) + (unlike - alike) * _product([1 - same, *rest])


def _product(factors: list[Expr]) -> Expr:
    return product_of(factors) if factors else as_expr(1.0)


def _size_multiplied_out(product: Product) -> int:
    return math.prod(len(factor.weights) for factor in product.factors)
