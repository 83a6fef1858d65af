"""Passes that find a structure in any model, and add what an expert's formulation would. None looks at a name.

Each pass's rows hold at every lifted feasible point, so passes can be turned off, or run out of budget, one by one.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from ..conditions import Condition
from ..errors import ModelError
from ..expression import Expr
from ..model import Model
from ..rewriter import Rewriter
from . import (
    agreement,
    areas,
    capacities,
    cliques,
    containers,
    flows,
    hull,
    implied_bounds,
    mixing,
    packing,
    probing,
    rlt,
    sequencing,
    triangles,
    workloads,
)
from .reformulation import BUDGET, Reformulation
from .simplification import Simplifier
from .supports import Supports
from .symmetry import SymmetryBreaking

Pass = Callable[[Reformulation], None]

# These tell the rewrites the least values of terms, and so run before the terms are rewritten.
EARLY: dict[str, Pass] = {"probing": probing.probe_disjunctions}
LATE: dict[str, Pass] = {
    "convex hull": hull.add_hulls,
    "sequencing": sequencing.add_sequencing_rows,
    "workloads": workloads.add_workload_rows,
    "packing": packing.add_packing_rows,
    "areas": areas.add_area_rows,
    "containers": containers.add_contact_rows,
    "same group": agreement.add_transitivity,
    "RLT": rlt.multiply_rows,
    "triangles": triangles.add_boolean_triangles,
    "implied bounds": implied_bounds.disaggregate,
    "mixing": mixing.add_mixing_rows,
    "cliques": cliques.add_cliques,
    "capacities": capacities.round_total_capacities,
    "flows": flows.split_flows_by_demand,
}
SIMPLIFICATION = "simplification"
SYMMETRY = "symmetry"
PASSES = (SIMPLIFICATION, *EARLY, *LATE)
"""Those that keep every feasible point."""
SOLVING_PASSES = (*PASSES, SYMMETRY)

# A model with more terms is rewritten plainly. No solver would get far past the first LP of a stronger form.
LARGEST_STRENGTHENED = 50_000
# So few rows from one pass cost a solver little, and may help it below the root. A solve separates larger families.
FEW_ROWS = 800


def affordable(model: Model, passes: Iterable[str]) -> set[str]:
    chosen = {passes} if isinstance(passes, str) else set(passes)
    if unknown := chosen - {*PASSES, SYMMETRY}:
        raise ModelError(f"There is no pass {min(unknown)!r}. Choose from: {', '.join((*PASSES, SYMMETRY))}.")
    leaves = (leaf for members in model.families.values() for _, one in members for leaf in one.leaves())
    size = sum(len(leaf.excess.weights) for leaf in leaves) + sum(len(term.weights) for term in model.terms.values())
    return chosen if size <= LARGEST_STRENGTHENED else set()


class Strengthener:
    """Runs the chosen passes at their moments in a linearization."""

    def __init__(self, model: Model, out: Rewriter, chosen: set[str]) -> None:
        self._model, self._out, self._chosen = model, out, chosen
        supports = Supports(model.families.values() if chosen else (), out.box)
        conditions = [condition for members in model.families.values() for _, condition in members] if chosen else []
        self._form = Reformulation(out, supports, conditions)
        out.simplified = self._simplifier = Simplifier(out.box, supports) if SIMPLIFICATION in chosen else None

    def simplified_condition(self, condition: Condition) -> Condition:
        return self._simplifier.condition(condition) if self._simplifier else condition

    def simplified_objective(self) -> Expr:
        return self._simplifier(self._model.objective) if self._simplifier else self._model.objective

    def run_early_passes(self, objective: Expr) -> None:
        if self._simplifier:
            with self._explained(SIMPLIFICATION):
                self._out.push_down(objective)
                self._out.place.family.rewrites += Counter({"term replaced": self._simplifier.replaced})
        self._run(EARLY)

    def run_late_passes(self, objective: Expr, symmetry: SymmetryBreaking | None) -> None:
        if not self._chosen.isdisjoint(LATE):
            self._form.take_stock(objective)
            self._out.strengthening = True
            self._run(LATE)
        with self._explained(SYMMETRY):
            for comparison in symmetry.rows() if symmetry else ():
                self._out.valid_row(comparison, rewritten=False)

    def _run(self, passes: dict[str, Pass]) -> None:
        for name in filter(self._chosen.__contains__, passes):
            with self._explained(name):
                self._form.budget = BUDGET
                before = len(self._out.optional_rows)
                passes[name](self._form)
                if len(self._out.optional_rows) - before <= FEW_ROWS:
                    del self._out.optional_rows[before:]
                self._out.finish()

    @contextmanager
    def _explained(self, name: str) -> Iterator[None]:
        explanation = self._out.begin(f"pass: {name}")
        yield
        if not (explanation.rows or explanation.rewrites):
            self._out.explanations.pop()
