"""Certificates on shops that nothing was tuned on: at the sizes of the large-* shops, and two larger floors."""

from common import CERTIFICATE, LARGE_SIZES, certificate_of, compile_for, heading, row

import cellwright

SECONDS, SEEDS = 120, (100, 101, 102)
SIZES = [*LARGE_SIZES.items(), ("dynamic-layout", {"machines": 20}), ("reliable-layout", {"machines": 30})]


def main():
    heading("model", "machines", "seed", *CERTIFICATE)
    for model, sizes in SIZES:
        compile_for(cellwright.generate(model, **sizes))
        for seed in SEEDS:
            run = cellwright.solve(cellwright.generate(model, seed=seed, **sizes), time_limit=SECONDS)
            row(model, sizes["machines"], seed, *certificate_of(run))
