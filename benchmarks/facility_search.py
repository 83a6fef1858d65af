"""The search on real floors: public instances against their best known values, and two large halls."""

import argparse
import tempfile
from pathlib import Path

from common import PUBLIC, compile_for, heading, row, rows_of, share, watched

import cellwright

ALLOWED = {"vc10": 0.0, "o9": 0.0, "row30": 0.0, "row60": 0.0, "ab20": 0.02, "sc30": 0.02, "du62": 0.02}
"""The excess over the best known value that each may have."""
LARGE, TENFOLD = "large-facility-layout", "tenfold"
INSTANCES = (*ALLOWED, LARGE, TENFOLD)
DIGITS = 1e-6
"""The known values are rounded to about this share."""


def public(names, seconds, seeds):
    heading("instance", "known", "seed", "design", "excess", "allowed", "met", "seconds")
    known = {one["file"]: one["best"] for one in rows_of(PUBLIC / "facility" / "known.csv")}
    for name in names if known else ():
        shop, best = cellwright.read(PUBLIC / "facility" / f"{name}.json"), float(known[f"{name}.json"])
        compile_for(shop, "search")
        for seed in range(seeds):
            run = cellwright.solve(shop, method="search", time_limit=seconds, seed=seed, target=best * (1 + DIGITS))
            excess, took = run.objective / best - 1, f"{run.seconds - run.compile_seconds:.1f}"
            met = "yes" if excess <= ALLOWED[name] + DIGITS else "no"
            row(name, best, seed, run.objective, share(excess), share(ALLOWED[name]), met, took)
    print()


def hall(name, path, seconds, seeds):
    """With default options, as a command, so that its memory can be watched."""
    compile_for(cellwright.read(LARGE))
    heading("shop", "seed", "design", "bound", "seconds", "peak MB")
    found = []
    for seed in range(seeds):
        result, took, peak = watched(path, "--time-limit", seconds, "--seed", seed)
        found.append(result["objective"])
        row(name, seed, result["objective"], result["bound"], f"{took:.1f}", peak // 2**20)
    print(f"\nThe seeds are within {share(max(found) / min(found) - 1)}.\n" if seeds > 1 and all(found) else "")


def main(instances=INSTANCES, seconds=60.0, seeds=1):
    if names := [name for name in instances if name in ALLOWED]:
        public(names, seconds, seeds)
    if LARGE in instances:
        hall(LARGE, LARGE, seconds, max(seeds, 3))
    if TENFOLD in instances:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "tenfold.json")
            cellwright.write(cellwright.generate("facility-layout", machines=400, parts=1200, cells=50, steps=5), path)
            hall("400 machines, 1,200 parts, 50 cells", path, seconds, seeds)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", nargs="+", choices=INSTANCES, default=INSTANCES)
    parser.add_argument("--seconds", type=float, default=60.0)
    parser.add_argument("--seeds", type=int, default=1, help=f"{LARGE} has at least three")
    main(**vars(parser.parse_args()))
