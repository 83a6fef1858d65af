"""The model as written, in SCIP's own nonlinear and indicator constraints. No big-M of ours is involved."""

import math
from functools import reduce
from itertools import pairwise
from typing import Any

import pyscipopt

from ..linearize import Condition, Expr, Model, Point
from ..linearize.box import Box
from ..linearize.conditions import AllOf, Comparison, Either, Implication
from ..linearize.terms.base import Term
from ..linearize.terms.ceiling import Ceiling
from ..linearize.terms.extremes import Absolute, Maximum
from ..linearize.terms.piecewise import Piecewise
from ..linearize.terms.product import Product
from ..linearize.tolerances import WIDEST_SPREAD, power_of_two
from .contract import Options, SolverError
from .scaling import LEAST_OBJECTIVE_SIZE
from .scip import add_variable, answer_of, new_scip


def solve(model: Model, options: Options) -> tuple[Point | None, float]:
    """The best point, and a bound on the objective as a minimization."""
    translation = _Translation(model, options)
    for members in model.families.values():
        for _, condition in members:
            translation.require(condition, None)
    scip = translation.scip
    objective = -model.objective if model.maximizing else model.objective
    scale = _scale_of(objective) * LEAST_OBJECTIVE_SIZE
    scip.setObjective(translation.linear(scale * objective))
    try:
        scip.optimizeNogil()
    except Exception as error:  # PySCIPOpt has no class of its own for numerical trouble.
        raise SolverError(f"SCIP stopped without an answer: {error}") from None
    answer = answer_of(scip, [translation.variables[variable.position] for variable in model.variables])
    if answer.values is None:
        return None, answer.bound / scale
    values = zip(model.variables, answer.values.tolist(), strict=True)
    point = model.point({var: round(value) if var.term.integer else value for var, value in values})
    return point, answer.bound / scale


def within_reach(model: Model) -> bool:
    """Whether SCIP's verdict can be trusted. Only rows and the objective are scaled here, so the terms' ranges, the
    constants and the weights of each expression have to be near each other as they stand."""
    box, table, objective = Box(model.table), model.table, model.objective
    leaves = [leaf.excess for members in model.families.values() for _, one in members for leaf in one.leaves()]
    leaves += [term.line(piece) for term in table.terms if isinstance(term, Piecewise) for piece in term.pieces]
    for expression in (*leaves, *(operand for term in table.terms for operand in term.operands), objective):
        sizes = [abs(weight) for weight in expression.weights.values()]
        sizes += [abs(expression.constant)] * (expression is not objective and len(sizes) > 0)
        for at, weight in expression.weights.items():
            sizes += [abs(weight * end) for end in box.ranges(at + 1)[at]]
        sizes = [size for size in sizes if 0 < size < math.inf]
        if sizes and max(sizes) > WIDEST_SPREAD * min(sizes):
            return False
    return True


def _scale_of(expression: Expr) -> float:
    sizes = list(map(abs, expression.weights.values())) or [abs(expression.constant)]
    return 1 / power_of_two(math.sqrt(min(sizes)) * math.sqrt(max(sizes)))


class _Translation:
    """Each term is a SCIP variable, tied to its operands by a nonlinear equation."""

    def __init__(self, model: Model, options: Options) -> None:
        self.scip = new_scip(options)
        # The check is on the model, not on SCIP's handling of symmetry in nonlinear constraints.
        self.scip.setParam("misc/usesymmetry", 0)
        # With these, SCIP 10 proves wrong optima for some of the tiny group-layout and planning shops.
        self.scip.setParam("misc/allowstrongdualreds", False)
        self.scip.setParam("propagating/probing/maxprerounds", 0)
        self._table = model.table
        self._box = Box(model.table)
        self.variables = {
            variable.position: add_variable(self.scip, variable.term.low, variable.term.high, variable.term.integer)
            for variable in model.variables
        }

    def linear(self, expression: Expr) -> Any:
        for at in expression.weights:
            if at not in self.variables:
                self.variables[at] = self._define(self._table.terms[at])
        parts = (weight * self.variables[at] for at, weight in expression.weights.items())
        return pyscipopt.quicksum(parts) + expression.constant

    def require(self, condition: Condition, active: Any) -> None:
        """`active` is the binary under which the condition holds, or None for always."""
        scip = self.scip
        if isinstance(condition, Comparison):
            for excess in (condition.excess, -condition.excess)[: 1 + condition.equality]:
                self._at_most_zero(self.linear(_scale_of(excess) * excess), active)
        elif isinstance(condition, AllOf):
            for part in condition.parts:
                self.require(part, active)
        elif isinstance(condition, Either):
            chosen = [scip.addVar(vtype="B") for _ in condition.options]
            scip.addCons(pyscipopt.quicksum(chosen) >= (1 if active is None else active))
            for option, switch in zip(condition.options, chosen, strict=True):
                self.require(option, switch)
        elif isinstance(condition, Implication):
            switch = scip.addVar(vtype="B")
            scip.addCons(switch >= self.linear(condition.premise) - (0 if active is None else 1 - active))
            self.require(condition.conclusion, switch)

    def _at_most_zero(self, excess: Any, active: Any) -> None:
        if active is None:
            self.scip.addCons(excess <= 0)
        else:
            self.scip.addConsIndicator(excess <= 0, active)

    def _define(self, term: Term) -> Any:
        if isinstance(term, Product):
            return reduce(lambda a, b: self._equal_to(a * b), map(self.linear, term.factors))
        if isinstance(term, Absolute):
            return self._equal_to(abs(self.linear(term.operands[0])))
        if isinstance(term, Maximum):
            return reduce(lambda a, b: self._equal_to((a + b + abs(a - b)) / 2), map(self.linear, term.operands))
        if isinstance(term, Piecewise):
            x, first = self.linear(term.operand), term.pieces[0]
            bends = ((b.slope - a.slope) / 2 * (x - b.x + abs(x - b.x)) for a, b in pairwise(term.pieces))
            return self._equal_to(sum(bends, first.slope * x + first.intercept))
        assert isinstance(term, Ceiling)
        whole = add_variable(self.scip, -math.inf, math.inf, integer=True)
        excess = whole - self.linear(term.operand)
        self.scip.addCons(excess >= 0)
        self.scip.addCons(excess <= 1 - 1 / (self._box.denominator(term.operand) or math.inf))
        return whole

    def _equal_to(self, formula: Any) -> Any:
        variable = self.scip.addVar(lb=None)
        self.scip.addCons(variable == formula)
        return variable
