"""Hands a run's MILPs to the solver: whole formulations, relaxations and neighbourhoods."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from ..core.contract import D, Formulation
from ..core.run import Run
from ..linearize import Linearization, Model, ModelError, Point, Var, linearize
from ..linearize.arrays import Floats
from ..linearize.strengthening import SOLVING_PASSES
from ..linearize.tolerances import OPTIMAL_GAP
from ..solvers import Options, Outcome, Watch, conflict, solve_milp
from ..solvers.solving import feasible_start

# About a gigabyte and half a minute to build; past it, solvers rarely finish even the first LP in a run's time.
LARGEST_MILP = 3_000_000
# What building, linearizing and loading get through in a second, with room to spare.
NONZEROS_A_SECOND = 40_000


def too_large(nonzeros: float, seconds: float = math.inf) -> bool:
    return nonzeros > min(LARGEST_MILP, NONZEROS_A_SECOND * max(seconds, 5.0))


def fits(run: Run[Any], name: str) -> bool:
    """Whether the run can afford the named formulation. If not, the user is told."""
    nonzeros = run.model.nonzeros(run.problem, name)
    if too_large(nonzeros, run.seconds_left()):
        run.note(f"The {name} MILP, of about {nonzeros:,.0f} nonzeros, is too large for this run and was not built.")
        return False
    return True


def solver_options(run: Run[Any], seconds: float | None = None, **more: Any) -> Options:
    """The run's solver and seed, within the time that it has left."""
    seconds = min(run.seconds_left(), math.inf if seconds is None else seconds)
    # Solvers measure their gaps differently, so they aim a little finer than the run does.
    gap = max(run.limits.gap, OPTIMAL_GAP) / 4
    return replace(Options(run.solver, seconds, gap, run.own_threads, run.seed), **more)


def solve_formulation(run: Run[D], name: str, seconds: float | None = None) -> None:
    """Solve a whole formulation from the run's best design, trading designs with the run as it goes."""
    if run.over() or not fits(run, name):
        return
    formulation = run.model.formulations[name](run.problem)
    linear = linearize(formulation.model, None if run.best is None else run.objective, passes=SOLVING_PASSES)
    source = f"{name} MILP ({run.solver})"
    known: D | None = None

    def unseen_start() -> Floats | None:
        nonlocal known
        if (best := run.best) is None or best is known:
            return None
        known = best
        return linear.lift(formulation.start(best))

    def offer(values: Floats) -> None:
        nonlocal known
        if _offer(run, formulation, linear, values, source, checked=False):
            known = run.best

    start = unseen_start()
    if start is not None and (start := feasible_start(linear.milp, start)) is None:
        run.note(f"The best design gave no feasible start for the {name} MILP, which was solved without it.")
    watch = Watch(offer, lambda bound: run.certify(bound, source), unseen_start, run.over)
    outcome = require_bounded(solve_milp(linear.milp, solver_options(run, seconds), start, watch, linear.doubt))
    if outcome.values is not None:
        _offer(run, formulation, linear, outcome.values, source)
    run.certify(outcome.bound, source)
    for note in () if run.settled() else outcome.notes:
        run.note(f"{source}: {note}")


def require_bounded(outcome: Outcome) -> Outcome:
    if outcome.status == "unbounded":
        raise ModelError("The objective improves without end. Give the added variables low= and high=, or constraints.")
    return outcome


def name_conflict(run: Run[Any]) -> None:
    """For a model with no design: note a smallest set of constraint families that conflict, if time allows."""
    name = run.model.formulation_for("paper")
    if not too_large(run.model.nonzeros(run.problem, name), run.seconds_left()):
        model = run.model.unreduced_formulation(run.problem, name).model
        found = conflict(model, solver_options(run, 0.8 * run.seconds_left()))
        if 0 < len(found.families) < len(model.families) or found.status in ("smallest", "irreducible"):
            run.note(f"In the {name} formulation: {found}")


def solve_relaxation(
    run: Run[Any],
    model: Model,
    source: str,
    seconds: float | None = None,
    start: Mapping[Var, float] | None = None,
    on_point: Callable[[Point], object] | None = None,
) -> Outcome:
    """Certify the bound of a model whose optimum is never worse than the best design's cost."""
    cutoff = None if run.best is None else run.objective
    linear = linearize(model, cutoff, passes=())
    watch = Watch(
        on_solution=lambda values: on_point and on_point(linear.point(values)),
        on_bound=lambda bound: run.certify(bound, source),
        should_stop=run.over,
    )
    lifted = None if start is None else linear.lift(start)
    outcome = solve_milp(linear.milp, solver_options(run, seconds, cutoff=cutoff), lifted, watch)
    run.certify(outcome.bound, source)
    return outcome if outcome.values is None else replace(outcome, point=linear.point(outcome.values))


def improve(
    run: Run[D],
    formulation: Formulation[D],
    linear: Linearization,
    fixed: Mapping[Var, float],
    seconds: float | None = None,
    nodes: int | None = None,
) -> bool:
    """Fix and optimize: whether the best design with these variables held is better than the run's. Gives no bound."""
    milp = linear.milp.fixed({variable.column: value for variable, value in fixed.items()})
    start = None if run.best is None else linear.lift(formulation.start(run.best))
    outcome = solve_milp(milp, solver_options(run, seconds, nodes=nodes), start, Watch(should_stop=run.over))
    return outcome.values is not None and _offer(run, formulation, linear, outcome.values, "fix and optimize")


def _offer(
    run: Run[D],
    formulation: Formulation[D],
    linear: Linearization,
    values: Floats,
    source: str,
    checked: bool = True,
) -> bool:
    """A solver's point may be feasible only within its tolerances, and is then no design."""
    design = formulation.design(linear.point(values))
    if broken := run.model.violations(run.problem, design):
        if checked:
            run.note(f"A solution from {source} broke a rule and was dropped ({broken[0]}). Check the data's scale.")
        return False
    return run.offer(design, source)
