"""A study with its methods in one order and in the reverse: the designs must be the same, and the times alike.

Each study starts its own worker, so each order has a method that comes first. The orders take turns, since a shared
machine's speed drifts. The noise is the half-width of Welch's 95% interval for the difference, over the studies' means.
"""

import tempfile

import pandas as pd
from common import heading, row
from scipy.stats import ttest_ind

import cellwright

METHODS = ["ka", "ga", "search", "sa", "dpso"]
STUDY = {"shops": ["large-reliable-layout"], "seeds": 6, "evaluations": 20_000, "time_limit": 600, "certify": 0}
TURNS = ("forward", "reversed", "reversed", "forward") * 2


def runs_of(methods, **changes):
    with tempfile.TemporaryDirectory() as folder:
        done = cellwright.study(STUDY | {"methods": methods} | changes, out=folder, threads=1)
        designs = [str(cellwright.load(done.folder / "runs" / f"{key}.json").design) for key in done.runs["run"]]
    return done.runs.assign(design=designs)


def main():
    runs_of(METHODS, seeds=1)  # Compiles.
    runs = pd.concat(
        runs_of(METHODS[:: 1 if order == "forward" else -1]).assign(order=order, turn=turn)
        for turn, order in enumerate(TURNS)
    )
    heading("method, in the forward order", "same designs", "ms, forward", "ms, reversed", "difference", "noise")
    for method, own in runs.groupby("method", sort=False):
        same = (own.groupby("seed")["design"].nunique() == 1).all()
        means = 1000 * own.groupby(["order", "turn"])["seconds"].mean()
        forward, backward = means["forward"], means["reversed"]
        low, high = ttest_ind(forward, backward, equal_var=False).confidence_interval()
        figures = (forward.mean(), backward.mean(), (low + high) / 2, (high - low) / 2)
        row(method, "yes" if same else "NO", *(f"{figure:.1f}" for figure in figures))


if __name__ == "__main__":
    main()
