"""The bounds of reconfigurable against the MILP and against enumeration, on many seeded tiny shops."""

import math
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from reconfigurable_checks import check_cost_bounds, check_idle_bound

SEEDS = range(1000, 1200)


def main():
    with_cost = sum(check_cost_bounds(seed) < math.inf for seed in SEEDS)
    with_idle = sum(check_idle_bound(seed)[1] < math.inf for seed in SEEDS)
    print(f"Of {len(SEEDS)} shops each, {with_cost} have a least cost and {with_idle} a least idle time.")
    print("No bound is above the optimum.")
