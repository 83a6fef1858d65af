"""Every tolerance in cellwright, and why it has its value.

Each is a share of the size of what it compares, so that no answer depends on the units of the data.
"""

import math
import time
from fractions import Fraction
from functools import lru_cache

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

FRONT_STEP = 4e-7
"""The share by which each point of a Pareto front lowers the second objective. A design that is passed over is then
within the optimal gap of a point, by any weighted sum, and solvers at their tight tolerance still see the step."""

FRONT_TIE = FRONT_STEP / 10
"""Points of a front this close in an objective are level in it. It is what a solver's tight tolerance lets through."""

CAPACITY_SLACK = 1e-13
"""The share of the capacity at hand by which a load may pass it: what adding up a machine's jobs can lose.

Checks and bounds grant all of it. Searches grant half, so that the order of a sum never turns their design down.
"""

SLIGHT_LOAD = 100 * FEASIBILITY
"""A share of a machine that a solver might take for none. Such work needs a row of its own to ask for its machine."""

CLOCK_TICK = time.get_clock_info("monotonic").resolution
"""The seconds that may have passed when the clock shows none."""

SOLVER_TOLERANCE = 1e-6
"""How closely solvers hold a scaled row, and a whole number, by default."""

TIGHT_TOLERANCE = 1e-8
"""The closest that all three solvers hold them reliably: SCIP takes a tenth of this for zero."""

WIDEST_SPREAD = 1e6
"""The largest ratio of two terms in a row of a MILP that a solver is trusted with. At the tight tolerance, a binary
that passes for 0 then opens its row by a hundredth of the smallest term."""

WIDEST_LP_SPREAD = 1e10
"""The same for an LP. Scaled, its terms stay far above the 1e-9 under which solvers drop them."""

WIDEST_COST_SPREAD = 1e5
"""The largest ratio of one cost to the whole objective that a solver is trusted with. With costs that cancel, this
leaves the bound eleven of a double's sixteen digits."""

LARGEST_DENOMINATOR = 2**50
"""Whole numbers up to this size are exact in a double, and so are small multiples of them."""


def close(one: float, other: float, share: float = ROUNDING) -> bool:
    return math.isclose(one, other, rel_tol=share)


def at_most(value: float, limit: float, share: float = ROUNDING) -> bool:
    return value <= limit or close(value, limit, share)


def added(one: float, other: float) -> float:
    """The sum, or zero where the two cancel but for their last digits: 0.1 + 0.2 - 0.3 is 0."""
    both = one + other
    return 0.0 if abs(both) < LAST_DIGITS * abs(one) else both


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


@lru_cache(maxsize=4096)
def denominator_of(number: float) -> int:
    """That of the simplest fraction that the number is but for its last digits, or zero. By continued fractions."""
    if not math.isfinite(number):
        return 0
    rest, (top, bottom), (last_top, last_bottom) = Fraction(abs(number)), (1, 0), (0, 1)
    while bottom <= LARGEST_DENOMINATOR:
        if bottom and close(top / bottom, abs(number), LAST_DIGITS):
            return bottom
        whole = math.floor(rest)
        top, bottom, last_top, last_bottom = whole * top + last_top, whole * bottom + last_bottom, top, bottom
        rest = 1 / (rest - whole) if rest > whole else rest
    return 0


def power_of_two(size: float) -> float:
    """The nearest one, or 1 for a size of zero. Scaling by it changes no digit."""
    return 2.0 ** round(math.log2(size)) if 0 < size < math.inf else 1.0
