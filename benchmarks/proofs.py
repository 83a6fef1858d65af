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
