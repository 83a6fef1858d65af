"""The best saving over today's layout for at most 1, 2, 3... moves."""

from collections import Counter
from dataclasses import replace
from numbers import Integral

from .checking import design_from
from .choice import SITES, ChosenModel, choose
from .comparison import Baseline, compared, has_current
from .core.contract import Tables
from .core.run import CertificateError
from .heuristics.dynamic_layout.few_moves import improve_floor
from .heuristics.site_assignment.few_moves import improve_sites
from .inspection import formulate
from .instances import ShopError
from .linearize import total
from .linearize.tolerances import OPTIMAL_GAP, at_most
from .optimization import optimize
from .reports.record import Row
from .result import Result, result_of
from .runtime.context import RunContext
from .runtime.request import CERTIFYING, Request

# Of the time limit. What the limited runs do not need goes to the shop's own.
SHARE_OF_LIMITED_RUNS = 2 / 3
# A larger MILP with the rule on moves takes longer to build than a limited run has.
MOST_NONZEROS = 200_000


def solve_with_savings(
    choice: ChosenModel,
    request: Request,
    context: RunContext,
    start: Tables | None,
    baseline: Baseline | None,
    most: int,
) -> Result:
    """One run for each limit, each starting from the design before it, and then the shop's own."""
    _require_possible(choice, baseline, most)
    assert baseline is not None
    assert baseline.layout is not None
    most = min(most, len(baseline.layout.rows("machines", choice.shop.periods[0])))
    own_limit = choice.shop.setting("max_moves") if _has_setting(choice) else None
    runs: list[Result] = []
    latest, for_own = baseline.start, baseline.start
    for limit in range(1, most + 1):
        if context.stop.is_set():
            break
        left = context.seconds_left(request.time_limit)
        share = max(left - (1 - SHARE_OF_LIMITED_RUNS) * request.time_limit, 0) / (most - limit + 1)
        part = replace(request, time_limit=max(request.time_limit - left + share, 1e-3), target=None)
        if _has_setting(choice):
            run = optimize(choose(choice.shop, choice.model.name, {"max_moves": limit}), part, context, latest)
        else:
            run = _solve_with_rule(baseline, limit, part, context, latest)
        runs.append(compared(run, baseline))
        latest = runs[-1].design or latest
        for_own = latest if own_limit is None or limit <= own_limit else for_own
    result = compared(optimize(choice, request, context, start, fallback=for_own), baseline)
    rows = []
    for limit, run in enumerate(runs, start=1):
        looser = [*runs[limit - 1 :], *([result] if own_limit is None or limit <= own_limit else [])]
        within = [one for one in (run, *runs, result) if one.objective is not None and _most_moves(one) <= limit]
        rows.append(_row(limit, min(within, key=lambda one: one.objective or 0.0, default=run), looser))
    return replace(result, savings_by_moves=rows)


def _require_possible(choice: ChosenModel, baseline: Baseline | None, most: object) -> None:
    if not isinstance(most, Integral) or isinstance(most, bool) or int(most) < 1:
        raise ShopError(f"moves_up_to is {most!r}. Give a whole number, 1 or more.")
    if choice.rules:
        raise ShopError("Savings by moves cannot be traced under added rules. Add a rule on `relocated` instead.")
    if not has_current(choice) or baseline is None:
        raise ShopError(
            "Savings by moves need today's layout. "
            "Give a facility-layout, dynamic-layout or site-assignment shop the table `current`."
        )
    if baseline.layout is None:
        raise ShopError(*baseline.notes)


def _has_setting(choice: ChosenModel) -> bool:
    return "settings.max_moves" in choice.model.reads


def _solve_with_rule(
    baseline: Baseline, limit: int, request: Request, context: RunContext, latest: Tables | None
) -> Result:
    """The model's own search knows no limit on moves, so another comes first. The MILP has the limit as a rule."""
    choice, found = baseline.choice, [] if latest is None else [latest]
    proving = request.method in CERTIFYING and choice.model.nonzeros(choice.problem, "tight") <= MOST_NONZEROS
    kept_back = context.seconds_left(request.time_limit) / 2 if proving else 0.0

    def over() -> bool:
        return context.stop.is_set() or context.seconds_left(request.time_limit) <= kept_back

    if baseline.layout is not None and baseline.has_cells:
        today, start = (
            design_from(tables, choice) for tables in (baseline.layout.design, latest or baseline.layout.design)
        )
        improve = improve_sites if choice.model.name == SITES else improve_floor
        found.append(choice.model.to_tables(choice.problem, improve(choice.problem, today, start, limit, over)))
    costed = (result_of(choice, design_from(tables, choice)) for tables in found)
    feasible = [one for one in costed if not one.violations]
    best = min(feasible, key=lambda one: one.objective or 0.0, default=result_of(choice, None))
    if not proving:
        return best
    return optimize(_with_rule(choice, limit), replace(request, method="exact"), context, best.design or None)


def _with_rule(choice: ChosenModel, limit: int) -> ChosenModel:
    shop, model = choice.shop, formulate(choice.shop, model=choice.model.name)
    moves = {period: total(model["relocated"][period, name] for name in shop.machines) for period in shop.periods}
    model.add("most moves", {period: moved <= limit for period, moved in moves.items()})
    return choose(model, None)


def _most_moves(run: Result) -> int:
    return max(Counter(move["period"] for move in run.comparison["moves"]).values(), default=0)


def _row(limit: int, best: Result, looser: list[Result]) -> Row:
    """A looser limit removes no design, so its bound holds for this one too."""
    bounds = [(one.bound, one.bound_source) for one in looser if one.bound is not None]
    bound, source = max(bounds, key=lambda known: known[0], default=(None, ""))
    if bound is not None and best.objective is not None:
        if not at_most(bound, best.objective, OPTIMAL_GAP):
            raise CertificateError(f"the bound {bound} ({source}) passes a design of {best.objective}")
        bound = min(bound, best.objective)
    best = replace(best, bound=None if best.infeasible else bound)
    moved = dict.fromkeys(move["machine"] for move in best.comparison.get("moves", []))
    return {
        "max_moves": limit,
        **{name: value for name, value in best.comparison.items() if name.startswith(("saving", "moving"))},
        "cost": best.objective,
        "bound": best.bound,
        "bound_source": source,
        "status": best.status,
        "machines": ", ".join(moved),
        "design": best.design,
    }
