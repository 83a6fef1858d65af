"""A model as text and as LaTeX, abridged where it is large."""

from __future__ import annotations

import math
import textwrap
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import TYPE_CHECKING, TypeVar

from .conditions import AllOf, Comparison, Condition, Either, Implication, Strict
from .discrete import AllDifferent
from .expression import Expr
from .terms.base import Term, Variable, indexed
from .terms.ceiling import Ceiling
from .terms.extremes import Absolute, Maximum
from .terms.piecewise import Piecewise
from .terms.product import Product
from .unary import Indicator

if TYPE_CHECKING:
    from .model import Model

T = TypeVar("T")

# A list of terms is cut to the first of these, and one nested in it to the next.
WIDTHS = (12, 6, 4, 3, 2, 1)
# A model with more constraints than this shows a few of each family.
MOST_CONSTRAINTS, FEW = 40, 3
MOST_FAMILIES = 60
LINE = 120


class Text:
    dots, times, at_most, at_least, equal, unequal = "...", " * ", "<=", ">=", "==", "!="
    both, either, implies = " and ", " or ", " implies "
    absolute, ceiling, infinity = "abs({})", "ceil({})", "inf"

    def words(self, text: str) -> str:
        return text

    def symbol(self, name: str, key: Hashable) -> str:
        return indexed(name, key)

    def number(self, value: float) -> str:
        return f"{value + 0.0:.10g}"

    def lines(self, model: Model) -> Iterator[tuple[str, str]]:
        """Each formula with its name; a heading has no formula."""
        yield "maximize" if model.maximizing else "minimize", ""
        yield from ((name, self.expression(term)) for name, term in model.terms.items() or [("", model.objective)])
        families = model.written_families
        small = sum(map(len, families.values())) <= MOST_CONSTRAINTS
        yield from [("subject to", "")] * bool(families)
        for family, members in list(families.items())[:MOST_FAMILIES]:
            shown = members if small or len(members) <= FEW + 1 else members[:FEW]
            yield from ((indexed(family, key), self.condition(one)) for key, one in shown)
            yield from self._more(family, len(members) - len(shown))
        yield from self._more("families", len(families) - MOST_FAMILIES)
        named = defaultdict(list)
        for variable in model.variables:
            if not variable.term.derived:
                named[variable.term.name].append(variable.term)
        yield from [("variables", "")] * bool(named)
        yield from ((name, self._domain(terms)) for name, terms in list(named.items())[:MOST_FAMILIES])
        yield from self._more("variables", len(named) - MOST_FAMILIES)

    def expression(self, expression: Expr, depth: int = 0) -> str:
        def summand(entry: tuple[int, float]) -> str:
            assert expression.table is not None
            factor = {1.0: "", -1.0: "-"}.get(entry[1], self.number(entry[1]) + self.times)
            return factor + self.term(expression.table.terms[entry[0]], depth + 1)

        parts = self._listed(summand, list(expression.weights.items()), depth)
        if len(parts) > FEW + 1 and sum(map(len, parts)) > 3 * LINE:
            parts[FEW:] = [self.dots]
        parts += [self.number(expression.constant)] * bool(expression.constant or not parts)
        return parts[0] + "".join(f" - {part[1:]}" if part.startswith("-") else f" + {part}" for part in parts[1:])

    def term(self, term: Term, depth: int) -> str:
        def inner(operand: Expr) -> str:
            return self.expression(operand, depth)

        def factor(operand: Expr) -> str:
            return (
                inner(operand)
                if list(operand.weights.values()) == [1] and not operand.constant
                else f"({inner(operand)})"
            )

        if isinstance(term, Indicator):
            return f"[{inner(term.operand)} {self.equal} {term.number}]"
        if isinstance(term, Variable):
            return self.symbol(term.name, term.key)
        if depth >= len(WIDTHS):
            return self.dots
        if isinstance(term, Product):
            return self.times.join(self._listed(factor, term.factors, depth))
        if isinstance(term, Absolute | Ceiling):
            return (self.absolute if isinstance(term, Absolute) else self.ceiling).format(inner(term.operands[0]))
        name = "maximum" if isinstance(term, Maximum) else "piecewise" if isinstance(term, Piecewise) else term.kind
        return f"{self.words(name)}({', '.join(self._listed(inner, term.operands, depth))})"

    def condition(self, condition: Condition, depth: int = 0) -> str:
        def inner(part: Condition) -> str:
            plain = isinstance(part, Comparison | Strict | AllDifferent)
            return self.condition(part, depth + 1) if plain else f"({self.condition(part, depth + 1)})"

        if isinstance(condition, Comparison):
            signs = (self.equal, self.equal) if condition.equality else (self.at_most, self.at_least)
            return self._sides(condition.excess, *signs, depth)
        if isinstance(condition, Strict):
            signs = (self.unequal, self.unequal) if condition.denied.equality else (">", "<")
            return self._sides(condition.denied.excess, *signs, depth)
        if isinstance(condition, AllDifferent):
            operands = self._listed(lambda one: self.expression(one, depth + 1), condition.operands, depth)
            return f"{self.words('all_different')}({', '.join(operands)})"
        if isinstance(condition, Implication):
            return self.expression(condition.premise, depth + 1) + self.implies + inner(condition.conclusion)
        if isinstance(condition, AllOf):
            return self.both.join(self._listed(inner, condition.parts, depth)) or self.words("true")
        assert isinstance(condition, Either)
        return self.either.join(self._listed(inner, condition.options, depth)) or self.words("false")

    def _sides(self, excess: Expr, sign: str, mirrored: str, depth: int) -> str:
        """The writer's own sides are not kept, so each term goes where its weight is positive."""
        if excess.weights and max(excess.weights.values()) < 0:
            excess, sign = -excess, mirrored
        left = {at: weight for at, weight in excess.weights.items() if weight > 0}
        right = {at: -weight for at, weight in excess.weights.items() if weight < 0}
        on_left = excess.constant if right and excess.constant > 0 else 0.0
        sides = Expr(excess.table, left, on_left), Expr(excess.table, right, on_left - excess.constant)
        return f" {sign} ".join(self.expression(side, depth) for side in sides)

    def _listed(self, show: Callable[[T], str], members: Sequence[T], depth: int) -> list[str]:
        width = WIDTHS[min(depth, len(WIDTHS) - 1)]
        return [*map(show, members[:width]), *[self.dots] * (len(members) > width)]

    def _more(self, name: str, count: int) -> list[tuple[str, str]]:
        return [(name, f"{self.dots} {self.words(f'and {count:,} more')}")] * (count > 0)

    def _domain(self, terms: list[Variable]) -> str:
        low, high = min(term.low for term in terms), max(term.high for term in terms)
        kinds = sorted({"integer" if term.integer else "continuous" for term in terms})
        count = f"{len(terms):,} " * (len(terms) > 1)
        if (kinds, low, high) == (["integer"], 0, 1):
            return self.words(f"{count}binary")
        within = "in" if all((term.low, term.high) == (low, high) for term in terms) else "each in a part of"
        ends = ("-" * (end < 0) + self.infinity if math.isinf(end) else self.number(end) for end in (low, high))
        return self.words(f"{count}{' or '.join(kinds)}, {within} ") + f"[{', '.join(ends)}]"


class Latex(Text):
    dots, times, at_most, at_least, equal, unequal = r"\dots", r" \, ", r"\le", r"\ge", "=", r"\ne"
    both, either, implies = r" \;\land\; ", r" \;\lor\; ", r" \;\Rightarrow\; "
    absolute, ceiling, infinity = r"\left|{}\right|", r"\left\lceil {}\right\rceil", r"\infty"

    def words(self, text: str) -> str:
        # MathJax and KaTeX agree on escapes only outside \text.
        special = {one: f"\\{one}" for one in "#$%&_{}"} | {"\\": r"\backslash", "^": r"\hat{}", "~": r"\sim"}
        escaped = "".join(f"}}{special[one]}\\text{{" if one in special else one for one in " ".join(text.split("\n")))
        return f"\\text{{{escaped}}}".replace(r"\text{}", "")

    def symbol(self, name: str, key: Hashable) -> str:
        head = name if len(name) == 1 and name.isalpha() else self.words(name)
        return head if key is None else f"{{{head}}}_{{{self.words(indexed('', key)[1:-1])}}}"

    def number(self, value: float) -> str:
        digits, _, exponent = super().number(value).partition("e")
        return rf"{digits} \cdot 10^{{{int(exponent)}}}" if exponent else digits.replace("inf", self.infinity)


def as_text(model: Model) -> str:
    lines = (f"  {name}{': ' * bool(name)}{formula}" if formula else name for name, formula in Text().lines(model))
    wrapper = textwrap.TextWrapper(LINE, subsequent_indent=" " * 6, break_long_words=False, break_on_hyphens=False)
    return "\n".join([model.name, *map(wrapper.fill, lines)])


def as_latex(model: Model) -> str:
    latex = Latex()
    rows = (
        f"\\quad {latex.words(name)} & {formula}" if formula else f"\\textbf{{{name}}} &"
        for name, formula in latex.lines(model)
    )
    return "$$\\begin{array}{ll}\n" + " \\\\\n".join(rows) + "\n\\end{array}$$"
