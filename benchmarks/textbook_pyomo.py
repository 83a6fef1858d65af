"""A model translated term by term into Pyomo's disjunctions, then by its big-M transformation, and solved by HiGHS.

Pyomo leaves products and absolute values to its user, so they are written as a careful one would: the usual rows for
binaries, a disjunction for a binary times an amount, and only the side on which a term is pushed.
"""

import itertools
import math

import pyomo.environ as pyo
from pyomo.contrib.appsi.solvers import Highs
from pyomo.gdp import Disjunct, Disjunction

from cellwright.linearize.box import Box
from cellwright.linearize.conditions import AllOf, Comparison, Either, Implication
from cellwright.linearize.terms.base import Variable
from cellwright.linearize.terms.extremes import Maximum
from cellwright.linearize.terms.product import Product, product_of


def solve_in_pyomo(model, options):
    """The objective, or None, and the bound."""
    translation, sign = Translation(model), -1 if model.maximizing else 1
    top = translation.top
    for members in model.families.values():
        for _, condition in members:
            translation.require(condition, top)
    top.objective = pyo.Objective(expr=translation.pushed_down(sign * model.objective))
    pyo.TransformationFactory("gdp.bigm").apply_to(top)
    highs = Highs()
    highs.config.time_limit, highs.config.mip_gap, highs.config.load_solution = options.seconds, options.gap, False
    highs.highs_options = {"threads": options.threads}
    result = highs.solve(top)
    objective, bound = result.best_feasible_objective, result.best_objective_bound
    return None if objective is None else sign * objective, sign * (-math.inf if bound is None else bound)


class Translation:
    def __init__(self, model):
        self.top, self.table, self.box = pyo.ConcreteModel(), model.table, Box(model.table)
        self.columns, self.defined, self.serial = {}, set(), itertools.count()

    def attach(self, block, component):
        block.add_component(f"c{next(self.serial)}", component)
        return component

    def pushed_down(self, expression, own=None):
        for at, weight in expression.weights.items():
            term, side = self.table.terms[at], 1 if weight > 0 else -1
            if at not in self.columns:
                domain, bounds = pyo.Integers if term.integer else pyo.Reals, self.box.interval(self.table.at(at))
                self.columns[at] = self.attach(self.top, pyo.Var(domain=domain, bounds=bounds))
            if not isinstance(term, Variable) and at != own and (at, side) not in self.defined:
                self.defined.add((at, side))
                self.require(self.definition(term, self.table.at(at), side), self.top, at)
        return pyo.quicksum(w * self.columns[at] for at, w in expression.weights.items()) + expression.constant

    def definition(self, term, column, side):
        """Keeps the column at least (1) or at most (-1) the term."""
        if isinstance(term, Maximum):
            return (AllOf if side > 0 else Either)([side * (column - operand) >= 0 for operand in term.operands])
        factors = sorted(term.factors, key=self.box.is_binary) if isinstance(term, Product) else []
        if not factors or not self.box.is_binary(factors[-1]):
            raise NotImplementedError(f"{term} has no translation here.")
        if self.box.is_binary(factors[0]):
            return column >= sum(factors) - len(factors) + 1 if side > 0 else AllOf([column <= f for f in factors])
        gate, amount = factors[-1], product_of(factors[:-1])
        return Either([AllOf([gate >= 1, side * (column - amount) >= 0]), AllOf([gate <= 0, side * column >= 0])])

    def require(self, condition, block, own=None):
        if isinstance(condition, Comparison):
            excess = self.pushed_down(condition.excess, own)
            if condition.equality:
                self.pushed_down(-condition.excess, own)
            self.attach(block, pyo.Constraint(expr=excess == 0 if condition.equality else excess <= 0))
        elif isinstance(condition, AllOf):
            for part in condition.parts:
                self.require(part, block, own)
        elif isinstance(condition, Implication):
            self.require(Either([condition.premise <= 0, AllOf([condition.premise >= 1, condition.conclusion])]), block)
        else:
            disjuncts = [self.attach(block, Disjunct()) for _ in condition.options]
            for option, disjunct in zip(condition.options, disjuncts, strict=True):
                self.require(option, disjunct, own)
            self.attach(block, Disjunction(expr=disjuncts))
