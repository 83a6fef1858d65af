"""The search on public layout instances, beside scipy's quadratic_assignment with restarts on both cores."""

import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
from common import PUBLIC, compile_for, heading, row, rows_of, share
from scipy.optimize import quadratic_assignment
from threadpoolctl import threadpool_limits

import cellwright

SECONDS, SEEDS = 10, 10


def matrices_of(shop):
    """Symmetric flows, and the distances of the grid."""
    length, size = shop.setting("floor_length"), len(shop.machines)
    ys, xs = np.divmod(np.arange(size), length)
    distances = abs(xs[:, None] - xs) + abs(ys[:, None] - ys)
    flows = np.zeros((size, size))
    for flow in shop.rows("flows"):
        flows[shop.machines.index(flow["from"]), shop.machines.index(flow["to"])] += flow["trips"]
    return (flows + flows.T) / 2, distances


def restarted_faq(shop, seed):
    flows, distances = matrices_of(shop)
    options = {"P0": "randomized", "rng": np.random.default_rng(seed)}
    best, deadline = np.inf, time.monotonic() + SECONDS
    with threadpool_limits(1):
        while time.monotonic() < deadline:
            best = min(best, quadratic_assignment(flows, distances, options=options).fun)
    return best


def main():
    heading(
        "instance", "known", "seeds that reach it", "mean excess", "worst excess", "median seconds", "scipy's excess"
    )
    for known in rows_of(PUBLIC / "layout" / "known.csv"):
        shop, best = cellwright.read(PUBLIC / "layout" / known["file"]), float(known["best"])
        compile_for(shop, "search")
        runs = [
            cellwright.solve(shop, method="search", time_limit=SECONDS, seed=seed, target=best) for seed in range(SEEDS)
        ]
        excess = [run.objective / best - 1 for run in runs]
        rival = None
        if len(shop.periods) == 1:
            with ProcessPoolExecutor(2, get_context("spawn")) as pool:
                rival = min(pool.map(restarted_faq, [shop] * 2, range(2))) / best - 1
        reached = f"{sum(one < 1e-9 for one in excess)} of {SEEDS}"
        seconds = f"{statistics.median(run.seconds for run in runs):.1f}"
        row(shop.name, best, reached, f"{statistics.mean(excess):.3%}", f"{max(excess):.3%}", seconds, share(rival))
