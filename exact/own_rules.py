"""A model with a user's own rules, as a `ShopModel` like any other.

The rules are stated on a formulation's variables. A design is checked by lifting it to those variables, whoever found
it, so a slack variable in a solver's answer can never pass for a rule that is met.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from ..core.contract import Bound, Formulation, ShopModel, Tables, Violation
from ..core.run import Limits, Run
from ..linearize import Condition, Expr, Model, Point, Var, linearize, total
from ..linearize.box import Box
from ..linearize.tolerances import OPTIMAL_GAP
from ..solvers import Options, solve_milp
from .milp import require_bounded

# For the user's own variables, with the design fixed.
COMPLETION = Options(seconds=5.0, gap=OPTIMAL_GAP / 10)


@dataclass(frozen=True, eq=False)
class OwnRules:
    """What a user added to an unreduced formulation."""

    program: Model
    """The formulation with all additions."""
    formulation: str
    shop_variables: int
    """So many of the program's variables are the formulation's. The user's follow."""
    constraints: dict[str, list[tuple[Hashable, Condition]]]
    terms: dict[str, Expr]
    """Those added to the objective, or all of its terms if it was replaced."""
    objective_replaced: bool

    @cached_property
    def variables(self) -> list[Var]:
        return self.program.variables[self.shop_variables :]

    def alone(self) -> Model:
        """A model of the additions and nothing else, on the same variables."""
        model = copy(self.program)
        model.families, model.terms = dict(self.constraints), dict(self.terms)
        return model

    def columns_in(self, expressions: Iterable[Expr]) -> set[int]:
        """Of the variables that these depend on, however deeply."""
        terms, seen = self.program.table.terms, set()
        pending = [at for expression in expressions for at in expression.weights]
        while pending:
            if (at := pending.pop()) not in seen:
                seen.add(at)
                pending += [inner for operand in terms[at].operands for inner in operand.weights]
        return {variable.column for variable in self.program.variables if variable.position in seen}

    @cached_property
    def columns(self) -> set[int]:
        """Of the formulation's variables that the additions depend on."""
        conditions = (condition for members in self.constraints.values() for _, condition in members)
        expressions = [*(leaf.excess for one in conditions for leaf in one.leaves()), *self.terms.values()]
        return {column for column in self.columns_in(expressions) if column < self.shop_variables}


class DesignWithRules(NamedTuple):
    design: Any
    """Of the base model."""
    values: tuple[float, ...] = ()
    """Of the user's own variables."""
    terms: tuple[tuple[str, float], ...] = ()
    broken: tuple[Violation, ...] = ()
    """The user's rules that it breaks."""


class ProblemWithRules:
    """The base model and its problem, with the rules."""

    def __init__(self, base: ShopModel[Any, Any], problem: Any, rules: OwnRules) -> None:
        self.base, self.problem, self.rules = base, problem, rules
        self.best_base_design: Any = None
        """The base model's best known design, which may break the rules."""

    def model(self) -> ShopModel[Any, DesignWithRules]:
        """Its functions take the base model's problem. The runtime has phases for its search and its prover."""
        base = self.base
        return replace(
            base,
            costs=self._costs,
            measures=self._measures,
            violations=lambda problem, extended: [*base.violations(problem, extended.design), *extended.broken],
            to_tables=lambda problem, extended: base.to_tables(problem, extended.design),
            from_tables=self._from_tables,
            formulations={self.rules.formulation: lambda problem: self.formulation},
            unreduced={},
            maximize=self.rules.program.maximizing,
            quick_bound=self._quick_bound if base.quick_bound and self.keeps_bounds else None,
            own_rules=self,
            prove=None,
            encoding=None,
            forced_design=None,
            trade_off=None,
        )

    # Designs

    @cached_property
    def formulation(self) -> Formulation[DesignWithRules]:
        def start(extended: DesignWithRules) -> dict[Var, float]:
            return dict(
                zip(self.rules.program.variables, [*self.lifted(extended.design), *extended.values], strict=True)
            )

        def design(point: Point) -> DesignWithRules:
            values = {theirs: point[ours] for theirs, ours in self._counterparts.items()}
            found = self._rebuilt.design(self._rebuilt.model.point(values))
            if self.base.violations(self.problem, found):
                return DesignWithRules(found)
            return self._checked(found, self.lifted(found), [point[variable] for variable in self.rules.variables])

        return Formulation(self.rules.program, start, design)

    def lifted(self, design: Any) -> list[float]:
        """The values of the formulation's variables, by column."""
        start = self._rebuilt.start(design)
        return [float(start[theirs]) for theirs in self._counterparts]

    def completed(self, design: Any) -> DesignWithRules:
        """A feasible design of the base model, with the best values of the user's variables, if any will do."""
        rules, lifted = self.rules, self.lifted(design)
        values = [min(max(0.0, variable.term.low), variable.term.high) for variable in rules.variables]
        if rules.variables:
            model = rules.alone()
            model.families["the design"] = [(at, model.variables[at] == lifted[at]) for at in rules.columns]
            with model.table.restored():
                linear = linearize(model, passes=())
                outcome = require_bounded(solve_milp(linear.milp, COMPLETION))
                if outcome.values is not None:
                    point = linear.point(outcome.values)
                    values = [point[variable] for variable in rules.variables]
        return self._checked(design, lifted, values)

    def offer(self, run: Run[DesignWithRules], design: Any, source: str) -> DesignWithRules:
        """Give the run a design of the base model, if it meets the rules."""
        objective, best = self.base.objective, self.best_base_design
        sign = -1 if self.base.maximize else 1
        if best is None or sign * objective(self.problem, design) <= sign * objective(self.problem, best):
            self.best_base_design = design
        if not (extended := self.completed(design)).broken:
            run.offer(extended, source)
        return extended

    def decision_labels(self) -> dict[int, Hashable]:
        """By column, the key of each decision that is one integer variable."""
        ours = {theirs.position: ours.column for theirs, ours in self._counterparts.items() if ours.term.integer}
        keyed = (item for decision in self._rebuilt.decisions().values() for item in decision.items())
        return {ours[at]: key for key, expression in keyed if (at := expression.lone_term()) in ours}

    @cached_property
    def _rebuilt(self) -> Formulation[Any]:
        """A formulation's functions cannot be sent to a worker, so each process builds its own."""
        formulation = self.base.unreduced_formulation(self.problem, self.rules.formulation)
        formulation.decisions()  # It may declare variables.
        return formulation

    @cached_property
    def _counterparts(self) -> dict[Var, Var]:
        """For each rebuilt variable, the program's, in the program's order. Matched by name, as order may differ."""
        both = self._rebuilt.model.variables, self.rules.program.variables[: self.rules.shop_variables]
        pairs = zip(*(sorted(variables, key=lambda one: str(one.term)) for variables in both), strict=True)
        return dict(sorted(pairs, key=lambda pair: pair[1].column))

    def _checked(self, design: Any, lifted: Sequence[float], values: Sequence[float]) -> DesignWithRules:
        point = Point(self.rules.program.table, [*lifted, *values])
        terms = tuple((name, point[term] + 0.0) for name, term in self.rules.terms.items())
        broken = tuple(Violation("own rule", name) for name in self.rules.alone().violations(point))
        return DesignWithRules(design, tuple(value + 0.0 for value in values), terms, broken)

    def _from_tables(self, problem: Any, tables: Tables) -> DesignWithRules:
        design = self.base.from_tables(problem, tables)
        if self.base.violations(problem, design):
            return DesignWithRules(design)
        extended, program = self.completed(design), self.rules.program
        # A supplied design may lie outside the formulation, as with a cell number that it has no variable for.
        outside = [] if extended.broken else program.violations(program.point(self.formulation.start(extended)))
        return extended._replace(broken=extended.broken or tuple(Violation("formulation", name) for name in outside))

    def _costs(self, problem: Any, extended: DesignWithRules) -> dict[str, float]:
        own = {} if self.rules.objective_replaced else self.base.costs(problem, extended.design)
        return own | {f"{name} (added)" if name in own else name: value for name, value in extended.terms}

    def _measures(self, problem: Any, extended: DesignWithRules) -> dict[str, float]:
        displaced = self.base.costs(problem, extended.design) if self.rules.objective_replaced else {}
        return self.base.measures(problem, extended.design) | displaced

    # Bounds

    @property
    def keeps_bounds(self) -> bool:
        return not self.rules.objective_replaced and math.isfinite(self._best_of_terms)

    def carried_over(self, bound: float, source: str) -> Bound:
        """min {f + g : rules} >= min f + min g, as rules only remove designs. f is the base objective, and g the
        added terms, whose minimum is taken over the bounds of their variables."""
        added, sign = self._best_of_terms, -1 if self.base.maximize else 1
        if added * bound < 0 and math.isfinite(bound):  # The sum cancels, and the bound's own error would grow.
            added -= sign * OPTIMAL_GAP * abs(bound)
        return Bound(bound + added, f"{source}, without the added rules")

    def prove_base_model(self, run: Run[DesignWithRules], seconds: float) -> None:
        """The base model's prover works in a run of its own, so it prunes by no design but its own model's."""
        if self.base.prove is None or not self.keeps_bounds or run.over():
            return

        def on_change(kind: str, value: Any, source: str) -> None:
            if kind == "bound":
                run.certify(*self.carried_over(value, source))
            elif kind == "design":
                found.append((value, source))

        # They are checked afterwards, since that may take a solve, and they come from inside a solver.
        found: list[tuple[Any, str]] = []
        subrun = run.subrun(self.base, self.problem, Limits(seconds, run.limits.gap), run.seed)
        if self.best_base_design is not None:
            subrun.offer(self.best_base_design, "search")
        subrun.on_change = on_change
        self.base.prove(self.problem, subrun)
        for design, source in reversed(found):
            if run.over() or not self.offer(run, design, source).broken:
                break

    @cached_property
    def _best_of_terms(self) -> float:
        return Box(self.rules.program.table).interval(total(self.rules.terms))[self.rules.program.maximizing]

    def _quick_bound(self, problem: Any) -> Bound:
        assert self.base.quick_bound is not None
        return self.carried_over(*self.base.quick_bound(problem))
