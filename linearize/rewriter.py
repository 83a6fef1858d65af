"""Collects rows, and has each nonlinear term in them rewritten on the side towards which it is pushed."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from typing import NamedTuple

from .box import Box
from .conditions import Condition
from .errors import ModelError
from .explanation import Explanation
from .expression import Expr
from .milp import Rows
from .terms.base import AT_LEAST, AT_MOST, Variable, indexed
from .terms.gates import Gates
from .terms.waiver import waiver_column
from .tolerances import WIDEST_SPREAD


class Place(NamedTuple):
    """The constraint or objective term that rows are traced back to."""

    family: Explanation
    key: Hashable


class Rewriter:
    """A row `excess <= 0` holds for the true values of its terms if it holds for their auxiliaries, provided that
    those with positive weights are at least their values and the others at most. So only that side is emitted."""

    def __init__(self, box: Box) -> None:
        self.box = box
        self.rows = Rows()
        self.gates = Gates(self)
        self.auxiliaries: dict[int, set[int]] = {}
        self.place = Place(Explanation("", 0), None)
        self.places: list[Place] = []
        """Where each row comes from."""
        self._defining: set[int] = set()
        self._pending: list[tuple[int, int, Place]] = []
        self._done: set[Hashable] = set()

    def enter(self, place: Place, defining: Iterable[Expr] = ()) -> None:
        self.place = place
        self._defining = {at for auxiliary in defining for at in auxiliary.weights}

    def require(self, condition: Condition) -> None:
        condition.rewrite(None, self)

    def row(self, excess: Expr, equality: bool = False) -> None:
        self.push_down(excess)
        if equality and len(self.box.table.terms) > len(self.box.table.variables):
            self.push_down(-excess)
        self.rows.append(excess, equality)
        self.places.append(self.place)
        self.place.family.rows += 1
        self.place.family.nonzeros += len(excess.weights)

    def big_m_row(self, excess: Expr, big_m: float, waiver: Expr) -> None:
        """`excess <= big_m * waiver`. Added to a huge M, the excess's own numbers would lose their last digits."""
        shared = [excess.weights[at] for at in waiver.weights if at in excess.weights]
        numbers = [*shared, excess.constant] if waiver.constant else shared
        if any(number and abs(big_m) > WIDEST_SPREAD * abs(number) for number in numbers) and waiver.weights:
            waiver = waiver_column(waiver, self.box.table)
        self.row(excess - big_m * waiver)

    def push_down(self, expression: Expr) -> None:
        """Note that the solver gains from making this expression small."""
        table = self.box.table
        if not math.isfinite(sum(expression.weights.values())) or not expression.constant < math.inf:
            raise self.refusal(f"{expression} holds a number that is not finite.")
        if len(table.terms) == len(table.variables):
            return
        for at, weight in expression.weights.items():
            if not isinstance(table.terms[at], Variable) and at not in self._defining:
                self._need(at, AT_LEAST if weight > 0 else AT_MOST)

    def finish(self) -> None:
        table = self.box.table
        while self._pending or self.gates.waiting:
            while self._pending:
                at, side, place = self._pending.pop()
                self.enter(place, defining=[table.at(at)])
                table.terms[at].rewrite(table.at(at), side, self)
            self.gates.flush()

    def finite(self, expression: Expr, direction: int) -> float:
        """The expression's upper (1) or lower (-1) bound, for use as a big-M."""
        bound = self.box.interval(expression)[direction > 0]
        if not math.isfinite(bound):
            ranges = self.box.ranges(max(expression.weights, default=0) + 1)
            ends = {at: ranges[at][direction * weight > 0] for at, weight in expression.weights.items()}
            culprit = next((self.box.table.terms[at] for at, end in ends.items() if math.isinf(end)), expression)
            raise self.refusal(f"{culprit} is unbounded, so no big-M follows. Give its variables low= and high=.")
        self.place.family.largest_m = max(self.place.family.largest_m, abs(bound))
        return bound

    def first_time(self, key: Hashable) -> bool:
        fresh = key not in self._done
        self._done.add(key)
        return fresh

    def count(self, rewrite: str) -> None:
        self.place.family.rewrites[rewrite] += 1

    def refusal(self, reason: str) -> ModelError:
        return ModelError(f"{indexed(self.place.family.name, self.place.key)}: {reason}")

    def _need(self, at: int, side: int) -> None:
        if at not in self.auxiliaries:
            term = self.box.table.terms[at]
            self.auxiliaries[at] = set()
            self.place.family.auxiliaries += 1
            self.place.family.integer_auxiliaries += term.integer
            if term.kind:
                self.count(term.kind)
        if side not in self.auxiliaries[at]:
            self.auxiliaries[at].add(side)
            self._pending.append((at, side, self.place))
