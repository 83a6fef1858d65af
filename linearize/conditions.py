"""What a model may require: comparisons, and conjunctions, disjunctions and implications of them."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NoReturn, TypeAlias

import numpy as np

from .arguments import members_of
from .errors import ModelError, ModelWarning
from .terms.base import Switch

if TYPE_CHECKING:
    from .box import Box
    from .expression import Expr
    from .point import Point
    from .rewriter import Rewriter

Requirement: TypeAlias = "Condition | bool | Iterable[Requirement]"


class Condition:
    __slots__ = ()

    def violation(self, point: Point) -> float:
        """By how much the point misses, as a share of the comparison's smallest number; zero if it holds."""
        raise NotImplementedError

    def possible(self, box: Box) -> bool:
        return True

    def rewrite(self, waiver: Expr | None, out: Rewriter) -> None:
        """Emit rows that enforce the condition unless the waiver, a whole number, is 1 or more."""
        raise NotImplementedError

    def comparisons(self) -> Iterator[Comparison]:
        """The comparisons that hold whenever the condition does."""
        return iter(())

    def leaves(self) -> Iterator[Comparison]:
        """Every comparison in the condition, and each premise as one."""
        raise NotImplementedError

    def __bool__(self) -> NoReturn:
        raise ModelError("A condition has no truth value yet. Write a <= x <= b as two, and `or` as either().")


class Comparison(Condition):
    """`excess <= 0`, or `excess == 0`."""

    __slots__ = ("equality", "excess")

    def __init__(self, excess: Expr, equality: bool = False) -> None:
        self.excess, self.equality = excess, equality

    def violation(self, point: Point) -> float:
        value = point[self.excess]
        miss = abs(value) if self.equality else max(value, 0.0)
        return miss and point.share(miss, self.excess)

    def possible(self, box: Box) -> bool:
        low, high = box.interval(self.excess)
        miss = max(low, -high) if self.equality else low
        return miss <= 0 or miss <= box.rounding_error(self.excess)

    def rewrite(self, waiver: Expr | None, out: Rewriter) -> None:
        if waiver is None:
            out.row(self.excess, self.equality)
            return
        for excess in (self.excess, -self.excess) if self.equality else (self.excess,):
            if out.box.interval(excess)[1] > 0:
                out.big_m_row(excess, out.finite(excess, 1), waiver)

    def comparisons(self) -> Iterator[Comparison]:
        yield self

    leaves = comparisons

    def __repr__(self) -> str:
        return f"{self.excess} {'==' if self.equality else '<='} 0"


class AllOf(Condition):
    def __init__(self, parts: list[Condition]) -> None:
        self.parts = parts

    def violation(self, point: Point) -> float:
        return max((part.violation(point) for part in self.parts), default=0.0)

    def possible(self, box: Box) -> bool:
        return all(part.possible(box) for part in self.parts)

    def rewrite(self, waiver: Expr | None, out: Rewriter) -> None:
        for part in self.parts:
            part.rewrite(waiver, out)

    def comparisons(self) -> Iterator[Comparison]:
        for part in self.parts:
            yield from part.comparisons()

    def leaves(self) -> Iterator[Comparison]:
        for part in self.parts:
            yield from part.leaves()


class Either(Condition):
    def __init__(self, options: list[Condition]) -> None:
        self.options = options

    def violation(self, point: Point) -> float:
        return min((option.violation(point) for option in self.options), default=1.0)

    def possible(self, box: Box) -> bool:
        return any(option.possible(box) for option in self.options)

    def leaves(self) -> Iterator[Comparison]:
        for option in self.options:
            yield from option.leaves()

    def rewrite(self, waiver: Expr | None, out: Rewriter) -> None:
        from .expression import total

        options = [option for option in self.options if option.possible(out.box)]
        if len(options) == 1:
            options[0].rewrite(waiver, out)
            return
        out.count("either-or")
        if waiver is None and len(options) == 2:
            first = out.box.table.append(Choice(options, 0, None))
            chosen = [first, 1 - first]
        else:
            chosen = [out.box.table.append(Choice(options, at, waiver)) for at in range(len(options))]
            out.require(total(chosen) == 1 if waiver is None else total(chosen) >= 1 - waiver)
        for option, switch in zip(options, chosen, strict=True):
            option.rewrite(1 - switch, out)


class Choice(Switch):
    """Picks one option of a disjunction. A start picks the first that holds best."""

    def __init__(self, options: list[Condition], option: int, waiver: Expr | None) -> None:
        self.options, self.option, self.waiver = options, option, waiver

    def value(self, point: Point) -> float:
        if self.waiver is not None and point[self.waiver] > 0.5:
            return 0.0
        return float(point.best_option(self.options) == self.option)

    def __str__(self) -> str:
        return f"option {self.option + 1}"


class Implication(Condition):
    def __init__(self, premise: Expr, conclusion: Condition) -> None:
        self.premise, self.conclusion = premise, conclusion

    def violation(self, point: Point) -> float:
        return self.conclusion.violation(point) if point[self.premise] > 0.5 else 0.0

    def leaves(self) -> Iterator[Comparison]:
        yield Comparison(self.premise)
        yield from self.conclusion.leaves()

    def rewrite(self, waiver: Expr | None, out: Rewriter) -> None:
        if not out.box.is_binary(self.premise):
            raise out.refusal(f"implies() needs a premise that is 0 or 1, and {self.premise} can be more or less.")
        if out.box.interval(self.premise)[1] > 0.5:
            out.count("implication")
            self.conclusion.rewrite(1 - self.premise + (0.0 if waiver is None else waiver), out)


def as_condition(requirement: Requirement) -> Condition:
    if isinstance(requirement, Condition):
        return requirement
    if isinstance(requirement, bool | np.bool_):
        return AllOf([]) if requirement else Either([])
    if isinstance(requirement, Iterable) and not isinstance(requirement, str):
        return AllOf([as_condition(part) for part in members_of(requirement)])
    raise ModelError(f"Expected a condition such as x <= 3, not {requirement!r}.")


def either(*options: Requirement) -> Condition:
    """At least one of the options holds. An option that is a list holds if all of its members do."""
    if len(options) == 1 and isinstance(options[0], Iterable):
        advice = "as its only option, which holds if all of its members do. For one of them, write either(*options)."
        if not isinstance(options[0], list | tuple):
            raise ModelError(f"either() was given a {type(options[0]).__name__} {advice} For all, make it a list.")
        if len(options[0]) > 1:
            warnings.warn(f"either() was given a list {advice}", ModelWarning, stacklevel=2)
    return Either([as_condition(option) for option in options])


def implies(premise: Expr | float, conclusion: Requirement) -> Condition:
    """The conclusion holds wherever the premise, an expression that is 0 or 1, is 1."""
    from .expression import as_expr

    if isinstance(premise, Condition):
        raise ModelError("implies() takes an expression that is 0 or 1. For a comparison, use either(opposite, ...).")
    return Implication(as_expr(premise), as_condition(conclusion))
