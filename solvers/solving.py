"""Everything that is the same for all solvers: the sense, scaling, checking starts, and an honest status."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np

from ..linearize import Milp, Model, Var, linearize
from ..linearize.milp import Floats
from .contract import SOLVERS, Answer, Options, Outcome, SolverError, Status, Watch

_BACKENDS = {"highs": ".highs", "scip": ".scip", "cbc": ".pulp_bridge"}


def solve_milp(
    milp: Milp, options: Options | None = None, start: Floats | None = None, watch: Watch | None = None
) -> Outcome:
    """A start has a value for every column; one that is not feasible is left out."""
    options = options or Options()
    if options.solver not in SOLVERS:
        raise SolverError(f"There is no solver {options.solver!r}. Choose one of: {', '.join(SOLVERS)}.")
    scale = _objective_scale(milp)
    integer = np.zeros_like(milp.integer) if options.relax else milp.integer
    minimized = replace(milp, cost=scale * milp.cost, offset=scale * milp.offset, integer=integer, maximize=False)
    cutoff = math.inf if options.cutoff is None else scale * options.cutoff
    if start is not None and not (minimized.violation(start) <= 1e-6 and minimized.objective(start) < cutoff):
        start = None
    if watch is not None:
        report = watch.on_bound
        watch = replace(watch, on_bound=lambda bound: report(min(bound, cutoff) / scale))

    if not len(milp.cost) or (milp.low > milp.high).any():
        nothing = np.zeros(len(milp.cost))
        answer = Answer(nothing, minimized.offset) if milp.violation(nothing) <= 1e-9 else Answer(None, math.inf)
    else:
        backend = import_module(_BACKENDS[options.solver], __package__)
        answer = backend.solve(minimized, replace(options, cutoff=cutoff if cutoff < math.inf else None), start, watch)

    found = [one for one in (answer.values, start) if one is not None and minimized.objective(one) < cutoff]
    values = min(found, key=minimized.objective, default=None)
    if start is not None and answer.bound == math.inf:
        raise SolverError(f"{options.solver} calls a program infeasible that has a feasible start.")
    objective = None if values is None else milp.objective(values)
    bound = min(answer.bound, cutoff)
    return Outcome(_status(objective, bound / scale, bound == cutoff), objective, bound / scale, values)


def solve_model(
    model: Model,
    options: Options | None = None,
    start: Mapping[Var, float] | None = None,
    fixed: Mapping[Var, float] | None = None,
) -> Outcome:
    """Linearize and solve. With `fixed` variables, the bound holds for that restriction alone."""
    options = options or Options()
    linear = linearize(model, options.cutoff)
    milp = linear.milp.fixed({variable.column: value for variable, value in (fixed or {}).items()})
    outcome = solve_milp(milp, options, None if start is None else linear.lift(start))
    if outcome.values is None:
        return outcome
    if options.relax:
        return replace(outcome, point=model.point({var: outcome.values[var.column] for var in model.variables}))
    values = polish(milp, outcome.values)
    # One-sided auxiliaries may be slack in a solution that is not optimal, so the model has the last word.
    point = linear.point(values)
    objective = point[model.objective]
    return Outcome(_status(objective, outcome.bound, False), objective, outcome.bound, values, point)


def polish(milp: Milp, values: Floats) -> Floats:
    """Round the integers and solve for the rest again, to undo what a solver gained from its tolerances."""
    rounded = np.where(milp.integer, np.round(values), values)
    if milp.integer.all() or milp.violation(rounded) <= 1e-11:
        return rounded
    held = milp.fixed({int(column): rounded[column] for column in np.flatnonzero(milp.integer)})
    exact = solve_milp(held, Options(relax=True)).values
    return rounded if exact is None else exact


def solve_nonlinear(model: Model, options: Options | None = None) -> Outcome:
    """Give SCIP the model as it was written: a check on the linearizer that shares none of its rewrites."""
    from .scip_nonlinear import solve

    point, bound = solve(model, options or Options())
    objective = None if point is None else point[model.objective]
    signed = -bound if model.maximizing else bound
    return Outcome(_status(objective, signed, bound == math.inf), objective, signed, point=point)


def to_pulp(program: Model | Milp) -> Any:
    """A `pulp.LpProblem` whose variable `x{n}` is column n, for any solver that PuLP knows."""
    from .pulp_bridge import problem_of

    return problem_of(linearize(program).milp if isinstance(program, Model) else program)[0]


def _status(objective: float | None, bound: float, exhausted: bool) -> Status:
    if objective is None:
        return "infeasible" if exhausted else "unknown"
    return "optimal" if math.isclose(objective, bound, rel_tol=1e-6, abs_tol=1e-9) else "feasible"


def _objective_scale(milp: Milp) -> float:
    """The sense, times a power of two that brings very large or small costs to where tolerances suit them."""
    largest = float(np.abs(milp.cost).max(initial=0.0))
    size = 1.0 if not largest or 1 <= largest <= 1e6 else 2.0 ** round(math.log2(1e3 / largest))
    return -size if milp.maximize else size
