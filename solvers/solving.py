"""Everything that is the same for all solvers: the sense, checking starts, and an honest status."""

from __future__ import annotations

import copy
import math
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np

from ..linearize import Milp, Model, ModelError, Point, Var, linearize
from ..linearize.arrays import Floats
from ..linearize.strengthening import SYMMETRY
from ..linearize.tolerances import FEASIBILITY, OPTIMAL_GAP, ROUNDING, close, relative_gap
from ..linearize.validation import validate
from .branching import CheckedSolve
from .contract import SOLVERS, Options, Outcome, SolverError, Status, UnboundedError, Watch
from .names import exported
from .polishing import polish, rounded
from .rays import improving_ray
from .separation import with_separated_rows

_COSTS_TOO_FAR_APART = (
    "No proof: the largest costs are too large beside the objective for a solver's tolerances. "
    "Lower any cost that only stands for `never`, or state it as a constraint."
)
_BACKENDS = {"highs": ".highs", "scip": ".scip", "cbc": ".pulp_bridge"}
# The most that is spent on completing a partial start.
COMPLETION_SECONDS, COMPLETION_NODES = 10.0, 500
# An infeasible model's conflict is sought for this long, if the proof itself took no longer.
CONFLICT_SECONDS = 2.0


def backend_of(solver: str) -> Any:
    return import_module(_BACKENDS[solver], __package__)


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
    backend = backend_of(options.solver).solve
    deadline = time.monotonic() + options.seconds
    if (ray := improving_ray(minimized, options.seconds / 2)) is not None:
        found = _any_solution(minimized, _until(deadline, options), start, watch, doubt)
        if found.values is not None:
            return Outcome("unbounded", None, -sense * math.inf, ray=ray)
        return replace(found, bound=(sense if found.status == "infeasible" else -sense) * math.inf)
    minimized = with_separated_rows(minimized, options.seconds / 4, (watch or Watch()).should_stop)
    search = CheckedSolve(minimized, backend, replace(_until(deadline, options), cutoff=cutoff), watch)
    if start is not None:
        search.offer(feasible_start(minimized, start))
    try:
        search.run()
    except UnboundedError:
        if minimized.cost.any():
            found = _any_solution(minimized, _until(deadline, options), start, watch, doubt)
            if found.status == "infeasible":
                return replace(found, bound=sense * math.inf)
        raise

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


def _any_solution(
    milp: Milp, options: Options, start: Floats | None, watch: Watch | None, doubt: Callable[[int], str]
) -> Outcome:
    costless = replace(milp, cost=np.zeros_like(milp.cost), offset=0.0)
    watch = watch and Watch(should_stop=watch.should_stop)
    return solve_milp(costless, replace(options, cutoff=None), start, watch, doubt)


def _until(deadline: float, options: Options) -> Options:
    return replace(options, seconds=max(deadline - time.monotonic(), 0.0))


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
    """Linearize and solve. A start may be partial. With `fixed` variables, the bound holds for that restriction."""
    options, fixed, began = options or Options(), fixed or {}, time.monotonic()
    _check_values(model, fixed, "be fixed")
    first: Mapping[Var, float] | Point | None = start
    notes = []
    if isinstance(start, Mapping) and model.missing(start):
        first = _completed(model, options, start, fixed) if start else None
        if start and first is None:
            notes.append("The partial start was left out: no solution with its values was found.")
    outcome = _solve(model, _until(began + options.seconds, options), first, fixed)
    if outcome.ray is not None:
        moving = [str(variable) for variable in model.variables if outcome.ray[variable.column]]
        names = ", ".join(moving[:4]) + ", ..." * (len(moving) > 4)
        notes.append(f"The objective improves without end along {names}. Add a constraint, or low= and high=.")
    whole = not fixed and options.cutoff is None and not options.relax
    if outcome.status == "infeasible" and whole and time.monotonic() - began < CONFLICT_SECONDS:
        notes += _conflict_notes(model, _until(began + options.seconds, options))
    return replace(outcome, notes=(*outcome.notes, *notes))


def _check_values(model: Model, values: Mapping[Var, float], verb: str) -> None:
    for variable, value in values.items():
        if not isinstance(variable, Var) or variable.table is not model.table or not math.isfinite(value):
            raise ModelError(f"{variable} cannot {verb} at {value}. Give this model's own variables, and numbers.")


def _completed(model: Model, options: Options, start: Mapping[Var, float], fixed: Mapping[Var, float]) -> Point | None:
    """A solution with the start's values or, failing that, with those of its integers."""
    _check_values(model, start, "start")
    integers = {variable: value for variable, value in start.items() if variable.term.integer}
    attempts = [start, integers] if 0 < len(integers) < len(start) else [start]
    seconds = min(options.seconds / 4, COMPLETION_SECONDS) / len(attempts)
    brief = replace(options, seconds=seconds, nodes=COMPLETION_NODES, cutoff=None, relax=False)
    points = (_solve(model, brief, None, {**held, **fixed}).point for held in attempts)
    return next((point for point in points if point is not None), None)


def _conflict_notes(model: Model, options: Options) -> list[str]:
    from .conflicts import ConflictSearch

    try:
        found = ConflictSearch(model, replace(options, seconds=min(options.seconds, CONFLICT_SECONDS))).reduced()
    except SolverError:  # The verdict stands without its note.
        return []
    return [str(found)] * (found.status != "unreduced" or len(found.families) < len(model.written_families))


def _solve(
    model: Model, options: Options, start: Mapping[Var, float] | Point | None, fixed: Mapping[Var, float]
) -> Outcome:
    # Fixed variables tell apart what the model leaves alike.
    passes = [name for name in options.passes if name != SYMMETRY or not (fixed or options.relax)]
    linear = linearize(model, options.cutoff, passes=passes)
    milp = replace(linear.milp, integer=linear.milp.integer & (not options.relax))
    milp = milp.fixed({variable.column: value for variable, value in fixed.items()})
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
    options = options or Options()
    deadline = time.monotonic() + options.seconds
    try:
        point, bound = solve(model, options)
    except UnboundedError:
        if not model.terms:
            raise
        costless, sense = copy.copy(model), -1 if model.maximizing else 1
        costless.terms = {}
        found = solve_nonlinear(costless, _until(deadline, options))
        if found.status == "infeasible":
            return Outcome("infeasible", None, sense * math.inf)
        endless = found.point is not None and within_reach(model)
        return Outcome("unbounded" if endless else "unknown", None, -sense * math.inf, notes=found.notes)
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


def to_pulp(program: Model | Milp, *, names: bool = False) -> Any:
    """A `pulp.LpProblem` whose variable `x{n}` is column n; or with `names`, is named after the model's own."""
    from .pulp_bridge import problem_of

    return problem_of(*exported(program, names))[0]


def _status(objective: float | None, bound: float, exhausted: bool) -> Status:
    if objective is None:
        return "infeasible" if exhausted else "unknown"
    return "optimal" if relative_gap(objective, bound) <= OPTIMAL_GAP else "feasible"
