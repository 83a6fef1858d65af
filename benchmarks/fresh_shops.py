"""Certificates on shops that nothing was tuned on, drawn at the sizes of the large-* shops."""

from common import CERTIFICATE, LARGE_SIZES, SMALL, certificate_of, compile_for, heading, row

import cellwright

SECONDS, SEED = 120, 100


def main():
    for shop in SMALL:
        compile_for(shop)
    heading("model", *CERTIFICATE)
    for model, sizes in LARGE_SIZES.items():
        run = cellwright.solve(cellwright.generate(model, seed=SEED, **sizes), time_limit=SECONDS)
        row(model, *certificate_of(run))
