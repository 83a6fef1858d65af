"""A model: indexed variables, named families of constraints, and an objective of named terms."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, TypeVar, overload

import numpy as np

from .arguments import checked, is_labelled
from .conditions import Condition, Requirement, as_condition
from .elementwise import Array, Variables, along, broadcast, by_position, positions
from .errors import ModelError
from .expression import Expr, TermTable, Var, as_expr, total
from .point import Point
from .printing import as_latex, as_text
from .terms.base import Variable, indexed
from .tolerances import FEASIBILITY, ROUNDING, at_most, round_down, round_up
from .validation import validate

K = TypeVar("K", bound=Hashable)
Limit = float | Callable[[Any], float] | Iterable[Any]
Shape = int | tuple[int, ...]
Families = dict[str, list[tuple[Hashable, Condition]]]

ENCODINGS = "unary encodings"


class Model:
    def __init__(self, name: str = "model") -> None:
        self.name = name
        self.table = TermTable()
        self._constraints: Families = {}
        self.terms: dict[str, Expr] = {}
        self.maximizing = False

    @property
    def families(self) -> Families:
        """The constraints, with those that tie unary encodings to their integers."""
        if self.table.encoding_rows:
            self._constraints[ENCODINGS] = self.table.encoding_rows
        return self._constraints

    @families.setter
    def families(self, families: Families) -> None:
        self._constraints = families

    @property
    def written_families(self) -> Families:
        return {family: members for family, members in self._constraints.items() if family != ENCODINGS}

    @overload
    def binary(self, name: str) -> Var: ...
    @overload
    def binary(self, name: str, keys: Iterable[K]) -> dict[K, Var]: ...
    @overload
    def binary(self, name: str, *, shape: Shape) -> Array: ...
    def binary(self, name: str, keys: Any = None, *, shape: Shape | None = None) -> Any:
        """One variable, or with `keys` a dictionary of them, or with `shape` an array."""
        return self._declare(name, keys, shape, 0.0, 1.0, integer=True)

    @overload
    def integer(self, name: str, *, low: float = ..., high: float = ...) -> Var: ...
    @overload
    def integer(self, name: str, keys: Iterable[K], *, low: Limit = ..., high: Limit = ...) -> dict[K, Var]: ...
    @overload
    def integer(self, name: str, *, shape: Shape, low: Limit = ..., high: Limit = ...) -> Array: ...
    def integer(
        self, name: str, keys: Any = None, *, shape: Shape | None = None, low: Limit = 0.0, high: Limit = math.inf
    ) -> Any:
        """`low` and `high` are numbers, functions of the key, or arrays, dictionaries or Series of numbers."""
        return self._declare(name, keys, shape, low, high, integer=True)

    @overload
    def continuous(self, name: str, *, low: float = ..., high: float = ...) -> Var: ...
    @overload
    def continuous(self, name: str, keys: Iterable[K], *, low: Limit = ..., high: Limit = ...) -> dict[K, Var]: ...
    @overload
    def continuous(self, name: str, *, shape: Shape, low: Limit = ..., high: Limit = ...) -> Array: ...
    def continuous(
        self, name: str, keys: Any = None, *, shape: Shape | None = None, low: Limit = 0.0, high: Limit = math.inf
    ) -> Any:
        return self._declare(name, keys, shape, low, high, integer=False)

    def add(self, family: str, requirements: Requirement | Mapping[Any, Requirement]) -> None:
        """Add one condition, an iterable of them or a dictionary by key to the named family."""
        keyed: Iterable[tuple[Hashable, Requirement]]
        try:
            if family == ENCODINGS:
                raise ModelError("This name is taken by the rows behind Table and all_different. Choose another.")
            if isinstance(requirements, Mapping):
                keyed = requirements.items()
            elif isinstance(requirements, Array):
                keyed = zip(positions(requirements.shape), requirements.flat, strict=True)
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
        if missing := self.missing(values):
            raise ModelError(f"The point has no value for {missing[0]} ({len(missing)} variables are missing).")
        return Point(self.table, [float(values.get(variable, math.nan)) for variable in self.variables])

    def missing(self, values: Mapping[Var, float]) -> list[Var]:
        """The variables that a point would need beyond these."""
        return [variable for variable in self.variables if variable not in values and not variable.term.derived]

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
        for family, members in self.written_families.items():
            broken += [indexed(family, key) for key, condition in members if condition.violation(point) > tolerance]
        return broken

    def __str__(self) -> str:
        return as_text(self)

    def __repr__(self) -> str:
        variables, constraints = len(self.missing({})), sum(map(len, self.written_families.values()))
        return f"<Model {self.name!r}: {variables:,} variables, {constraints:,} constraints>"

    def _repr_latex_(self) -> str:
        return as_latex(self)

    def _declare(self, name: str, keys: Any, shape: Shape | None, low: Limit, high: Limit, integer: bool) -> Any:
        def variable(key: Hashable, *given: Any) -> Var:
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

        if keys is None and shape is None:
            return variable(None, *(limit(None) if callable(limit) else limit for limit in (low, high)))
        try:
            sizes = None if shape is None else _sizes(shape, keys)
            listed = list(dict.fromkeys(checked(keys))) if sizes is None else positions(sizes)
            lows, highs = _limits(low, listed, sizes), _limits(high, listed, sizes)
        except ModelError as error:
            raise ModelError(f"{name}: {error}") from None
        made = map(variable, listed, lows, highs)
        if sizes is None:
            return Variables(zip(listed, made, strict=True))
        return np.fromiter(made, dtype=object, count=len(listed)).reshape(sizes).view(Array)


def _sizes(shape: Shape, keys: Any) -> tuple[int, ...]:
    sizes = tuple(shape) if isinstance(shape, tuple | list) else (shape,)
    if keys is not None or not sizes or not all(isinstance(size, int | np.integer) and size >= 0 for size in sizes):
        raise ModelError(f"Give either keys, or a shape of whole numbers such as (3, 4). The shape is {shape!r}.")
    return sizes


def _limits(limit: Limit, keys: list[Any], sizes: tuple[int, ...] | None) -> Iterable[Any]:
    if callable(limit):
        return map(limit, keys)
    if isinstance(limit, int | float):
        return [limit] * len(keys)
    if sizes is None or is_labelled(limit):
        return along(keys, limit, spare_labels=True)
    return broadcast(by_position(limit), sizes)


def _rounding(bound: float) -> float:
    return min(ROUNDING * max(abs(bound), 1.0), FEASIBILITY)
