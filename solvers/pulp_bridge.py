"""PuLP 3.3 and 4, and CBC through it."""

import math
import os
import re
import shutil
import subprocess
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
from ..linearize.arrays import Floats
from ..linearize.tolerances import ACCUMULATED, FEASIBILITY
from .contract import USUAL_CARE, Answer, Care, Options, SolverError, UnboundedError, Watch
from .export_limits import within_limits
from .mps import mps_lines
from .names import Names

_NUMBER = r"(-?\d+\.?\d*(?:e[-+]?\d+)?)"


def problem_of(milp: Milp, names: Names | None = None) -> tuple[Any, list[Any]]:
    milp = within_limits(milp)
    problem = pulp.LpProblem("cellwright", pulp.LpMaximize if milp.maximize else pulp.LpMinimize)
    # Binaries are declared integer, as PuLP 3.3 would reset a fixed binary's bounds.
    variables = [
        problem.add_variable(
            names.columns[column] if names else f"x{column}",
            low if math.isfinite(low) else None,
            high if math.isfinite(high) else None,
            pulp.LpInteger if milp.integer[column] else pulp.LpContinuous,
        )
        for column, (low, high) in enumerate(zip(milp.low.tolist(), milp.high.tolist(), strict=True))
    ]
    problem += _weighted(variables, milp.cost.tolist()) + milp.offset
    members, weights = [variables[column] for column in milp.columns.tolist()], milp.weights.tolist()
    limits = zip(pairwise(milp.starts.tolist()), milp.row_low.tolist(), milp.row_high.tolist(), strict=True)
    for at, ((first, end), low, high) in enumerate(limits):
        row = _weighted(members[first:end], weights[first:end])
        name = names.rows[at] if names else None
        if low == high:
            problem += row == high, name
            continue
        if math.isfinite(low):
            problem += row >= low, name and name + "__low" * math.isfinite(high)
        if math.isfinite(high):
            problem += row <= high, name
    return problem, variables


def solve(milp: Milp, options: Options, start: Floats | None, watch: Watch | None, care: Care = USUAL_CARE) -> Answer:
    """PuLP only finds the program: its own call splits paths at spaces, rounds the numbers and gives no bound."""
    command = [cbc_command().path, "model.mps", *_flags(options, care, milp.offset, warm=start is not None)]
    if (milp.integer & np.isinf(milp.low)).any():  # Its cuts take every integer to have a lower bound.
        command[2:2] = "-cuts", "off"
    with tempfile.TemporaryDirectory(prefix="cellwright-") as name:
        folder = Path(name)
        with (folder / "model.mps").open("w") as file:
            file.writelines(mps_lines(replace(milp, offset=0.0)))
        if start is not None:
            held = enumerate(np.clip(start, milp.low, milp.high).tolist())
            lines = [f"{column} c{column} {value!r} 0\n" for column, value in held]
            (folder / "start.txt").write_text("".join(["Stopped on time - objective value 0\n", *lines]))
        began = time.monotonic()
        # CBC runs inside the folder, so that it never has to parse the folder's path.
        run = subprocess.run(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        timed_out, log = time.monotonic() - began >= options.seconds, run.stdout.decode(errors="replace")
        found = None if run.returncode else _saved_values(folder / "solution.bin", len(milp.cost))
    if found is not None:
        return _answer(milp, log, found, timed_out)
    if timed_out:  # With a start, it crashes if cut short too early.
        return Answer(None, -math.inf)
    raise SolverError(f"CBC failed with exit status {run.returncode}: {_last_lines(log)}")


def cbc_command() -> Any:
    """PuLP's solver object for the CBC that it ships or finds, with an absolute `path`."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        solver = getattr(pulp, "PULP_CBC_CMD", pulp.COIN_CMD)(msg=False)
    if not (path := shutil.which(solver.path)):
        raise SolverError('CBC is not installed. Install it with: pip install "pulp[cbc]"')
    solver.path = os.path.abspath(path)
    return solver


def _flags(options: Options, care: Care, offset: float, warm: bool) -> list[str]:
    settings = {
        "mips": "start.txt" if warm else None,
        "sec": max(options.seconds, 0.01) if math.isfinite(options.seconds) else None,
        "timeMode": "elapsed",
        "randomCbcSeed": options.seed % 2**30 + 1,
        "integerTolerance": care.tolerance / 10,
        "primalTolerance": care.tolerance / 10,
        "preprocess": "off",  # It cuts off the optimum of some small, well-scaled programs.
        "presolve": None if care.presolve else "off",
        "increment": ACCUMULATED,  # The default would let CBC skip solutions that are only a little better.
        "cutoff": None if options.cutoff is None else options.cutoff - offset,
        "ratio": options.gap,
        "maxNodes": options.nodes,
    }
    flags = [word for name, value in settings.items() if value is not None for word in (f"-{name}", str(value))]
    return [*flags, "-solve", "-saveSolution", "solution.bin"]


def _saved_values(path: Path, columns: int) -> Floats | None:
    """The binary file keeps every digit. It ends with the columns' values, and then their reduced costs."""
    saved = path.read_bytes() if path.exists() else b""
    if len(saved) < 16 * (columns + 1) or np.frombuffer(saved, np.intc, 2)[1] != columns:
        return None
    return np.frombuffer(saved[-16 * columns :], np.float64, columns)


def _answer(milp: Milp, log: str, found: Floats, timed_out: bool) -> Answer:
    clipped = np.clip(found, milp.low, milp.high)
    feasible = milp.violation(clipped) <= FEASIBILITY * max(10.0, np.abs(clipped).max())
    values = clipped if feasible and "No feasible solution found" not in log else None
    if re.search(r"Result - Stopped|Optimal solution found \(within gap", log):
        return Answer(values, _bound(log, None if values is None else float(milp.cost @ values)) + milp.offset)
    if timed_out:  # Cut short while preprocessing, CBC says that there is no solution, or none better than its start.
        return Answer(values, -math.inf)
    if values is not None and re.search(r"Result - Optimal solution found|^Optimal - objective", log, re.MULTILINE):
        return Answer(values, milp.objective(values))
    if re.search(
        r"Result - .* infeasible|Problem is infeasible|Pre-processing says infeasible|PrimalInfeasible obj", log
    ):
        return Answer(None, math.inf)
    if re.search(r"Problem is unbounded|Result - .* unbounded|DualInfeasible obj", log):
        raise UnboundedError("CBC finds the program unbounded. Give its variables low= and high=.")
    raise SolverError(f"CBC stopped without an answer: {_last_lines(log)}")


def _bound(log: str, objective: float | None) -> float:
    """The least value that could have been printed as CBC's bound."""
    if not (summary := re.search(rf"Lower bound:\s+{_NUMBER}", log)):
        return -math.inf
    printed = float(summary[1])
    # CBC 2.10 prints three decimals here, and later versions six digits.
    error = 1e-3 if "Time (CPU seconds)" in log else _last_place(printed, 6)
    # The search's last message has eight digits. It may be a sub-search's, so it must agree with the summary.
    finer = -math.inf
    if "(within gap" in log:
        if objective is not None and (gaps := re.findall(rf"Exiting as integer gap of {_NUMBER}", log)):
            finer = objective - max(float(gaps[-1]), 0.0) - _last_place(float(gaps[-1]), 8)
    elif bounds := re.findall(rf"Partial search.*best possible {_NUMBER}", log):
        finer = float(bounds[-1]) - _last_place(float(bounds[-1]), 8)
    return finer if abs(finer - printed) <= error else printed - error


def _last_place(number: float, digits: int) -> float:
    return 10.0 ** (math.floor(math.log10(abs(number))) + 1 - digits) if number else 0.0


def _last_lines(log: str) -> str:
    return " ".join(log.strip().splitlines()[-6:])


def _weighted(variables: list[Any], weights: list[float]) -> Any:
    return pulp.lpSum(weight * variable for variable, weight in zip(variables, weights, strict=True))
