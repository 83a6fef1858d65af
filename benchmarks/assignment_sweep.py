"""Every bound of the quadratic assignment problem against enumeration, on many seeded tiny problems."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from assignment_problems import check_bounds

SEEDS = range(1000, 2000)


def main():
    for seed in SEEDS:
        check_bounds(seed)
    print(f"{len(SEEDS):,} problems: no bound above enumeration, and each optimum proved.")
