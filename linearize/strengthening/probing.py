"""Probes the options of a disjunction for the least values of the absolute values that it decides."""

from __future__ import annotations

from collections import defaultdict

from ..expression import Expr, total
from ..terms.extremes import Absolute
from ..terms.product import Product
from .disjunctions import Disjunction
from .reformulation import Reformulation


def probe_disjunctions(form: Reformulation) -> None:
    """Each option gives the absolute values in it a least value, and so things apart a least distance."""
    holding: dict[int, list[int]] = defaultdict(list)
    for at, term in enumerate(form.table.terms):
        if isinstance(term, Absolute):
            for variable in term.operands[0].weights:
                holding[variable].append(at)
    sums: dict[frozenset[int], list[Expr]] = defaultdict(list)
    for _, term in form.terms(Product):
        for factor in term.factors:
            if min(factor.weights.values()) > 0:
                sums[frozenset(factor.weights)].append(factor)
    used = {at for members in sums for at in members}.union(form.out.auxiliaries)
    for disjunction in form.disjunctions:
        least = _least_values(form, disjunction, holding)
        least = {at: values for at, values in least.items() if at in used}
        rows = (
            form.table.at(at)
            >= total(value * switch for value, switch in zip(values, disjunction.switches, strict=True))
            for at, values in least.items()
        )
        if not form.add(rows, rewritten=False):
            return
        for factor in sums.get(frozenset(least), ()):
            by_option = zip(
                *([weight * value for value in least[at]] for at, weight in factor.weights.items()), strict=True
            )
            form.box.note_least(factor, factor.constant + min(map(sum, by_option)))


def _least_values(
    form: Reformulation, disjunction: Disjunction, holding: dict[int, list[int]]
) -> dict[int, list[float]]:
    least: dict[int, list[float]] = defaultdict(lambda: [0.0] * len(disjunction.options))
    for option, excesses in enumerate(disjunction.options):
        for excess in excesses:
            for at in sorted({at for variable in excess.weights for at in holding.get(variable, ())}):
                for operand in form.table.terms[at].operands:
                    shared = [one for one in operand.weights if operand.weights[one] * excess.weights.get(one, 0) < 0]
                    if len(shared) < min(2, len(operand.weights)):
                        continue
                    # The operand is at least this sum, since the excess is at most zero.
                    ratio = -operand.weights[shared[0]] / excess.weights[shared[0]]
                    if (value := form.box.interval(operand + ratio * excess)[0]) > 0:
                        least[at][option] = max(least[at][option], value)
    return least
