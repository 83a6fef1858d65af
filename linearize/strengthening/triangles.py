"""Triangle inequalities (Padberg) on the products of free binaries, as in a maximum cut."""

from ..expression import total
from ..terms.product import Product
from .graphs import chordal_triangles
from .reformulation import Reformulation

# Finding a chordal extension takes quadratic time.
MOST_PRODUCTS = 5_000


def add_boolean_triangles(form: Reformulation) -> None:
    edges = []
    for _, product in form.terms(Product):
        ends = [at for factor in product.factors if (at := factor.lone_term()) is not None and form.is_binary(at)]
        # RLT does more for the members of one-of-n groups.
        if len(ends) == len(product.factors) == 2 and not any(map(form.box.groups_of, product.factors)):
            edges.append((ends[0], ends[1]))
    for trio in chordal_triangles(edges if len(edges) <= MOST_PRODUCTS else []):
        corners = [form.table.at(at) for at in trio]
        opposite = [corners[at - 1] * corners[at - 2] for at in range(3)]
        rows = [total(opposite) - 2 * side <= corner for corner, side in zip(corners, opposite, strict=True)]
        if not form.add([*rows, total(corners) - total(opposite) <= 1], optional=True):
            return
