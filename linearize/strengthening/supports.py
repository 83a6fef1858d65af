"""Which variables must be zero when some binaries are: a lot without its setup, a flow without its machine."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations, islice

from ..box import Box
from ..conditions import AllOf, Condition, Implication
from ..expression import Expr
from ..terms.base import Variable

# The most constraints in a chain of implications.
DEPTH = 3
MOST_GATES = 6


class Supports:
    """From linear constraints on declared variables alone, so that no product is simplified by a row that holds it."""

    def __init__(self, families: Iterable[Iterable[tuple[object, Condition]]], box: Box) -> None:
        self._box = box
        self._needs: dict[int, list[frozenset[int]]] = defaultdict(list)
        """For a variable, sets of which at least one member is positive if it is."""
        self._known: dict[tuple[int, frozenset[int], int], bool] = {}
        for members in families:
            for _, condition in members:
                for excess, gate in _limits(condition):
                    self._note(excess, gate)

    def vanishes(self, factors: Iterable[Expr], zeros: Iterable[int]) -> bool:
        """Whether the product of the factors is zero wherever all of these variables are."""
        closed = frozenset(zeros)
        return any(
            not factor.constant and all(self._is_zero(at, closed, DEPTH) for at in factor.weights) for factor in factors
        )

    def never_positive(self) -> Iterator[int]:
        """The variables that need two things which exclude each other, such as two types of machine in one place."""
        for at in self._needs:
            for one, other in combinations(islice(self._gates(at, DEPTH), MOST_GATES), 2):
                if all(self._box.exclusive(first, second) for first in one for second in other):
                    yield at
                    break

    def _gates(self, at: int, depth: int) -> Iterator[frozenset[int]]:
        for support in self._needs.get(at, ()) if depth else ():
            if all(map(self._box.is_declared_binary, support)):
                yield support
            elif len(support) == 1:
                yield from self._gates(min(support), depth - 1)

    def _is_zero(self, at: int, closed: frozenset[int], depth: int) -> bool:
        if at in closed or not depth or at not in self._needs:
            return at in closed
        if (key := (at, closed, depth)) not in self._known:
            supports = self._needs[at]
            self._known[key] = any(all(self._is_zero(one, closed, depth - 1) for one in some) for some in supports)
        return self._known[key]

    def _note(self, excess: Expr, gate: Iterable[int]) -> None:
        terms = self._box.table.terms
        if excess.constant == 0 and all(
            isinstance(term := terms[at], Variable) and term.low >= 0 for at in (*excess.weights, *gate)
        ):
            support = frozenset((*gate, *(at for at, weight in excess.weights.items() if weight < 0)))
            for at, weight in excess.weights.items():
                if weight > 0:
                    self._needs[at].append(support)


def _limits(condition: Condition) -> Iterator[tuple[Expr, Iterable[int]]]:
    """Each excess that is at most zero, with the variables that all have to be zero for that."""
    if isinstance(condition, AllOf):
        for part in condition.parts:
            yield from _limits(part)
        return
    gate: Iterable[int] = ()
    if isinstance(condition, Implication):
        if condition.premise.constant != 1:
            return
        gate, condition = condition.premise.weights, condition.conclusion
    for comparison in condition.comparisons():
        yield comparison.excess, gate
        if comparison.equality:
            yield -comparison.excess, gate
