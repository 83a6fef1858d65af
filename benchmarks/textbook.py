"""Textbook models written the obvious way, against the literature's formulations and against other tools.

A root bound is the LP value of `linearize(model).milp`. The ratio is the obvious form's over the hand-made one's, or
the inverse for a maximization. Seconds include the rewriting; a run that ends without a proof shows its gap.
"""

import argparse
import math
import time
from dataclasses import replace

from common import heading, row, share
from textbook_models import MODELS

from cellwright.linearize import linearize
from cellwright.linearize.tolerances import OPTIMAL_GAP, relative_gap
from cellwright.solvers import Options, solve_milp, solve_model, solve_nonlinear

RUNS = {"obvious": "obvious", "hand-made": "hand-made", "scip": "SCIP, nonlinear", "pyomo": "Pyomo and HiGHS"}
# Pyomo's solutions are not checked here, so their costs may be off by a solver's tolerances.
AGREEMENT = 1e-4


def root_bounds(problem):
    models = problem.obvious(), problem.hand_made()
    milps = linearize(models[0]).milp, linearize(models[1], passes=()).milp
    ours, theirs = (solve_milp(milp, Options(relax=True)).bound for milp in milps)
    top, bottom = (theirs, ours) if models[0].maximizing else (ours, theirs)
    return ours, theirs, share(top / bottom) if bottom else None


def solved(problem, run, options):
    """The objective, the bound and the seconds."""
    model = problem.hand_made() if run == "hand-made" else problem.obvious()
    options = replace(options, passes=()) if run == "hand-made" else options
    if run == "pyomo":
        from textbook_pyomo import solve_in_pyomo

        began = time.perf_counter()
        return *solve_in_pyomo(model, options), time.perf_counter() - began
    began = time.perf_counter()
    outcome = (solve_nonlinear if run == "scip" else solve_model)(model, options)
    return outcome.objective, outcome.bound, time.perf_counter() - began


def proofs(problem, runs, options):
    """The optimum, if a run proved it, and a cell for each run."""
    optima, cells = [], []
    for run in runs:
        objective, bound, seconds = solved(problem, run, options)
        gap = math.inf if objective is None else relative_gap(objective, bound)
        optima += [objective] * (gap <= OPTIMAL_GAP)
        cells.append(
            f"{seconds:.1f} s" if gap <= OPTIMAL_GAP else "no solution" if objective is None else f"gap {gap:.1%}"
        )
    if optima and not math.isclose(min(optima), max(optima), rel_tol=AGREEMENT):
        raise SystemExit(f"The runs prove different optima: {optima}")
    return optima[0] if optima else None, *cells


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", metavar="MODEL", help=f"default: all of {', '.join(MODELS)}")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--seconds", type=float, default=20, help="for each run")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--columns", default=",".join(["root", *RUNS]), help="default: %(default)s")
    parser.add_argument("--size", action="append", default=[], metavar="NAME=N", help="such as n=8")
    arguments = parser.parse_args()
    columns = arguments.columns.split(",")
    if unknown := (set(arguments.models) - set(MODELS)) | (set(columns) - {"root", *RUNS}):
        parser.error(f"unknown: {', '.join(sorted(unknown))}")
    sizes = {name: int(value) for name, value in (size.split("=") for size in arguments.size)}
    runs, roots = [run for run in RUNS if run in columns], "root" in columns
    options = Options(seconds=arguments.seconds, threads=arguments.threads)
    titles = ["root, obvious", "root, hand-made", "ratio"] * roots + ["optimum"] * bool(runs)
    heading("model", "hand-made formulation", *titles, *(RUNS[run] for run in runs))
    for name in arguments.models or MODELS:
        problem = MODELS[name](arguments.seed, **sizes)
        cells = [*(root_bounds(problem) if roots else ()), *(proofs(problem, runs, options) if runs else ())]
        row(name, problem.FORMULATION, *cells)


if __name__ == "__main__":
    main()
