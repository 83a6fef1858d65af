"""Certificates on shops that nothing was tuned on: at the sizes of the large-* shops, and two larger floors."""

from common import CERTIFICATE, LARGE_SIZES, certificate_of, compile_for, heading, row

import cellwright

SECONDS, SEEDS = 120, (100, 101, 102)
LARGER_FLOORS = {"dynamic-layout": {"machines": 20}, "reliable-layout": {"machines": 30}}


def main():
    heading("model", "machines", "seed", *CERTIFICATE)
    for sizes_by_model, seeds in ((LARGE_SIZES, SEEDS), (LARGER_FLOORS, SEEDS[:1])):
        for model, sizes in sizes_by_model.items():
            compile_for(cellwright.generate(model, **sizes))
            for seed in seeds:
                run = cellwright.solve(cellwright.generate(model, seed=seed, **sizes), time_limit=SECONDS)
                row(model, sizes["machines"], seed, *certificate_of(run))
