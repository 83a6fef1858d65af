"""The pruning of the floor's branch and bound against enumeration, on many seeded tiny shops."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from busy_floors import check_pruning

SEEDS = range(1000, 2000)


def main():
    for seed in SEEDS:
        check_pruning(seed)
    print(f"{len(SEEDS):,} shops: no cells and no layout pruned under the limit.")
