"""Certificates with default options."""

from common import (
    CERTIFICATE,
    EASY_PAPERS,
    HARD_PAPERS,
    LARGE,
    SMALL,
    certificate_of,
    compile_for,
    heading,
    reference,
    row,
)

import cellwright

LIMITS = dict.fromkeys((*SMALL, *EASY_PAPERS), 20) | dict.fromkeys(HARD_PAPERS, 300) | dict.fromkeys(LARGE, 120)
FRONTS = ("golmohammadi2019", "rabbani2014")


def main():
    for shop in SMALL:
        compile_for(shop)
    heading("shop", "limit, s", *CERTIFICATE)
    for shop, limit in LIMITS.items():
        run = cellwright.solve(shop, time_limit=limit)
        best, bound = reference(shop), reference(shop, "bound")
        if best is not None and not (run.bound <= best * (1 + 1e-7) and run.objective >= bound * (1 - 1e-7)):
            raise SystemExit(f"{shop}: {run.objective} with the bound {run.bound} contradicts reference.csv")
        row(shop, limit, *certificate_of(run))

    print()
    heading("front", "points", "proved", "complete", "seconds")
    for shop in FRONTS:
        run = cellwright.pareto(shop, time_limit=60)
        proved, complete = sum(point["proved"] for point in run.front), "yes" if run.front_complete else "no"
        row(shop, len(run.front), proved, complete, f"{run.seconds - run.compile_seconds:.1f}")
