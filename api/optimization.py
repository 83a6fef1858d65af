"""One run, from a chosen model to its result."""

import math
import time
from dataclasses import asdict, replace
from typing import Any

from .checking import design_from
from .choice import ChosenModel
from .core.front import Front
from .core.run import Run
from .heuristics.methods import checked_parameters, require_method
from .instances import ShopError
from .result import Result, result_of
from .runtime.cluster_search import run_with_cluster
from .runtime.context import RunContext
from .runtime.job import Job
from .runtime.progress import History
from .runtime.request import CERTIFYING, Request
from .runtime.stopping import unspent_budget_notes
from .runtime.supervisor import Supervisor

CONFLICT_SECONDS = 10.0


def optimize(
    choice: ChosenModel,
    request: Request,
    context: RunContext,
    start: Any = None,
    front: bool = False,
    fallback: Any = None,
) -> Result:
    """`start` is a design in any form that `evaluate` takes. So is `fallback`, which nothing is compared with."""
    request = _adapted(request, choice)
    if front and choice.rules:
        raise ShopError("A front cannot be traced under added rules. Use solve, with a rule that caps one objective.")
    if front and choice.model.trade_off is None:
        raise ShopError(
            f"{choice.model.name} has one objective. reliable-layout, facility-layout and reconfigurable have fronts."
        )
    design = None if start is None else design_from(start, choice)
    starts = [one for one in (design, fallback and design_from(fallback, choice)) if one is not None]
    if reasons := choice.model.infeasibility_tests(choice.problem):
        return result_of(
            choice, None, infeasible=True, notes=reasons, stopped_by="proof", **_run_details(request, context)
        )
    if front or (choice.is_goal_programming and request.method in CERTIFYING):
        result, choice = _solve_front(choice, request, context, starts)
    else:
        if choice.is_goal_programming:
            choice = _with_searched_goals(choice, request, context)
        result = _solve_objective(choice, request, context, starts)
    if design is None or result.objective is None:
        return result
    broken = choice.model.violations(choice.problem, design)
    notes = [f"The start breaks a rule, and served for comparison only ({violation})." for violation in broken[:3]]
    costs = {term: float(cost) for term, cost in choice.model.costs(choice.problem, design).items()}
    return replace(result, start_costs=costs, notes=result.notes + notes)


def _adapted(request: Request, choice: ChosenModel) -> Request:
    """The request, for the parts that this model has."""
    model = choice.model
    if choice.formulation:
        if request.formulation not in (Request.formulation, choice.formulation):
            raise ShopError(f"This Model is the {choice.formulation} formulation. Give `formulation` to formulate.")
        request = replace(request, formulation=choice.formulation)
    if choice.rules and request.method not in (*CERTIFYING, "search"):
        raise ShopError(f"The method {request.method} cannot honour added rules. Use hybrid, exact or search.")
    if request.method not in CERTIFYING:
        require_method(request.method, model)
        return replace(request, parameters=checked_parameters(request.method, model.name, request.parameters))
    method = request.method if model.search else "exact"
    return replace(request, method=method, formulation=model.formulation_for(request.formulation))


def _solve_objective(choice: ChosenModel, request: Request, context: RunContext, starts: list[Any]) -> Result:
    run = _new_run(choice, request, context)
    history = History(run, context)
    run.on_change = history.record
    quick_bound = choice.model.quick_bound
    bound = None if quick_bound is None or choice.is_goal_programming else quick_bound(choice.problem)
    if bound is not None:
        run.certify(*bound)
    for start in starts:
        if not choice.model.violations(choice.problem, start):
            run.offer(start, "start")
    if choice.model.forced_design and (forced := choice.model.forced_design(choice.problem)) is not None:
        run.offer(forced, "the rules on cells")
        run.certify(choice.model.objective(choice.problem, forced), "the rules on cells")
        run.stopped_by = "proof"
    else:
        job = Job(choice.source, choice.problem, request, time.time() + run.seconds_left(), run.best, bound)
        job = replace(job, own_rules=choice.rules is not None)
        if context.cluster is None:
            Supervisor(run, context).run_job(job)
        else:
            run_with_cluster(job, choice.shop, run, context, context.cluster)
    if run.infeasible:
        reason = _conflict(choice, request, context) or "Loosen cells, room or capacity."
        run.note(f"The rules cannot all hold at once, as {run.bound_source} proves. {reason}")
    # The run has refused any bound that passes the design by more than rounding.
    nearest = (max if choice.model.maximize else min)(run.bound, run.objective)
    return result_of(
        choice,
        run.best,
        bound=nearest if math.isfinite(nearest) else None,
        bound_source=run.bound_source,
        bounds={source: value for source, value in run.bounds.items() if math.isfinite(value)},
        infeasible=run.infeasible,
        history=history.rows,
        notes=[*run.notes, *unspent_budget_notes(run, request)],
        evaluations=run.evaluations,
        stopped_by=run.stopped_by,
        **_run_details(request, context),
    )


def _conflict(choice: ChosenModel, request: Request, context: RunContext) -> str:
    """Which families of constraints leave the shop no design, if a worker finds that out soon."""
    seconds = min(context.seconds_left(request.time_limit), CONFLICT_SECONDS)
    if seconds <= 0 or context.stop.is_set():
        return ""
    request = replace(request, method="exact", target=None)
    run = Run(choice.model, choice.problem, request.limits(seconds))
    job = Job(choice.source, choice.problem, request, time.time() + seconds, phases=("name conflict",))
    Supervisor(run, context).run_job(job)
    return " ".join(note for note in run.notes if "crashed" not in note)


def _solve_front(
    choice: ChosenModel, request: Request, context: RunContext, starts: list[Any]
) -> tuple[Result, ChosenModel]:
    """The shop's own objective rises with both of the front's, so a complete front holds its optimum."""
    plain = _with_settings(choice, objective="cost") if choice.is_goal_programming else choice
    run, front = _new_run(plain, request, context), Front(plain.model, plain.problem)
    for start in starts:
        front.offer(front.point_of(start))
    job = Job(plain.source, plain.problem, request, time.time() + run.seconds_left(), shop=plain.shop)
    Supervisor(run, context, front).run_job(job)
    points, model = front.points, choice.model
    if points and choice.is_goal_programming:
        choice = _with_goals(choice, points[0].first, points[-1].second, proved=front.complete)
    best = min((point.design for point in points), key=lambda one: model.objective(choice.problem, one), default=None)
    proved = front.complete and best is not None
    rows = [
        dict(zip(front.names, (point.first, point.second), strict=True))
        | {"proved": point.proved, "design": model.to_tables(choice.problem, point.design)}
        for point in points
    ]
    result = result_of(
        choice,
        best,
        bound=model.objective(choice.problem, best) if proved else None,
        bound_source="complete Pareto front" if proved else "",
        infeasible=front.complete and best is None,
        front=rows,
        front_complete=front.complete,
        notes=[*run.notes, *unspent_budget_notes(run, request)],
        evaluations=run.evaluations,
        stopped_by=run.stopped_by,
        **_run_details(request, context),
    )
    return result, choice


def _with_searched_goals(choice: ChosenModel, request: Request, context: RunContext) -> ChosenModel:
    """A heuristic has no front to read the two optima from, so it spends a third of its time on each."""
    optima = []
    for thirds, aim in enumerate(("cost", "idle"), start=1):
        optimum = choice.shop.setting(f"goal_{aim}")
        if optimum is None:
            part = replace(request, time_limit=request.time_limit * thirds / 3, target=None)
            found = _solve_objective(_with_settings(choice, objective=aim), part, context, [])
            optimum = found.objective
            if request.has_budget and found.stopped_by == "time":
                cut_short = f"The search for goal_{aim} ran out of time before its budget was spent."
                choice = replace(choice, notes=(*choice.notes, cut_short))
        optima.append(optimum)
    if None in optima:
        return _with_settings(choice, objective="cost")
    return _with_goals(choice, optima[0], optima[1], proved=False)


def _with_goals(choice: ChosenModel, cost: float, idle: float, proved: bool) -> ChosenModel:
    goals = {"goal_cost": cost, "goal_idle": max(idle, 0.0)}
    found = {name: value for name, value in goals.items() if choice.shop.setting(name) is None}
    if found and not proved:
        choice = replace(choice, notes=(*choice.notes, "The goals are the best values found, not proved optima."))
    return _with_settings(choice, **found)


def _with_settings(choice: ChosenModel, **settings: Any) -> ChosenModel:
    shop = choice.shop.with_settings(**settings)
    return replace(choice, shop=shop, problem=choice.model.problem(shop))


def _new_run(choice: ChosenModel, request: Request, context: RunContext) -> Run[Any]:
    seconds = context.seconds_left(request.time_limit)
    return Run(choice.model, choice.problem, request.limits(seconds), seed=request.seed, solver=request.solver)


def _run_details(request: Request, context: RunContext) -> dict[str, Any]:
    return {
        "seconds": round(context.seconds(), 3),
        "compile_seconds": round(context.compile_seconds, 3),
        "interrupted": context.stop.is_set(),
        "options": asdict(request),
    }
