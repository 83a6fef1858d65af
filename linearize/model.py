"""A model: indexed variables, named families of constraints, and an objective of named terms."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, TypeVar, overload

from .arguments import checked
from .conditions import Condition, Requirement, as_condition
from .errors import ModelError
from .expression import Expr, TermTable, Var, as_expr, total
from .point import Point
from .terms.base import Variable, indexed
from .tolerances import FEASIBILITY, ROUNDING, at_most, round_down, round_up
from .validation import validate

K = TypeVar("K", bound=Hashable)
Limit = float | Callable[[Any], float]


class Model:
    def __init__(self, name: str = "model") -> None:
        self.name = name
        self.table = TermTable()
        self.families: dict[str, list[tuple[Hashable, Condition]]] = {}
        self.terms: dict[str, Expr] = {}
        self.maximizing = False

    @overload
    def binary(self, name: str) -> Var: ...
    @overload
    def binary(self, name: str, keys: Iterable[K]) -> dict[K, Var]: ...
    def binary(self, name: str, keys: Iterable[K] | None = None) -> Var | dict[K, Var]:
        """One variable, or with `keys` a dictionary of them."""
        return self._declare(name, keys, 0.0, 1.0, integer=True)

    @overload
    def integer(self, name: str, *, low: float = ..., high: float = ...) -> Var: ...
    @overload
    def integer(self, name: str, keys: Iterable[K], *, low: Limit = ..., high: Limit = ...) -> dict[K, Var]: ...
    def integer(
        self, name: str, keys: Iterable[K] | None = None, *, low: Limit = 0.0, high: Limit = math.inf
    ) -> Var | dict[K, Var]:
        """`low` and `high` are numbers, or functions of the key."""
        return self._declare(name, keys, low, high, integer=True)

    @overload
    def continuous(self, name: str, *, low: float = ..., high: float = ...) -> Var: ...
    @overload
    def continuous(self, name: str, keys: Iterable[K], *, low: Limit = ..., high: Limit = ...) -> dict[K, Var]: ...
    def continuous(
        self, name: str, keys: Iterable[K] | None = None, *, low: Limit = 0.0, high: Limit = math.inf
    ) -> Var | dict[K, Var]:
        return self._declare(name, keys, low, high, integer=False)

    def add(self, family: str, requirements: Requirement | Mapping[Any, Requirement]) -> None:
        """Add one condition, an iterable of them or a dictionary by key to the named family."""
        keyed: Iterable[tuple[Hashable, Requirement]]
        try:
            if isinstance(requirements, Mapping):
                keyed = requirements.items()
            elif isinstance(requirements, Iterable):
                keyed = enumerate(checked(requirements))
            else:
                keyed = [(None, requirements)]
            members = [(key, as_condition(requirement)) for key, requirement in keyed]
        except ModelError as error:
            raise ModelError(f"{family}: {error}") from None
        self.families.setdefault(family, []).extend(members)

    def minimize(self, **terms: Expr | float) -> None:
        """Set the objective, replacing any earlier one, to the sum of the named terms."""
        self.terms, self.maximizing = {name: as_expr(term) for name, term in terms.items()}, False

    def maximize(self, **terms: Expr | float) -> None:
        self.minimize(**terms)
        self.maximizing = True

    @property
    def objective(self) -> Expr:
        return total(self.terms.values())

    @property
    def variables(self) -> list[Var]:
        return self.table.variables

    def point(self, values: Mapping[Var, float]) -> Point:
        if missing := [variable for variable in self.variables if variable not in values]:
            raise ModelError(f"The point has no value for {missing[0]} ({len(missing)} variables are missing).")
        return Point(self.table, [float(values[variable]) for variable in self.variables])

    def violations(self, point: Point, tolerance: float = FEASIBILITY) -> list[str]:
        """The domains and constraints that the point breaks, in the model as it was written."""
        validate(self)
        broken = []
        for variable in self.variables:
            term, value = variable.term, point[variable]
            # A bound of zero has no size of its own.
            slack = [tolerance * min(1.0, abs(end) or term.high - term.low or 1.0) for end in (term.low, term.high)]
            within = at_most(term.low - slack[0], value) and at_most(value, term.high + slack[1])
            if not within or (term.integer and abs(value - round(value)) > tolerance):
                broken.append(f"domain of {variable}")
        for family, members in self.families.items():
            broken += [indexed(family, key) for key, condition in members if condition.violation(point) > tolerance]
        return broken

    def _declare(
        self, name: str, keys: Iterable[K] | None, low: Limit, high: Limit, integer: bool
    ) -> Var | dict[K, Var]:
        def variable(key: Hashable) -> Var:
            given = low(key) if callable(low) else low, high(key) if callable(high) else high
            try:
                least, most = float(given[0]), float(given[1])
            except (TypeError, ValueError):
                least = most = math.nan
            if not (least < math.inf and most > -math.inf):
                raise ModelError(
                    f"{indexed(name, key)} has the bounds {given[0]} and {given[1]}. "
                    "Give numbers, or functions of the key."
                )
            if integer and not (least.is_integer() and most.is_integer()):
                # A bound is often a ratio or a long sum, and then a whole number but for its rounding.
                least, most = round_up(least - _rounding(least)), round_down(most + _rounding(most))
            return Var(self.table, Variable(name, key, least, most, integer))

        return variable(None) if keys is None else {key: variable(key) for key in dict.fromkeys(checked(keys))}


def _rounding(bound: float) -> float:
    return min(ROUNDING * max(abs(bound), 1.0), FEASIBILITY)
