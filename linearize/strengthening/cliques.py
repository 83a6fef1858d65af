"""Binaries of which every two exclude each other: one row for them all, tied to a gate that they share."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

from ..terms.product import Product
from ..tolerances import FEASIBILITY, at_most
from .graphs import covering_cliques
from .implied_bounds import gates_of, with_common_gate
from .reformulation import Reformulation, Row

MOST_CONFLICTS = 30_000


def add_cliques(form: Reformulation) -> None:
    conflicts = dict.fromkeys(pair for row in form.rows for pair in _conflicts_in(form, row))
    if len(conflicts) > MOST_CONFLICTS:
        return
    gates = form.found(gates_of)
    for clique in covering_cliques(conflicts):
        row = with_common_gate(form, gates, Row(dict.fromkeys(clique, 1.0), 1.0, equality=False))
        if (len(clique) > 2 or not row.excess.constant) and not form.add([row]):
            return


def _conflicts_in(form: Reformulation, row: Row) -> Iterator[tuple[int, int]]:
    """One-of-n groups are cliques already."""
    if not all(weight > 0 and form.range_of(at)[0] == 0 for at, weight in row.weights.items()):
        return
    for at in row.weights if row.limit == 0 else ():
        if isinstance(product := form.table.terms[at], Product) and len(product.factors) == 2:
            one, other = (factor.lone_term() for factor in product.factors)
            if one is not None and other is not None and form.is_binary(one) and form.is_binary(other):
                yield one, other
    if row.limit > 0 and (len(row.weights) == 2 or set(row.weights.values()) != {row.limit}):
        heaviest = max(row.weights.values(), default=0.0)
        heavy = [at for at, weight in row.weights.items() if weight + heaviest > row.limit and form.is_binary(at)]
        for one, other in combinations(heavy[:200], 2):
            if not at_most(row.weights[one] + row.weights[other], row.limit, FEASIBILITY):
                yield one, other
