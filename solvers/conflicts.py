"""A smallest set of constraint families that leave a model no solution.

A deletion filter gives an irreducible set. Each solution met on the way breaks some families, and every conflict has
one of those. So a smallest set that meets all such lists is either a smallest conflict, or has a solution that adds a
list: the implicit hitting set method.
"""

import copy
import time
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Literal

from ..linearize import Model, ModelError, Point, linearize, total
from ..linearize.strengthening import SOLVING_PASSES
from ..linearize.tolerances import FEASIBILITY
from ..linearize.validation import validate
from .contract import Options, SolverError
from .solving import solve_milp, solve_nonlinear

# The search for a smaller set can need exponentially many solves.
MOST_HITTING_SETS = 60
# SCIP need not ever end on a nonlinear model with unbounded variables.
NONLINEAR_SECONDS = 5.0

_WORDS = {
    "smallest": "No solution meets {}. No fewer families conflict.",
    "irreducible": "No solution meets {}. Each is needed for that, though fewer others may conflict too.",
    "unreduced": "No solution meets {}. Whether each is needed for that was not settled.",
    "feasible": "The model has a solution, so nothing conflicts.",
    "unknown": "Whether the model has a solution was not settled.",
}


@dataclass(frozen=True)
class Conflict:
    status: Literal["smallest", "irreducible", "unreduced", "feasible", "unknown"]
    """With the first three, `families` are proved to conflict, within the variables' bounds."""
    families: tuple[str, ...] = ()

    def __str__(self) -> str:
        *others, last = [f'"{family}"' for family in self.families] or ["the variables' own bounds"]
        return _WORDS[self.status].format(f"{', '.join(others)} and {last} together" if others else last)


def conflict(model: Model, options: Options | None = None) -> Conflict:
    """`options.seconds` is for the whole search. The objective plays no part."""
    validate(model)
    search = ConflictSearch(model, options or Options())
    solvable = search.solvable(model.written_families, share=1.0)
    return search.reduced() if solvable is False else Conflict("feasible" if solvable else "unknown")


class ConflictSearch:
    def __init__(self, model: Model, options: Options) -> None:
        self._model, self._families = model, model.written_families
        self._options = Options(options.solver, threads=options.threads, seed=options.seed, nodes=options.nodes)
        self._deadline = time.monotonic() + options.seconds
        self._broken: list[set[str]] = []
        """The families that each solution found so far breaks."""

    def reduced(self) -> Conflict:
        """Of a model that is known to have no solution."""
        kept = list(self._families)
        # Large families go first, which makes the later solves quick. A second round gives the undecided more time.
        undecided = sorted(kept, key=lambda family: -len(self._families[family]))
        for share in (1 / 4, 1 / 2):
            for family in list(undecided):
                rest = [other for other in kept if other != family]
                if (solvable := self.solvable(rest, share)) is not None:
                    undecided.remove(family)
                    kept = kept if solvable else rest
        for _ in range(MOST_HITTING_SETS):
            if (fewest := self._smallest_hitting_set()) is None:
                break
            if len(fewest) >= len(kept):
                return Conflict("smallest", tuple(kept))
            if (solvable := self.solvable(fewest, 1 / 2)) is None:
                break
            if not solvable:
                return Conflict("smallest", tuple(fewest))
        return Conflict("unreduced" if undecided else "irreducible", tuple(kept))

    def solvable(self, families: Collection[str], share: float) -> bool | None:
        """None if this share of the time that is left does not tell."""
        if any(broken.isdisjoint(families) for broken in self._broken):
            return True
        if self._seconds() <= 0:
            return None
        part = copy.copy(self._model)
        part.families, part.terms = {family: self._families[family] for family in families}, {}
        point, infeasible = _any_solution(part, replace(self._options, seconds=share * self._seconds()))
        if point is None:
            return False if infeasible else None
        others = ((family, members) for family, members in self._families.items() if family not in families)
        self._broken.append(
            {family for family, members in others if any(one.violation(point) > FEASIBILITY for _, one in members)}
        )
        return True

    def _smallest_hitting_set(self) -> list[str] | None:
        cover = Model()
        taken = cover.binary("taken", self._families)
        cover.add("hit", [total(taken[one] for one in taken if one in broken) >= 1 for broken in self._broken])
        cover.minimize(size=total(taken))
        linear = linearize(cover, passes=())
        outcome = solve_milp(linear.milp, Options(seconds=self._seconds()))
        if outcome.status != "optimal" or outcome.values is None:
            return None
        return [family for family, one in taken.items() if outcome.values[one.column] > 0.5]

    def _seconds(self) -> float:
        return max(self._deadline - time.monotonic(), 0.0)


def _any_solution(model: Model, options: Options) -> tuple[Point | None, bool]:
    """A solution, and whether it is proved that there is none."""
    try:
        with model.table.restored():
            linear = linearize(model, passes=SOLVING_PASSES)
    except ModelError:  # A family that was left out gave a big-M its bound. SCIP's own constraints need none.
        try:
            outcome = solve_nonlinear(model, replace(options, seconds=min(options.seconds, NONLINEAR_SECONDS)))
        except SolverError:
            return None, False
        checked = None if outcome.point is None or model.violations(outcome.point) else outcome.point
        return checked, outcome.status == "infeasible"
    outcome = solve_milp(linear.milp, options)
    return None if outcome.values is None else linear.point(outcome.values), outcome.status == "infeasible"
