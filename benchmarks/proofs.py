"""Certificates with default options."""

from common import EASY_PAPERS, HARD_PAPERS, LARGE, SMALL, compile_for, heading, reference, row, share

import cellwright

LIMITS = dict.fromkeys((*SMALL, *EASY_PAPERS), 20) | dict.fromkeys(HARD_PAPERS, 300) | dict.fromkeys(LARGE, 120)


def main():
    for shop in SMALL:
        compile_for(shop)
    heading("shop", "limit, s", "design", "bound", "gap", "seconds", "source of the bound")
    for shop, limit in LIMITS.items():
        run = cellwright.solve(shop, time_limit=limit)
        best, bound = reference(shop), reference(shop, "bound")
        if best is not None and not (run.bound <= best * (1 + 1e-7) and run.objective >= bound * (1 - 1e-7)):
            raise SystemExit(f"{shop}: {run.objective} with the bound {run.bound} contradicts reference.csv")
        gap = "proved" if run.status == "optimal" else share(run.gap)
        row(shop, limit, run.objective, run.bound, gap, f"{run.seconds - run.compile_seconds:.1f}", run.bound_source)
