"""Refuses a model that holds NaN, a meaningless infinity or another model's variables, however deeply nested."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from .errors import ModelError
from .expression import Expr, TermTable
from .terms.base import indexed

if TYPE_CHECKING:
    from .model import Model


def validate(model: Model) -> None:
    """Before any rewrite, since one may drop the option or operand that holds the fault."""
    table = model.table
    faulty: set[int] = set()
    if len(table.terms) > len(table.variables):
        for at, term in enumerate(table.terms):
            if any(_fault(operand, table, faulty, True) for operand in term.operands):
                faulty.add(at)
    for family, members in model.families.items():
        for key, condition in members:
            try:
                for leaf in condition.leaves():
                    if fault := _fault(leaf.excess, table, faulty, may_be_infinite=not leaf.equality):
                        raise ModelError(fault)
            except ModelError as error:
                raise ModelError(f"{indexed(family, key)}: {error}") from None
    for name, cost in model.terms.items():
        if fault := _fault(cost, table, faulty, may_be_infinite=False):
            raise ModelError(f"objective: {name}: {fault}")


def _fault(expression: Expr, table: TermTable, faulty: set[int], may_be_infinite: bool) -> str:
    if expression.weights and expression.table is not table:
        return f"{expression} belongs to another model."
    constant = expression.constant
    if (
        not math.isfinite(sum(expression.weights.values()))
        or not (math.isfinite(constant) or (may_be_infinite and math.isinf(constant)))
        or (faulty and not faulty.isdisjoint(expression.weights))
    ):
        return f"{expression} holds a number that is not finite. Fill in or leave out the missing data."
    return ""
