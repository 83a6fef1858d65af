"""The reformulation-linearization technique (Sherali and Adams): rows times the terms that they share products with.

If `sum(x) == 1` and the products `x * m` have columns, then `sum(x * m) == m`. On a quadratic assignment this gives
Adams and Johnson's formulation.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator

from ..conditions import Comparison
from ..expression import Expr, as_expr, total
from ..terms.product import Product, product_of
from .reformulation import Reformulation, Row


def multiply_rows(form: Reformulation) -> None:
    rlt = _Rlt(form)
    rlt.complete_pairs()
    for comparisons in rlt.products_of_rows():
        if not form.add(comparisons, optional=True):
            return


class _Rlt:
    def __init__(self, form: Reformulation) -> None:
        self.form, self.table = form, form.table
        self.rows = [row for row in form.rows if self._is_worth_multiplying(row)]
        self.rows_of: dict[int, list[int]] = defaultdict(list)
        for number, row in enumerate(self.rows):
            for at in row.weights:
                self.rows_of[at].append(number)
        self.factors: dict[Hashable, list[Expr]] = {}
        self.partners: dict[Hashable, dict[int, Expr]] = defaultdict(dict)
        """For each multiplier, its products with single binaries."""
        self.done: set[tuple[Hashable, int]] = set()
        for at, product in form.terms(Product):
            self._index(self.table.at(at), list(product.factors))

    def _is_worth_multiplying(self, row: Row) -> bool:
        # An equality stands twice.
        first = not row.equality or next(iter(row.weights.values()), 0) > 0
        return first and len(row.weights) > 2 - row.equality and all(map(self.form.box.is_declared_binary, row.weights))

    def _index(self, product: Expr, factors: list[Expr]) -> None:
        for place, factor in enumerate(factors):
            if (at := factor.lone_term()) in self.rows_of and at is not None:
                rest = factors[:place] + factors[place + 1 :]
                key = tuple(sorted(one.key() for one in rest))
                self.factors[key], self.partners[key][at] = rest, product

    def complete_pairs(self) -> None:
        """Equalities times single binaries, with every product that this needs, if all of them fit the budget."""
        partners: dict[int, set[int]] = defaultdict(set)
        for key, factors in self.factors.items():
            if len(factors) == 1 and (at := factors[0].lone_term()) in self.rows_of and at is not None:
                partners[at] = set(self.partners[key])
        chosen = self._closure(partners)
        rows = (self._times_binary(self.rows[number], at) for at, number in chosen)
        if not chosen or not self.form.add(rows, rewritten=False):
            return
        in_groups = {
            (at, other) for at, number in chosen if self._is_one_of_n(number) for other in self.rows[number].weights
        }
        self.done |= {((self.table.at(at).key(),), number) for at, number in chosen}
        for one, other in sorted((one, other) for one, others in partners.items() for other in others if one < other):
            factors = [self.table.at(one), self.table.at(other)]
            product = product_of(factors)
            self._index(product, factors)
            if (one, other) in in_groups and (other, one) in in_groups and not self.form.box.exclusive(one, other):
                self.form.out.drop_rewrite(product)
            else:
                self.form.out.push_both_ways(product)

    def _closure(self, partners: dict[int, set[int]]) -> list[tuple[int, int]]:
        """Each binary with the equalities that hold two of its partners; all in those then become its partners."""
        chosen: dict[tuple[int, int], None] = {}
        size, waiting = 0, dict.fromkeys(partners)
        while waiting:
            at = waiting.popitem()[0]
            met = Counter(number for other in partners[at] for number in self.rows_of[other])
            for number in sorted(met):
                if met[number] > 1 and self.rows[number].equality and (at, number) not in chosen:
                    chosen[at, number] = None
                    if (size := size + len(self.rows[number].weights) + 1) > self.form.budget:
                        return []
                    for other in self.rows[number].weights:
                        if other != at and other not in partners[at] and not self.form.box.exclusive(at, other):
                            partners[at].add(other)
                            partners[other].add(at)
                            waiting[at] = waiting[other] = None
        return list(chosen)

    def _is_one_of_n(self, number: int) -> bool:
        return self.rows[number].limit == 1 and set(self.rows[number].weights.values()) == {1}

    def _times_binary(self, row: Row, at: int) -> Comparison:
        binary, exclusive = self.table.at(at), self.form.box.exclusive
        products = (
            weight * binary * self.table.at(one) for one, weight in row.weights.items() if not exclusive(at, one)
        )
        return total(products) == row.limit * binary

    def products_of_rows(self) -> Iterator[list[Comparison]]:
        """A multiplier that is itself a product gets a column, and has its own factors' rows multiplied in turn."""
        for degree in range(max(map(len, self.factors.values()), default=0), 0, -1):
            for key in [key for key, factors in self.factors.items() if len(factors) == degree]:
                met = Counter(number for at in self.partners[key] for number in self.rows_of[at])
                numbers = [number for number, count in met.items() if count > 1 and (key, number) not in self.done]
                if numbers:
                    multiplier = product_of(self.factors[key])
                    self._index(multiplier, self.factors[key] if degree > 1 else [])
                    yield [one for number in numbers for one in self._times(self.rows[number], key, multiplier)]

    def _times(self, row: Row, key: Hashable, multiplier: Expr) -> Iterator[Comparison]:
        low, high = self.form.box.interval(multiplier)
        if not math.isfinite(high - low):
            return
        found = {at: self._product(at, key, multiplier) for at in row.weights}
        known = {at: product for at, product in found.items() if product is not None}
        if row.equality and len(known) == len(found):
            yield total(row.weights[at] * product for at, product in known.items()) == row.limit * multiplier
            return
        for sign in (1, -1)[: 1 + row.equality]:
            # A product that is missing on the row's smaller side can be left out. One on its larger side cannot.
            needed = [at for at, weight in row.weights.items() if sign * weight < 0 and at not in known]
            if len(needed) > 1:
                continue
            products = known | {at: self.table.at(at) * multiplier for at in needed}
            # The row times `multiplier - low`, and times `high - multiplier`. Neither factor is negative.
            for end, direction in ((low, 1), (high, -1)):
                parts = (row.weights[at] * (product - end * self.table.at(at)) for at, product in products.items())
                yield sign * direction * (total(parts) - row.limit * (multiplier - end)) <= 0

    def _product(self, at: int, key: Hashable, multiplier: Expr) -> Expr | None:
        """The binary times the multiplier, if that needs no new column."""
        factors = self.factors[key]
        lone = [one for factor in factors if (one := factor.lone_term()) is not None]
        if at in lone or self.form.supports.vanishes(factors, [at]):
            return multiplier
        if any(self.form.box.exclusive(at, one) for one in lone):
            return as_expr(0.0)
        return self.partners[key].get(at)
