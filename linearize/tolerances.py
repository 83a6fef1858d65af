"""Every tolerance in cellwright, and why it has its value.

Each is a share of the size of what it compares, so that no answer depends on the units of the data.
"""

import math
import time
from fractions import Fraction

LAST_DIGITS = 2.0**-48
"""What a few operations on doubles lose: 16 units in the last place. Numbers this close were typed as equal."""

ROUNDING = 1e-12
"""What a sum of thousands of doubles loses, as a share of its terms. Costs this close are a tie."""

ACCUMULATED = 1e-9
"""What millions of updates to a running total lose, or a simplex method's pivots. A smaller gain is no gain."""

FEASIBILITY = 1e-6
"""The share of a constraint's smallest term by which it may be missed. Solvers hold rows no closer by default."""

OPTIMAL_GAP = 1e-6
"""The widest gap that is called optimal. A solver's bound is good to about a tenth of this."""

CAPACITY_SLACK = 1e-13
"""The share of the capacity at hand by which a load may pass it: what adding up a machine's jobs can lose.

Checks and bounds grant all of it. Searches grant half, so that the order of a sum never turns their design down.
"""

SLIGHT_LOAD = 100 * FEASIBILITY
"""A share of a machine that a solver might take for none. Such work needs a row of its own to ask for its machine."""

CLOCK_TICK = time.get_clock_info("monotonic").resolution
"""The seconds that may have passed when the clock shows none."""


def close(one: float, other: float, share: float = ROUNDING) -> bool:
    return math.isclose(one, other, rel_tol=share)


def at_most(value: float, limit: float, share: float = ROUNDING) -> bool:
    return value <= limit or close(value, limit, share)


def relative_gap(objective: float, bound: float) -> float:
    if close(objective, bound):
        return 0.0
    return abs(objective - bound) / abs(objective) if objective else math.inf


def round_up(value: float) -> float:
    """The ceiling, except that 21 * (1 / 7) is 3. Any positive value, however small, gives at least 1."""
    if not math.isfinite(value):
        return value
    nearest = round(value)
    return float(nearest if close(value, nearest, LAST_DIGITS) else math.ceil(value))


def round_down(value: float) -> float:
    return 0.0 - round_up(-value)


def as_typed(number: float) -> Fraction:
    """The shortest decimal that gives this double: 0.1 is a tenth."""
    return Fraction(repr(float(number)))


def power_of_two(size: float) -> float:
    """The nearest one, or 1 for a size of zero. Scaling by it changes no digit."""
    return 2.0 ** round(math.log2(size)) if 0 < size < math.inf else 1.0
