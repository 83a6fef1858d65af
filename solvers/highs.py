"""HiGHS, through highspy."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from ..linearize import Milp
from ..linearize.arrays import Floats
from .contract import USUAL_CARE, Answer, Care, Options, SolverError, UnboundedError, Watch

_Status = highspy.HighsModelStatus
_STOPPED_EARLY = (_Status.kTimeLimit, _Status.kSolutionLimit, _Status.kInterrupt, _Status.kIterationLimit)
_this_thread = threading.local()


def new_highs(threads: int = 1) -> Any:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    return highs


def run(highs: Any) -> None:
    """HiGHS keeps its thread pool, and refuses a run with another size, be it ours or the user's own next one."""
    if getattr(_this_thread, "running", False):  # From a callback: the pool is in use, and its size will do.
        highs.setOptionValue("threads", 0)
        highs.run()
        return
    highs.resetGlobalScheduler(True)
    _this_thread.running = True
    try:
        highs.run()
    finally:
        _this_thread.running = False
        highs.resetGlobalScheduler(True)


def load(milp: Milp, threads: int = 1) -> Any:
    highs = new_highs(threads)
    sizes = len(milp.cost), len(milp.row_low), len(milp.weights)
    sense = highspy.ObjSense.kMaximize if milp.maximize else highspy.ObjSense.kMinimize
    vectors = milp.cost, milp.low, milp.high, milp.row_low, milp.row_high
    matrix = milp.starts, milp.columns, milp.weights
    layout = int(highspy.MatrixFormat.kRowwise), int(sense), milp.offset
    if highs.passModel(*sizes, *layout, *vectors, *matrix, milp.integer.astype(np.int32)) == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the program: it holds numbers that are too large.")
    return highs


def solve(milp: Milp, options: Options, start: Floats | None, watch: Watch | None, care: Care = USUAL_CARE) -> Answer:
    highs = load(milp, options.threads)
    mixed = bool(milp.integer.any())
    settings = {
        "time_limit": float(options.seconds),
        "mip_rel_gap": float(options.gap),
        "mip_abs_gap": 0.0,
        "mip_feasibility_tolerance": care.tolerance,
        "primal_feasibility_tolerance": care.tolerance / 10,
        "presolve": None if care.presolve else "off",
        "random_seed": options.seed % 2**31,
        "mip_max_nodes": options.nodes,
        "objective_bound": options.cutoff if mixed else None,
    }
    for name, value in settings.items():
        if value is not None:
            highs.setOptionValue(name, value)
    failures = _subscribe(highs, watch) if watch and mixed else []
    if start is not None and mixed:  # Last, as any later change would drop it.
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    run(highs)
    if failures:
        raise failures[0]

    status, info = highs.getModelStatus(), highs.getInfo()
    if status == _Status.kUnboundedOrInfeasible and milp.cost.any():
        costless = replace(milp, cost=np.zeros_like(milp.cost))
        anything = solve(costless, replace(options, cutoff=None), None, None, care)
        if anything.values is None:
            return Answer(None, math.inf if anything.bound == math.inf else -math.inf)
    elif status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible, _Status.kObjectiveBound):
        return Answer(None, math.inf)
    if status in (_Status.kUnbounded, _Status.kUnboundedOrInfeasible):
        raise UnboundedError("HiGHS finds the program unbounded. Give its variables low= and high=.")
    if status != _Status.kOptimal and status not in _STOPPED_EARLY:
        raise SolverError(f"HiGHS stopped without an answer: {highs.modelStatusToString(status)}.")
    feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    values = np.array(highs.getSolution().col_value) if feasible else None
    if values is not None and not np.isfinite(values).all():
        raise SolverError("HiGHS gave a solution that is not a number.")
    if mixed:
        return Answer(values, info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else -math.inf)
    return Answer(values, info.objective_function_value if status == _Status.kOptimal else -math.inf)


def _subscribe(highs: Any, watch: Watch) -> list[BaseException]:
    """Returns the list that will hold any exception, since one raised through HiGHS would lose the incumbent."""
    failures: list[BaseException] = []

    def guarded(handle: Callable[[Any], object]) -> Callable[[Any], None]:
        def callback(event: Any) -> None:
            try:
                handle(event)
            except BaseException as error:
                failures.append(error)

        return callback

    def poll(event: Any) -> None:
        event.interrupt(bool(failures) or watch.should_stop())
        if math.isfinite(event.data_out.mip_dual_bound):
            watch.on_bound(event.data_out.mip_dual_bound)

    def inject(event: Any) -> None:
        if (values := watch.better_solution()) is not None:
            event.data_in.setSolution(values)

    highs.cbMipInterrupt.subscribe(guarded(poll))
    highs.cbMipUserSolution.subscribe(guarded(inject))
    highs.cbMipImprovingSolution.subscribe(
        guarded(lambda event: watch.on_solution(np.array(event.data_out.mip_solution)))
    )
    return failures
