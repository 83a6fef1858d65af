"""How often a study calls a method different from itself. The share should be about 5% or less.

Each method runs with many seeds on a few shops. A trial deals some of those seeds to several names, and has the study's
own analysis compare them. Trials with seeds of their own are independent; those dealt anew from all seeds share runs.
"""

import tempfile

import numpy as np
import pandas as pd
from common import heading, row

import cellwright
from cellwright.studies.comparison import comparison_tables

SHOPS = [{"generate": "reliable-layout", "machines": machines, "seed": 1} for machines in (5, 6, 7, 8, 9, 10, 12)]
SEEDS, GROUP, DEALT = 200, 10, 300
STUDY = {"shops": SHOPS, "methods": ["ga"], "seeds": SEEDS, "evaluations": 2000, "time_limit": 600, "certify": 0}


def tests_of(runs, seeds):
    """`seeds` has a row for each name."""
    name_of = {seed: f"copy {copy}" for copy, own in enumerate(seeds) for seed in own}
    dealt = runs.assign(variant=runs["seed"].map(name_of), sign=1, compared=True, goals=None)
    return comparison_tables(dealt.dropna(subset="variant"))[0]


def main():
    with tempfile.TemporaryDirectory() as folder:
        runs = cellwright.study(STUDY, out=folder).runs
    rng = np.random.default_rng(0)
    heading("seeds", "copies", "test", "trials", "with a difference")
    for copies in (2, 3):
        size = copies * GROUP
        own = [np.arange(first, first + size) for first in range(0, SEEDS - size + 1, size)]
        for kind, deals in (("their own", own), ("dealt anew", [rng.permutation(SEEDS)[:size] for _ in range(DEALT)])):
            tests = pd.concat(tests_of(runs, deal.reshape(copies, -1)).assign(deal=at) for at, deal in enumerate(deals))
            tests["found"] = tests["verdict"].str.endswith(("is better", "differ"))
            for test, found in tests.groupby(["test", "deal", "shop"])["found"].any().groupby("test"):
                row(kind, copies, test, len(found), f"{found.mean():.1%}")


if __name__ == "__main__":
    main()
