"""What a model may require: comparisons, and conjunctions, disjunctions and implications of them."""

from __future__ import annotations

import operator
import warnings
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NoReturn, TypeAlias

import numpy as np

from .arguments import each, is_array, members_of
from .errors import ModelError, ModelWarning
from .terms.base import Switch

if TYPE_CHECKING:
    from .box import Box
    from .expression import Expr
    from .point import Point
    from .rewriter import Rewriter

Requirement: TypeAlias = "Condition | Expr | bool | Iterable[Requirement]"


class Condition:
    __slots__ = ()
    __array_ufunc__ = None  # Makes numpy's truth values hand & and | to us.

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

    def __invert__(self) -> Condition:
        raise NotImplementedError

    def __and__(self, other: Requirement) -> Condition:
        if is_array(other):
            return each(operator.and_, self, other)
        both = self, as_condition(other)
        return AllOf([part for one in both for part in (one.parts if type(one) is AllOf else [one])])

    def __or__(self, other: Requirement) -> Condition:
        if is_array(other):
            return each(operator.or_, self, other)
        both = self, as_condition(other)
        return Either([option for one in both for option in (one.options if isinstance(one, Either) else [one])])

    __rand__, __ror__ = __and__, __or__

    def __bool__(self) -> NoReturn:
        raise ModelError(
            "A condition has no truth value yet. Write a <= x <= b as two; `and`, `or` and `not` as &, | and ~, with "
            "each comparison in brackets; and max() as maximum()."
        )

    def __repr__(self) -> str:
        from .printing import Text

        return Text().condition(self)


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
            out.conditionals.append((waiver, excess))
            if out.box.interval(excess)[1] > 0:
                out.big_m_row(excess, out.finite(excess, 1), waiver)

    def comparisons(self) -> Iterator[Comparison]:
        yield self

    leaves = comparisons

    def __invert__(self) -> Condition:
        from .negation import opposite

        return opposite(self)


class Strict(Condition):
    """The opposite of a comparison that does not move in steps. It serves only to be negated again, as a premise is."""

    def __init__(self, denied: Comparison) -> None:
        self.denied = denied

    def __invert__(self) -> Condition:
        return self.denied

    def leaves(self) -> Iterator[Comparison]:
        yield self.denied
        raise ModelError(
            f"{self} has no linear form, as its sides can come arbitrarily close. Write <= or >=, with a margin if you "
            "need one. It may come from ~ or from a premise, which is negated: write the premise with <, > or !=."
        )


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

    def __invert__(self) -> Condition:
        opposites = [~part for part in self.parts]
        return Either([option for one in opposites for option in (one.options if isinstance(one, Either) else [one])])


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

    def __invert__(self) -> Condition:
        return AllOf([~option for option in self.options])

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
            if waiver is None:
                out.note_choices(chosen)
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

    def __invert__(self) -> Condition:
        # The implication stays, so that a premise which is not 0 or 1 is still refused.
        return AllOf([self.premise >= 1, Implication(self.premise, ~self.conclusion)])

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
    from .expression import Expr, is_zero_or_one

    if isinstance(requirement, Expr) and is_zero_or_one(requirement):
        return requirement >= 1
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


def implies(premise: Condition | Expr | float, conclusion: Requirement) -> Condition:
    """The conclusion holds wherever the premise does: a condition, or an expression that is 0 or 1."""
    from .expression import as_expr

    if is_array(premise):
        return each(implies, premise, conclusion)
    if isinstance(premise, Condition):
        from .negation import truth

        if not isinstance(premise, Comparison) or (number := truth(premise)) is None:
            return ~premise | as_condition(conclusion)
        premise = number
    return Implication(as_expr(premise), as_condition(conclusion))
