"""A binary times a bounded expression. Products with a one-of-n group are disaggregated together."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from typing import TYPE_CHECKING, NamedTuple

from ..expression import Expr, total

if TYPE_CHECKING:
    from ..rewriter import Place, Rewriter


class Gated(NamedTuple):
    """Asks for `auxiliary >= gate * amount`; the other side of a product is this one, negated."""

    auxiliary: Expr
    gate: Expr
    amount: Expr
    place: Place


class Gates:
    """Holds products back until all are known, as their siblings may turn up in any constraint."""

    def __init__(self, out: Rewriter) -> None:
        self._out = out
        self.waiting: list[Gated] = []
        self._siblings: dict[Hashable, dict[Hashable, Gated]] = defaultdict(dict)

    def add(self, auxiliary: Expr, side: int, gate: Expr, amount: Expr, *, commutes: bool = False) -> None:
        auxiliary = side * auxiliary
        readings = [(gate, amount), (amount, gate)] if commutes else [(gate, amount)]
        products = [Gated(auxiliary, one, side * other, self._out.place) for one, other in readings]
        self.waiting.append(products[0])
        for product in products:
            for group in self._out.box.groups_of(product.gate):
                self._siblings[group, side, product.amount.key()].setdefault(product.gate.key(), product)

    def flush(self) -> None:
        done: set[int] = set()
        for siblings in self._siblings.values():
            if len(siblings) > 1:
                self._emit(list(siblings.values()))
                done.update(id(product.auxiliary) for product in siblings.values())
        for product in self.waiting:
            if id(product.auxiliary) not in done:
                self._emit([product])
        self.waiting.clear()
        self._siblings.clear()

    def _emit(self, siblings: list[Gated]) -> None:
        """The convex hull of products of one amount with gates of which at most one is open."""
        out, amount = self._out, siblings[0].amount
        out.enter(siblings[0].place, defining=[at for product in siblings for at in product.auxiliary.weights])
        low, high = out.finite(amount, -1), out.finite(amount, 1)
        for auxiliary, gate, _, _ in siblings:
            if low:
                out.require(auxiliary >= low * gate)
            if len(siblings) > 1 and high:
                out.require(auxiliary <= high * gate)
        if len(siblings) > 1:
            out.count("one-of-n disaggregation")
        closed = 1 - total(product.gate for product in siblings)
        out.big_m_row(amount - total(product.auxiliary for product in siblings), high, closed)
