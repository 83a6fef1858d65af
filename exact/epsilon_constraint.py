"""Traces a Pareto front exactly, by the epsilon-constraint method."""

import math
from dataclasses import replace

from ..core.contract import D
from ..core.front import Front, FrontPoint
from ..core.run import Run
from ..linearize import linearize
from ..linearize.arrays import Floats
from ..linearize.strengthening import SOLVING_PASSES
from ..linearize.tolerances import FRONT_STEP, FRONT_TIE, OPTIMAL_GAP, at_most, relative_gap
from ..solvers import Watch, solve_milp
from .milp import fits, solver_options


def trace(front: Front[D], run: Run[D], formulation: str) -> None:
    """Sweep the front from its cheapest end. Hard steps get a share of the time, and more on the next sweep."""
    share = 0.1
    while not run.over() and not front.complete and share < 4 and fits(run, formulation):
        _sweep(front, run, formulation, share * run.seconds_left())
        share *= 3


def _sweep(front: Front[D], run: Run[D], formulation: str, seconds_a_step: float) -> None:
    cap, unbroken = math.inf, True
    while not run.over():
        cheapest, proved = _least(front, run, formulation, 0, cap, seconds_a_step)
        if cheapest is None:
            if unbroken and proved:
                front.close()
            return
        point = cheapest
        if proved and not cheapest.proved:
            least_second, proved = _least(front, run, formulation, 1, cheapest.first, seconds_a_step)
            point = least_second or cheapest
            front.offer(replace(point, proved=proved))
        unbroken &= proved
        if unbroken and point.second <= 0:
            front.close()
        if point.second <= 0:
            return
        cap = point.second * (1 - FRONT_STEP)


def _least(
    front: Front[D], run: Run[D], name: str, minimized: int, cap: float, seconds: float
) -> tuple[FrontPoint[D] | None, bool]:
    """The known point that is least in one objective with the other capped, and whether that, or none, is proved."""
    bound = -math.inf

    def best_known() -> FrontPoint[D] | None:
        allowed = [point for point in front.points if at_most((point.second, point.first)[minimized], cap, FRONT_TIE)]
        return allowed[-minimized] if allowed else None

    def proved() -> bool:
        if (point := best_known()) is None:
            return bound == math.inf
        return relative_gap((point.first, point.second)[minimized], bound) <= OPTIMAL_GAP / 2

    def offer(values: Floats) -> None:
        front.offer(front.point_of(formulation.design(linear.point(values))))

    def certify(value: float) -> None:
        nonlocal bound
        bound = max(bound, value)

    formulation = run.model.formulations[name](run.problem)
    model, objectives = formulation.model, [formulation.objectives[objective] for objective in front.names]
    model.minimize(**{front.names[minimized]: objectives[minimized]})
    if cap < math.inf:
        model.add("epsilon constraint", objectives[1 - minimized] <= cap * (1 + FRONT_TIE / 10))
    linear = linearize(model, passes=SOLVING_PASSES)
    known = best_known()
    start = None if known is None else linear.lift(formulation.start(known.design))
    options = solver_options(run, max(seconds, 1.0), gap=OPTIMAL_GAP / 4)
    watch = Watch(offer, certify, should_stop=lambda: run.over() or proved())
    outcome = solve_milp(replace(linear.milp, tolerance=FRONT_TIE / 2), options, start, watch, linear.doubt)
    if outcome.values is not None:
        offer(outcome.values)
    certify(outcome.bound)
    for note in () if proved() else outcome.notes:
        run.note(note)
    return best_known(), proved()
