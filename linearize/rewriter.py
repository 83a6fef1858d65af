"""Collects rows, and has each nonlinear term in them rewritten on the side towards which it is pushed."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable
from typing import NamedTuple

from .box import Box
from .conditions import Comparison, Condition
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
        self.explanations: list[Explanation] = []
        self.places: list[Place] = []
        """Where each row comes from."""
        self.simplified: Callable[[Expr], Expr] | None = None
        self.conditionals: list[tuple[Expr, Expr]] = []
        """Each waiver, with an excess that is at most zero where the waiver is."""
        self.choices: dict[int, list[int]] = {}
        """For each switch of a disjunction that always holds, all of its switches."""
        self.strengthening = False
        """Whether the rewrite is exact already, so that further rows need only be valid."""
        self.optional_rows: list[int] = []
        self._defines: list[set[int]] = []
        self._determined: set[int] = set()
        self._defining: set[int] = set()
        self._pending: list[tuple[int, int, Place]] = []
        self._done: set[Hashable] = set()

    def begin(self, family: str, constraints: int = 0) -> Explanation:
        self.explanations.append(Explanation(family, constraints))
        self.enter(Place(self.explanations[-1], None))
        return self.explanations[-1]

    def enter(self, place: Place, defining: Iterable[int] = ()) -> None:
        self.place = place
        self._defining = set(defining)

    def require(self, condition: Condition) -> None:
        condition.rewrite(None, self)

    def row(self, excess: Expr, equality: bool = False) -> None:
        terms = self.box.table.terms
        if self.simplified and not self.strengthening and not any(terms[at].is_product for at in self._defining):
            own = Expr(excess.table, {at: excess.weights[at] for at in self._defining if at in excess.weights}, 0.0)
            excess = own + self.simplified(excess - own) if own.weights else self.simplified(excess)
        self.push_down(excess)
        if equality and len(terms) > len(self.box.table.variables):
            self.push_down(-excess)
        self.plain_row(excess, equality)

    def valid_row(self, comparison: Comparison, rewritten: bool) -> None:
        """A row that every lifted point keeps. Unless `rewritten`, its new terms get columns and no rows."""
        if rewritten:
            self.row(comparison.excess, comparison.equality)
            return
        for at in comparison.excess.weights:
            if not isinstance(self.box.table.terms[at], Variable):
                self._give_column(at)
        self.plain_row(comparison.excess, comparison.equality)

    def note_choices(self, switches: list[Expr]) -> None:
        positions = [at for switch in switches for at in switch.weights]
        self.choices |= dict.fromkeys(positions, positions)

    def push_both_ways(self, expression: Expr) -> None:
        self.push_down(expression)
        self.push_down(-expression)

    def drop_rewrite(self, term: Expr) -> None:
        """Other rows determine this term's value."""
        self._determined.update(term.weights)

    def defines_product(self, row: int) -> bool:
        return any(self.box.table.terms[at].is_product for at in self._defines[row])

    def needless_rows(self) -> list[int]:
        done = self._determined
        return [row for row, terms in enumerate(self._defines) if terms and terms <= done] if done else []

    def plain_row(self, excess: Expr, equality: bool = False) -> None:
        """A row whose terms need no rewriting."""
        self.rows.append(excess, equality)
        self._defines.append(self._defining)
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
                self.enter(place, defining=(at,))
                table.terms[at].rewrite(table.at(at), side, self)
            self.gates.flush()
        self.enter(self.place)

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
        sides, term = self._give_column(at), self.box.table.terms[at]
        # A valid row is worth no new disjunction.
        if side not in sides and (not self.strengthening or term.is_product or (side == AT_LEAST and not sides)):
            sides.add(side)
            self._pending.append((at, side, self.place))

    def _give_column(self, at: int) -> set[int]:
        if at not in self.auxiliaries:
            term = self.box.table.terms[at]
            self.auxiliaries[at] = set()
            self.place.family.auxiliaries += 1
            self.place.family.integer_auxiliaries += term.integer
            if term.kind:
                self.count(term.kind)
        return self.auxiliaries[at]
