"""Paper against tight, cold against warm, and HiGHS against SCIP. Each run has one core, and two run at once."""

import time
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from multiprocessing import get_context

from common import HARD_PAPERS, SMALL, compile_for, heading, row

import cellwright
from cellwright.choice import choose
from cellwright.core.run import Limits, Run, relative_gap
from cellwright.exact.milp import solve_formulation
from cellwright.solvers import Options, solve_nonlinear

SECONDS = 10
SHOPS = (*SMALL, *HARD_PAPERS[:2], "large-reconfigurable")
WAYS = [
    ("nonlinear", "scip", "cold"),
    *product(("paper", "tight"), ("highs", "scip"), ("cold", "warm")),
    *product(("tight, with the model's own bounds",), ("highs", "scip"), ("warm",)),
]


def outcome(shop, way, start):
    """Seconds to a proof, or else the gap."""
    formulation, solver, warmth = way
    choice = choose(shop, None)
    began = time.monotonic()
    if formulation == "nonlinear":
        found = solve_nonlinear(cellwright.formulate(shop, formulation="paper"), Options(seconds=SECONDS))
        gap = None if found.objective is None else relative_gap(found.objective, max(found.bound, 0))
    else:
        run = Run(choice.model, choice.problem, Limits(SECONDS), solver=solver)
        if warmth == "warm":
            run.offer(choice.model.from_tables(choice.problem, start), "search")
        if formulation in choice.model.formulations:
            solve_formulation(run, formulation)
        else:
            choice.model.prove(choice.problem, run)
        gap = None if run.best is None else relative_gap(run.objective, max(run.bound, 0))
    return "none" if gap is None else f"{time.monotonic() - began:.1f} s" if gap <= 1e-6 else f"{gap:.1%}"


def main():
    for shop in SMALL:
        compile_for(shop)
    starts = [cellwright.solve(shop, method="search", time_limit=3).design for shop in SHOPS]
    heading("formulation", "solver", "start", *SHOPS)
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        outcomes = [pool.map(outcome, SHOPS, [way] * len(SHOPS), starts) for way in WAYS]
        for way, found in zip(WAYS, outcomes, strict=True):
            row(*way, *found)
