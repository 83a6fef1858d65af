"""Follows the shares of a flow that goes whole to one of several places, as a lot does to a machine."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import permutations

from ..conditions import Comparison
from ..expression import Expr, total
from ..terms.product import Product, product_of
from .reformulation import Reformulation


def places_of(form: Reformulation) -> dict[int, list[dict[int, Expr]]]:
    """For each such variable and choice of places: its products with the places' binaries, and those binaries."""
    groups: dict[tuple[int, int], dict[int, Expr]] = defaultdict(dict)
    for at, product in form.terms(Product):
        for place, amount in permutations(product.factors) if len(product.factors) == 2 else ():
            if (arc := amount.lone_term()) is not None and amount.weights[arc] == 1:
                for group in form.box.groups_of(place):
                    groups[arc, group][at] = place
    found = defaultdict(list)
    for (arc, _), places in groups.items():
        if form.supports.vanishes([form.table.at(arc)], (at for place in places.values() for at in place.weights)):
            found[arc].append(places)
    return found


def by_place(
    form: Reformulation, places: dict[int, Expr], shares: list[Expr], gates: dict[int, list[Expr]]
) -> Iterator[Comparison]:
    """Each share goes to the same place, and needs what that place needs."""
    for share in shares:
        demand, parts = form.box.interval(share)[1], {at: product_of([place, share]) for at, place in places.items()}
        yield total(parts) == share
        for at, part in parts.items():
            yield from (part <= demand * gate for gate in (places[at], *gates.get(at, ())))
    for at, place in places.items():
        yield total(product_of([place, share]) for share in shares) <= form.table.at(at)
