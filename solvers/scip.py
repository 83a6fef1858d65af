"""SCIP, through PySCIPOpt."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_HEURTIMING, SCIP_RESULT

from ..linearize import Milp
from ..linearize.arrays import Floats
from .contract import USUAL_CARE, Answer, Care, Options, SolverError, UnboundedError, Watch


def new_scip(options: Options) -> Any:
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.setParam("limits/time", min(options.seconds, 1e20))
    scip.setParam("limits/gap", options.gap)
    scip.setParam("limits/totalnodes", -1 if options.nodes is None else options.nodes)
    scip.setParam("randomization/randomseedshift", options.seed % 2**30)
    scip.setParam("misc/catchctrlc", False)
    return scip


def add_variable(scip: Any, low: float, high: float, integer: bool, cost: float = 0.0) -> Any:
    kind = "C" if not integer else "B" if low >= 0 and high <= 1 else "I"
    return scip.addVar(vtype=kind, lb=_finite(low), ub=_finite(high), obj=cost)


def answer_of(scip: Any, variables: Sequence[Any]) -> Answer:
    status = scip.getStatus()
    if status == "infeasible":
        return Answer(None, math.inf)
    if status in ("unbounded", "inforunbd"):
        raise UnboundedError("SCIP finds the program unbounded, if it is feasible. Give its variables low= and high=.")
    bound = scip.getDualbound()
    values = _best_values(scip, variables) if scip.getNSols() else None
    return Answer(values, bound if abs(bound) < 1e20 else -math.inf)


def solve(milp: Milp, options: Options, start: Floats | None, watch: Watch | None, care: Care = USUAL_CARE) -> Answer:
    scip = new_scip(options)
    scip.setParam("numerics/feastol", care.tolerance)
    if not care.presolve:
        scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
    domains = zip(milp.low.tolist(), milp.high.tolist(), milp.integer.tolist(), milp.cost.tolist(), strict=True)
    variables = [add_variable(scip, *domain) for domain in domains]
    scip.addObjoffset(milp.offset)
    monomials = [pyscipopt.scip.Term(variable) for variable in variables]
    members, weights = [monomials[column] for column in milp.columns.tolist()], milp.weights.tolist()
    for (first, end), low, high in zip(pairwise(milp.starts.tolist()), milp.row_low, milp.row_high, strict=True):
        if math.isfinite(low) or math.isfinite(high):
            row = pyscipopt.Expr(dict(zip(members[first:end], weights[first:end], strict=True)))
            scip.addCons(pyscipopt.ExprCons(row, _finite(low), _finite(high)))
    if options.cutoff is not None:
        scip.setObjlimit(options.cutoff)
    if start is not None:
        scip.addSol(_solution(scip, variables, start))
    failures = _subscribe(scip, variables, watch) if watch else []
    try:
        scip.optimizeNogil()
    except Exception as error:  # PySCIPOpt has no class of its own for numerical trouble.
        raise SolverError(f"SCIP stopped without an answer: {error}") from None
    if failures:
        raise failures[0]
    return answer_of(scip, variables)


def _subscribe(scip: Any, variables: Sequence[Any], watch: Watch) -> list[BaseException]:
    """Returns the list that will hold any exception, which SCIP would otherwise print and swallow."""
    failures: list[BaseException] = []

    def guarded(action: Callable[[], object]) -> None:
        try:
            action()
            stop = watch.should_stop()
        except BaseException as error:
            failures.append(error)
            stop = True
        # Interrupting is refused in some of SCIP's stages; a spent time limit works in all.
        if stop:
            scip.setParam("limits/time", 0.0)

    def report() -> None:
        watch.on_solution(_best_values(scip, variables))

    def exchange() -> None:
        # Not from SCIP's event for a better bound: that also fires, with a false one, when an unfinished tree is freed.
        if abs(bound := scip.getDualbound()) < 1e20:
            watch.on_bound(bound)
        if (values := watch.better_solution()) is not None:
            scip.trySol(_solution(scip, variables, values), printreason=False)

    class Injector(pyscipopt.Heur):  # type: ignore[misc]
        def heurexec(self, heurtiming: int, nodeinfeasible: bool) -> dict[str, int]:
            guarded(exchange)
            return {"result": SCIP_RESULT.DIDNOTFIND}

    scip.attachEventHandlerCallback(lambda *_: guarded(report), [SCIP_EVENTTYPE.BESTSOLFOUND])
    timing = SCIP_HEURTIMING.BEFORENODE | SCIP_HEURTIMING.DURINGLPLOOP
    scip.includeHeur(Injector(), "injector", "solutions from outside", "X", timingmask=timing)
    return failures


def _solution(scip: Any, variables: Sequence[Any], values: Floats) -> Any:
    solution = scip.createOrigSol()
    for variable, value in zip(variables, values.tolist(), strict=True):
        scip.setSolVal(solution, variable, value)
    return solution


def _best_values(scip: Any, variables: Sequence[Any]) -> Floats:
    best = scip.getBestSol()
    return np.array([best[variable] for variable in variables], dtype=float)


def _finite(limit: float) -> float | None:
    return float(limit) if math.isfinite(limit) else None
