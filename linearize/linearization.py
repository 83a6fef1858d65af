"""From a model to its MILP, and between their points."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import compress

import numpy as np

from .arrays import Floats
from .box import Box
from .conditions import Comparison
from .explanation import Explanation
from .expression import Expr, Var
from .milp import Milp
from .model import Model
from .point import Point
from .propagation import tighten
from .rewriter import Place, Rewriter
from .strengthening import PASSES, SYMMETRY, Strengthener, affordable
from .strengthening.symmetry import SymmetryBreaking
from .terms.base import Term, Variable, indexed
from .tolerances import OPTIMAL_GAP
from .validation import validate


@dataclass(frozen=True, eq=False)
class Linearization:
    model: Model
    milp: Milp
    _positions: list[int]
    _explanations: list[Explanation]
    _variable_count: int
    _places: list[Place]
    _symmetry: SymmetryBreaking | None

    def lift(self, point: Point | Mapping[Var, float]) -> Floats:
        """Values for every column. They are feasible, at the same cost, if the point is feasible in the model."""
        if not isinstance(point, Point):
            point = self.model.point(point)
        if self._symmetry is not None:
            values = np.array([point[variable] for variable in self.model.variables[: self._variable_count]])
            point = Point(self.model.table, self._symmetry.mapped(values).tolist())
        return np.array(point.term_values(max(self._positions, default=-1) + 1), dtype=float)[self._positions]

    def point(self, values: Floats) -> Point:
        """The model's variables in a solver's answer, with the integers rounded."""
        cleaned = np.clip(np.where(self.milp.integer, np.round(values), values), self.milp.low, self.milp.high)
        return Point(self.model.table, cleaned[: self._variable_count].tolist())

    def explain(self) -> list[Explanation]:
        return self._explanations

    def row_sources(self) -> list[str]:
        """The constraint or objective term that each row comes from."""
        return [indexed(place.family.name, place.key) for place in self._places]

    def doubt(self, row: int) -> str:
        """For the model's writer: which constraint's numbers kept the solver from a proof, and what would help."""
        milp, terms, place = self.milp, self.model.table.terms, self._places[row]
        entries = slice(milp.starts[row], milp.starts[row + 1])
        sizes = np.abs(milp.weights[entries])
        variables = [one for column in milp.columns[entries] for one in _variables_in(terms[self._positions[column]])]
        wide = sorted(
            {one for one in variables if one.high - one.low > 1}, key=lambda one: (one.low - one.high, str(one))
        )
        advice = "Round its data, or split it."
        if wide:
            advice = f"Give {' and '.join(map(str, wide[:2]))} a tighter low= and high=, or the constraint a smaller M."
        return (
            f"No proof: the coefficient {sizes.max():.3g} in {indexed(place.family.name, place.key)} is too large "
            f"beside the differences that matter there for a solver's tolerances. {advice}"
        )


def _variables_in(term: Term) -> list[Variable]:
    if isinstance(term, Variable):
        return [term]
    inner = (operand.table.terms[at] for operand in term.operands if operand.table for at in operand.weights)
    return [variable for one in inner for variable in _variables_in(one)]


def linearize(model: Model, cutoff: float | None = None, *, passes: Iterable[str] = PASSES) -> Linearization:
    """The exact linear form, strengthened by the named passes.

    With the `cutoff` of a known solution, points that are worse may be lost. So may equals, if "symmetry" is named.
    """
    validate(model)
    chosen = affordable(model, passes)
    out = Rewriter(_bounds_of(model, cutoff, bool(chosen)))
    strengthener = Strengthener(model, out, chosen)
    for family, members in model.families.items():
        explanation = out.begin(family, len(members))
        for key, condition in members:
            out.enter(Place(explanation, key))
            out.require(strengthener.simplified_condition(condition))
    objective = strengthener.simplified_objective()
    minimized = -objective if model.maximizing else objective
    for name, term in model.terms.items():
        out.begin(f"objective: {name}")
        kept = {at: minimized.weights[at] for at in term.weights if at in minimized.weights}
        out.push_down(Expr(model.table, kept, 0.0))
    strengthener.run_early_passes(minimized)
    out.finish()
    symmetry = SymmetryBreaking(_assemble(model, out, objective)[0], out.box) if SYMMETRY in chosen else None
    strengthener.run_late_passes(minimized, symmetry)
    milp, positions, places = _assemble(model, out, objective)
    return Linearization(model, milp, positions, out.explanations, len(model.variables), places, symmetry)


def _bounds_of(model: Model, cutoff: float | None, strengthened: bool) -> Box:
    conditions = [condition for members in model.families.values() for _, condition in members]
    linear = len(model.table.terms) == len(model.variables) and all(type(one) is Comparison for one in conditions)
    if linear and cutoff is None and not strengthened:
        return Box(model.table)
    comparisons = [one for condition in conditions for one in condition.comparisons()]
    box = Box(model.table, comparisons)
    if cutoff is not None:
        objective, margin = model.objective, OPTIMAL_GAP * abs(cutoff)
        comparisons.append(objective >= cutoff - margin if model.maximizing else objective <= cutoff + margin)
    tighten(box, comparisons)
    return box


def _assemble(model: Model, out: Rewriter, objective: Expr) -> tuple[Milp, list[int], list[Place]]:
    """The program, the term of each column, and the place of each row."""
    table, positions = model.table, [variable.position for variable in model.variables] + sorted(out.auxiliaries)
    column_of = np.zeros(len(table.terms), dtype=np.int32)
    column_of[positions] = np.arange(len(positions))
    cost = np.zeros(len(positions))
    cost[column_of[list(objective.weights)]] = list(objective.weights.values())
    low, high = np.array(out.box.ranges(len(table.terms)), dtype=float).reshape(-1, 2)[positions].T.copy()
    rows = out.rows
    milp = Milp(
        cost=cost,
        offset=objective.constant,
        low=low,
        high=high,
        integer=np.array([table.terms[at].integer for at in positions], dtype=bool),
        starts=np.array(rows.starts, dtype=np.int32),
        columns=column_of[np.array(rows.positions, dtype=np.intp)],
        weights=np.array(rows.weights, dtype=float),
        row_low=np.array(rows.lows, dtype=float),
        row_high=np.array(rows.highs, dtype=float),
        maximize=model.maximizing,
        optional=np.isin(np.arange(len(rows.highs)), out.optional_rows) if out.optional_rows else None,
    )
    kept = np.ones(len(rows.highs), dtype=bool)
    kept[out.needless_rows()] = False
    return milp.with_rows(kept), positions, list(compress(out.places, kept))
