"""One run, from a chosen model to its result."""

import math
import time
from dataclasses import asdict, replace
from typing import Any

from .checking import design_from
from .choice import Choice
from .core.front import Front
from .core.run import Run
from .heuristics.methods import checked_parameters
from .instances import ShopError
from .request import CERTIFYING, Request
from .result import Result, result_of
from .runtime.job import Job
from .runtime.progress import History
from .runtime.supervisor import Setting, Supervisor


def conduct(choice: Choice, request: Request, setting: Setting, start: Any = None, front: bool = False) -> Result:
    """`start` is a design in any form that `evaluate` takes."""
    if request.method not in (*CERTIFYING, "search"):
        request = replace(request, parameters=checked_parameters(request.method, choice.model.name, request.parameters))
    if front and choice.model.trade_off is None:
        raise ShopError(f"{choice.model.name} has one objective. reliable-layout and reconfigurable have fronts.")
    design = None if start is None else design_from(start, choice)
    if reasons := choice.model.infeasibility_tests(choice.problem):
        return result_of(choice, None, infeasible=True, notes=reasons, **_account(request, setting))
    if front or (seeks_goal(choice) and request.method in CERTIFYING):
        result, choice = _by_front(choice, request, setting, design)
    else:
        if seeks_goal(choice):
            choice = _with_searched_goals(choice, request, setting)
        result = _by_objective(choice, request, setting, design)
    if design is None or result.objective is None:
        return result
    broken = choice.model.violations(choice.problem, design)
    notes = [f"The start breaks a rule, and served for comparison only ({violation})." for violation in broken[:3]]
    costs = {term: float(cost) for term, cost in choice.model.costs(choice.problem, design).items()}
    return replace(result, start_costs=costs, notes=result.notes + notes)


def seeks_goal(choice: Choice) -> bool:
    return "settings.objective" in choice.model.reads and choice.shop.setting("objective") == "goal"


def _by_objective(choice: Choice, request: Request, setting: Setting, start: Any) -> Result:
    run = _new_run(choice, request, setting)
    history = History(run, setting.seconds)
    run.on_change = history.record
    quick_bound = choice.model.quick_bound
    bound = None if quick_bound is None or seeks_goal(choice) else quick_bound(choice.problem)
    if bound is not None:
        run.certify(*bound)
    if start is not None and not choice.model.violations(choice.problem, start):
        run.offer(start, "start")
    if choice.model.forced_design and (forced := choice.model.forced_design(choice.problem)) is not None:
        run.offer(forced, "the rules on cells")
        run.certify(choice.model.objective(choice.problem, forced), "the rules on cells")
    else:
        job = Job(choice.model.name, choice.problem, request, time.time() + run.seconds_left(), run.best, bound)
        with setting.reinforce(choice, request, run) as collect:
            Supervisor(run, setting).carry_out(job, collect)
    if run.infeasible:
        run.note(f"The rules cannot all hold at once, as {run.bound_source} proves. Loosen cells, room or capacity.")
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
        notes=run.notes,
        evaluations=run.evaluations,
        **_account(request, setting),
    )


def _by_front(choice: Choice, request: Request, setting: Setting, start: Any) -> tuple[Result, Choice]:
    """The shop's own objective rises with both of the front's, so a complete front holds its optimum."""
    plain = _with_settings(choice, objective="cost") if seeks_goal(choice) else choice
    run, front = _new_run(plain, request, setting), Front(plain.model, plain.problem)
    if start is not None:
        front.offer(front.point_of(start))
    job = Job(plain.model.name, plain.problem, request, time.time() + run.seconds_left(), shop=plain.shop)
    Supervisor(run, setting, front).carry_out(job)
    points, model = front.points, choice.model
    if points and seeks_goal(choice):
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
        notes=run.notes,
        evaluations=run.evaluations,
        **_account(request, setting),
    )
    return result, choice


def _with_searched_goals(choice: Choice, request: Request, setting: Setting) -> Choice:
    """A heuristic has no front to read the two optima from, so it spends a third of its time on each."""
    optima = []
    for thirds, aim in enumerate(("cost", "idle"), start=1):
        optimum = choice.shop.setting(f"goal_{aim}")
        if optimum is None:
            part = replace(request, time_limit=request.time_limit * thirds / 3, target=None)
            optimum = _by_objective(_with_settings(choice, objective=aim), part, setting, None).objective
        optima.append(optimum)
    if None in optima:
        return _with_settings(choice, objective="cost")
    return _with_goals(choice, optima[0], optima[1], proved=False)


def _with_goals(choice: Choice, cost: float, idle: float, proved: bool) -> Choice:
    goals = {"goal_cost": cost, "goal_idle": max(idle, 0.0)}
    found = {name: value for name, value in goals.items() if choice.shop.setting(name) is None}
    if found and not proved:
        choice = replace(choice, notes=(*choice.notes, "The goals are the best values found, not proved optima."))
    return _with_settings(choice, **found)


def _with_settings(choice: Choice, **settings: Any) -> Choice:
    shop = choice.shop.with_settings(**settings)
    return replace(choice, shop=shop, problem=choice.model.problem(shop))


def _new_run(choice: Choice, request: Request, setting: Setting) -> Run[Any]:
    seconds = request.time_limit + setting.compile_seconds - setting.closing_seconds - setting.seconds()
    return Run(choice.model, choice.problem, request.limits(seconds), seed=request.seed, solver=request.solver)


def _account(request: Request, setting: Setting) -> dict[str, Any]:
    return {
        "seconds": round(setting.seconds(), 3),
        "compile_seconds": round(setting.compile_seconds, 3),
        "interrupted": setting.stop.is_set(),
        "options": asdict(request),
    }
