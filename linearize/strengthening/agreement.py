"""Whether two one-of-n groups make the same choice, as in "both machines are in one cell", and its triangle rows."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import TYPE_CHECKING

from ..conditions import Comparison
from ..expression import Expr, TermTable, total
from ..terms.base import Term
from .graphs import chordal_triangles
from .reformulation import Reformulation

if TYPE_CHECKING:
    from ..box import Box
    from ..point import Point
    from ..rewriter import Rewriter

Group = tuple[int, ...]


class Agreement(Term):
    kind = "same group"
    integer = is_product = True

    def __init__(self, table: TermTable, left: Group, right: Group) -> None:
        self.left, self.right = left, right
        self.operands = [total(table.at(one) * table.at(other) for one, other in zip(left, right, strict=False))]

    def value(self, point: Point) -> float:
        return point[self.operands[0]]

    def bounds(self, box: Box) -> tuple[float, float]:
        return 0.0, 1.0

    def rewrite(self, auxiliary: Expr, side: int, out: Rewriter) -> None:
        out.require(side * (auxiliary - self.operands[0]) >= 0)

    def __str__(self) -> str:
        return f"({self.operands[0]})"


def agreement(table: TermTable, left: Sequence[int], right: Sequence[int]) -> Expr:
    first, second = sorted((tuple(left), tuple(right)))
    return table.shared(("agreement", first, second), lambda: Agreement(table, first, second))


def add_transitivity(form: Reformulation) -> None:
    """If a agrees with b, and b with c, so does a with c. With two choices, some two of any three agree."""
    edges = [(term.left, term.right) for _, term in form.terms(Agreement) if form.box.is_full_group(term.left)]
    edges = [edge for edge in edges if form.box.is_full_group(edge[1])]
    edges += _mates(form, {group for edge in edges for group in edge})
    for trio in chordal_triangles(edges):
        if not form.add(_triangle(form, trio), optional=True):
            return


def _mates(form: Reformulation, groups: set[Group]) -> list[tuple[Group, Group]]:
    """The pairs that compete for room. With their products, RLT turns that room into a limit on each one's mates."""
    group_of = {member: group for group in groups for member in group}
    rivals: dict[frozenset[Group], None] = defaultdict(None)
    for row in form.rows:
        sharing = frozenset(group_of[at] for at in row.weights if at in group_of)
        if len(sharing) == len(row.weights) > 2:
            rivals[sharing] = None
    pairs = [pair for sharing in rivals for pair in combinations(sorted(sharing), 2)]
    triangles = sum(len(sharing) ** 3 / 6 for sharing in rivals)
    return pairs if 12 * triangles <= form.budget else []


def _triangle(form: Reformulation, trio: tuple[Group, Group, Group]) -> Iterator[Comparison]:
    sides = [agreement(form.table, *pair) for pair in combinations(trio, 2)]
    for side in sides:
        yield total(sides) - 2 * side <= 1
    if all(len(group) == 2 for group in trio):
        yield total(sides) >= 1
