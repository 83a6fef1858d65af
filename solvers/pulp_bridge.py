"""PuLP 3.3 and 4, and CBC through it."""

import math
import re
import tempfile
import time
import warnings
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pulp

from ..linearize import Milp
from ..linearize.milp import Floats
from .contract import Answer, Options, SolverError, Watch


def problem_of(milp: Milp) -> tuple[Any, list[Any]]:
    problem = pulp.LpProblem("cellwright", pulp.LpMaximize if milp.maximize else pulp.LpMinimize)
    # Binaries are declared integer, as PuLP 3.3 would reset a fixed binary's bounds.
    variables = [
        problem.add_variable(
            f"x{column}",
            low if math.isfinite(low) else None,
            high if math.isfinite(high) else None,
            pulp.LpInteger if milp.integer[column] else pulp.LpContinuous,
        )
        for column, (low, high) in enumerate(zip(milp.low.tolist(), milp.high.tolist(), strict=True))
    ]
    problem += _weighted(variables, milp.cost.tolist()) + milp.offset
    members, weights = [variables[column] for column in milp.columns.tolist()], milp.weights.tolist()
    limits = zip(pairwise(milp.starts.tolist()), milp.row_low.tolist(), milp.row_high.tolist(), strict=True)
    for (first, end), low, high in limits:
        row = _weighted(members[first:end], weights[first:end])
        if low == high:
            problem += row == high
            continue
        if math.isfinite(low):
            problem += row >= low
        if math.isfinite(high):
            problem += row <= high
    return problem, variables


def solve(milp: Milp, options: Options, start: Floats | None, watch: Watch | None) -> Answer:
    """PuLP's status is not to be trusted at a limit, and it has no bound: both come from CBC's log."""
    problem, variables = problem_of(replace(milp, offset=0.0))
    if start is not None:
        for variable, value in zip(variables, np.clip(start, milp.low, milp.high).tolist(), strict=True):
            variable.setInitialValue(value)
    with tempfile.TemporaryDirectory(prefix="cellwright-") as folder:
        log = Path(folder, "cbc.log")
        solver = _cbc(options, milp.offset, warm=start is not None, log=log)
        solver.tmpDir, began = folder, time.monotonic()
        try:
            problem.solve(solver)
        except pulp.PulpSolverError as error:
            if time.monotonic() - began >= options.seconds:  # With a start, it crashes if cut short too early.
                return Answer(None, -math.inf)
            raise SolverError(f"CBC failed: {error}") from None
        found = [variable.varValue for variable in variables]
        return _answer(milp, log.read_text(errors="replace"), found, time.monotonic() - began >= options.seconds)


def _cbc(options: Options, offset: float, warm: bool, log: Path) -> Any:
    # CBC's default increment would let it skip solutions that are only a little better.
    flags = [f"randomCbcSeed {options.seed % 2**30 + 1}", "increment 1e-9"]
    if options.cutoff is not None:
        flags.append(f"cutoff {options.cutoff - offset!r}")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        solver = getattr(pulp, "PULP_CBC_CMD", pulp.COIN_CMD)(
            msg=False,
            timeLimit=max(options.seconds, 0.01) if math.isfinite(options.seconds) else None,
            gapRel=options.gap,
            maxNodes=options.nodes,
            warmStart=warm,
            logPath=str(log),
            options=flags,
        )
    if not solver.available():
        raise SolverError('CBC is not installed. Install it with: pip install "pulp[cbc]"')
    return solver


def _answer(milp: Milp, log: str, found: list[float | None], timed_out: bool) -> Answer:
    clipped = np.clip(np.array([value or 0.0 for value in found]), milp.low, milp.high)
    # CBC writes eight digits, so large values come back rounded.
    values = clipped if milp.violation(clipped) <= 1e-6 * max(10.0, np.abs(clipped).max()) else None
    if re.search(r"Result - Stopped|Optimal solution found \(within gap", log):
        if not (reached := re.search(r"Lower bound:\s+(-?\d+\.?(\d*))\s", log)):
            return Answer(values, -math.inf)
        return Answer(values, float(reached[1]) - 10.0 ** -len(reached[2]) + milp.offset)
    if timed_out:  # Cut short while preprocessing, CBC says that there is no solution, or none better than its start.
        return Answer(values, -math.inf)
    if values is not None and re.search(r"Result - Optimal solution found|^Optimal - objective", log, re.MULTILINE):
        return Answer(values, milp.objective(values))
    if re.search(r"Result - .* infeasible|Problem is infeasible|Pre-processing says infeasible", log):
        return Answer(None, math.inf)
    raise SolverError(f"CBC stopped without an answer: {' '.join(log.strip().splitlines()[-6:])}")


def _weighted(variables: list[Any], weights: list[float]) -> Any:
    return pulp.lpSum(weight * variable for variable, weight in zip(variables, weights, strict=True))
