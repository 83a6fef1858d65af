"""Everything that is the same for all solvers: the sense, checking starts, and an honest status."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np

from ..linearize import Milp, Model, ModelError, Var, linearize
from ..linearize.arrays import Floats
from ..linearize.tolerances import FEASIBILITY, OPTIMAL_GAP, ROUNDING, close, relative_gap
from ..linearize.validation import validate
from .branching import CheckedSolve
from .contract import SOLVERS, Options, Outcome, SolverError, Status, Watch
from .polishing import polish, rounded

_COSTS_TOO_FAR_APART = (
    "No proof: the largest costs are too large beside the objective for a solver's tolerances. "
    "Lower any cost that only stands for `never`, or state it as a constraint."
)
_BACKENDS = {"highs": ".highs", "scip": ".scip", "cbc": ".pulp_bridge"}


def solve_milp(
    milp: Milp,
    options: Options | None = None,
    start: Floats | None = None,
    watch: Watch | None = None,
    doubt: Callable[[int], str] = "No proof: the numbers in row {} are too far apart for a solver's tolerances.".format,
) -> Outcome:
    """A start has a value for every column; one that is not feasible is left out. `doubt` words the note on a row."""
    options = options or Options()
    if options.solver not in SOLVERS:
        raise SolverError(f"There is no solver {options.solver!r}. Choose one of: {', '.join(SOLVERS)}.")
    sense = -1.0 if milp.maximize else 1.0
    integer = np.zeros_like(milp.integer) if options.relax else milp.integer
    minimized = replace(milp, cost=sense * milp.cost, offset=sense * milp.offset, integer=integer, maximize=False)
    if watch is not None:
        report = watch.on_bound
        watch = replace(watch, on_bound=lambda bound: report(sense * bound))
    cutoff = None if options.cutoff is None else sense * options.cutoff
    backend = import_module(_BACKENDS[options.solver], __package__).solve
    search = CheckedSolve(minimized, backend, replace(options, cutoff=cutoff), watch)
    if start is not None:
        search.offer(feasible_start(minimized, start))
    search.run()

    objective = None if search.best is None else milp.objective(search.best)
    bound = sense * search.bound + 0.0
    if objective is not None and close(objective, bound, 100 * ROUNDING):
        bound = objective
    status = _status(objective, bound, search.bound == search.cutoff)
    notes = []
    as_asked = objective is not None and relative_gap(objective, bound) <= options.gap + OPTIMAL_GAP
    if search.doubted and status != "infeasible" and not as_asked:
        notes.append(_COSTS_TOO_FAR_APART if search.doubted_row is None else doubt(search.doubted_row))
    return Outcome(status, objective, bound, search.best, notes=tuple(notes))


def feasible_start(milp: Milp, start: Floats) -> Floats | None:
    """The start without its rounding errors, or None if it is no solution."""
    cleaned = rounded(milp, start)
    if not np.isfinite(start).all() or (milp.low > milp.high).any():
        return None
    if (np.abs(start - cleaned) > FEASIBILITY)[milp.integer].any():
        return None
    return polish(milp, cleaned)


def solve_model(
    model: Model,
    options: Options | None = None,
    start: Mapping[Var, float] | None = None,
    fixed: Mapping[Var, float] | None = None,
) -> Outcome:
    """Linearize and solve. With `fixed` variables, the bound holds for that restriction alone."""
    options = options or Options()
    for variable, value in (fixed or {}).items():
        if not isinstance(variable, Var) or variable.table is not model.table or not math.isfinite(value):
            raise ModelError(f"{variable} cannot be fixed at {value}. Give this model's own variables, and numbers.")
    linear = linearize(model, options.cutoff)
    milp = replace(linear.milp, integer=linear.milp.integer & (not options.relax))
    milp = milp.fixed({variable.column: value for variable, value in (fixed or {}).items()})
    outcome = solve_milp(milp, options, None if start is None else linear.lift(start), doubt=linear.doubt)
    if outcome.values is None:
        return outcome
    if options.relax:
        return replace(outcome, point=model.point({var: outcome.values[var.column] for var in model.variables}))
    # One-sided auxiliaries may be slack in a solution that is not optimal, so the model has the last word.
    point = linear.point(outcome.values)
    objective = point[model.objective]
    return replace(outcome, status=_status(objective, outcome.bound, False), objective=objective, point=point)


def solve_nonlinear(model: Model, options: Options | None = None) -> Outcome:
    """Give SCIP the model as it was written: a check on the linearizer that shares none of its rewrites."""
    from .scip_nonlinear import solve, within_reach

    validate(model)
    point, bound = solve(model, options or Options())
    notes = []
    if not within_reach(model):
        bound, point = -math.inf, None if point is None or model.violations(point) else point
        notes.append("No proof: this model's numbers are too far apart for SCIP alone. Use solve_model.")
    objective = None if point is None else point[model.objective]
    signed = -bound if model.maximizing else bound
    status = _status(objective, signed, bound == math.inf)
    if objective == 0 and abs(bound) <= FEASIBILITY * min(map(abs, model.objective.weights.values()), default=1.0):
        status, signed = "optimal", 0.0
    return Outcome(status, objective, signed, point=point, notes=tuple(notes))


def to_pulp(program: Model | Milp) -> Any:
    """A `pulp.LpProblem` whose variable `x{n}` is column n, for any solver that PuLP knows."""
    from .pulp_bridge import problem_of

    return problem_of(linearize(program).milp if isinstance(program, Model) else program)[0]


def _status(objective: float | None, bound: float, exhausted: bool) -> Status:
    if objective is None:
        return "infeasible" if exhausted else "unknown"
    return "optimal" if relative_gap(objective, bound) <= OPTIMAL_GAP else "feasible"
