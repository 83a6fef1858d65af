"""The program that a solver sees: scaled, and relaxed wherever its numbers are too far apart to be trusted.

Solvers' tolerances are absolute, and they drop small coefficients in silence. So columns, rows and the objective are
scaled by powers of two. What scaling cannot mend is loosened here, in the safe direction: the solver's bound then holds
for the original, though its solution may not.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..linearize.arrays import Bools, Floats
from ..linearize.milp import Milp
from ..linearize.tolerances import (
    LAST_DIGITS,
    OPTIMAL_GAP,
    ROUNDING,
    SOLVER_TOLERANCE,
    TIGHT_TOLERANCE,
    WIDEST_COST_SPREAD,
    WIDEST_LP_SPREAD,
    WIDEST_SPREAD,
    power_of_two,
)
from .contract import Answer, SolverError
from .presolve import less_terms, without_terms
from .units import binding_constants, column_units

# Units and rows within this range are left as they are, so that solvers still see the whole numbers in them.
PLAIN = 2.0**-4, 2.0**14
# A column this many units from zero is measured from its bound.
FAR = 1e4
# An integer whose constraints tell apart no fewer steps than this is as good as continuous.
MANY_STEPS = 1e3
# The scaled objective is about this large, and at least that, so that a solver's 1e-6 is far below the optimal gap.
OBJECTIVE_SIZE, LEAST_OBJECTIVE_SIZE = 1e3, 16.0
# Scaled costs are kept above the solvers' dual tolerance of 1e-7, and below where rounding reaches it.
COST_RANGE = 1e-4, 1e8


class ScaledProgram:
    """`milp` is a minimization in columns `(x - origin) / scale`, without the rows that are empty."""

    def __init__(self, original: Milp, objective: float | None = None, *, relax: bool = True) -> None:
        """`objective` is about the optimum, where that is known. Without `relax`, no bound is to be trusted."""
        self._original = original
        self.fine_integers = _fine_integers(original)
        """Integers that the solver takes as continuous."""
        program = replace(original, integer=original.integer & ~self.fine_integers)
        units = column_units(program, ~program.integer)
        nearest = np.clip(0.0, program.low, program.high)
        self._origin = np.where(np.abs(nearest) > FAR * units, nearest, 0.0)
        if self._origin.any():
            program = _shifted(program, self._origin)
            units = column_units(program, ~program.integer)
        self.units = units
        self._column_scale = np.where((units >= PLAIN[0]) & (units <= 1 / PLAIN[0] ** 2), 1.0, _powers_of_two(units))

        self.loosened = np.zeros(len(program.row_low), dtype=bool)
        """The rows that lost their smallest terms."""
        self.loses_much = False
        """Whether any of those terms can grow to matter in its row, as under a big-M."""
        if relax:
            program = self._without_far_limits(self._without_small_terms(program))
        terms = np.abs(program.weights) * units[program.columns]
        least, largest = program.row_minima(terms), program.row_maxima(terms)
        spread = float(np.max(largest / np.minimum(least, binding_constants(program, program.integer)), initial=1.0))
        self.tolerance = float(np.clip(TIGHT_TOLERANCE * WIDEST_SPREAD / spread, TIGHT_TOLERANCE, SOLVER_TOLERANCE))

        self._finest_cost = float(np.min((np.abs(program.cost) * units)[program.cost != 0], initial=math.inf))
        self.size = None if objective is None else self.size_of(objective)
        self.capped = np.zeros_like(program.integer)
        """The columns whose costs were lowered."""
        if relax and self.size is not None:
            program = self._with_capped_costs(program, WIDEST_COST_SPREAD * self.size)
        self._cost_scale = _cost_scale(program, units, self.size)
        dearest = float(np.max(np.abs(program.cost) * units, initial=0.0))
        self.least_size = max(LEAST_OBJECTIVE_SIZE / self._cost_scale, dearest / WIDEST_COST_SPREAD) if dearest else 0.0
        """Of an objective smaller than this, the solver's errors may be more than the optimal gap."""
        # A row that lost all its terms still has to fail if its limits leave out zero.
        self.kept_rows = (largest > 0) | (program.row_low > 0) | (program.row_high < 0)
        self.kept_rows &= np.isfinite(program.row_low) | np.isfinite(program.row_high)
        self.milp = self._scaled(program, least, largest)

    @property
    def relaxed(self) -> bool:
        return bool(self.loosened.any() or self.capped.any() or self.fine_integers.any())

    @property
    def plain(self) -> bool:
        """Whether the solver's defaults are good enough for the program as it is."""
        fine = self.size is None or self.least_size <= self.size
        return fine and not self.relaxed and self.tolerance == SOLVER_TOLERANCE

    def solved(self, solve: Callable[[Milp], Answer]) -> Answer:
        """First without the generous bounds: a simplex method likes to rest on them, where it has few digits left."""
        milp, far = self.milp, 10 * WIDEST_SPREAD * self.units / self._column_scale
        low = np.where(~milp.integer & (milp.low < -far) & (milp.cost <= 0), -np.inf, milp.low)
        high = np.where(~milp.integer & (milp.high > far) & (milp.cost >= 0), np.inf, milp.high)
        if (low != milp.low).any() or (high != milp.high).any():
            with suppress(SolverError):
                answer = solve(replace(milp, low=low, high=high))
                if answer.values is None or not (np.abs(answer.values) > far)[~milp.integer].any():
                    return answer
        return solve(milp)

    def size_of(self, objective: float) -> float:
        """What an error in this objective is measured against. For zero, that is the smallest cost."""
        return abs(objective) or (self._finest_cost if self._finest_cost < math.inf else 1.0)

    def values(self, original: Floats) -> Floats:
        return (original - self._origin) / self._column_scale

    def objective(self, original: float) -> float:
        return original * self._cost_scale

    def original_values(self, values: Floats) -> Floats:
        moved = values * self._column_scale
        moved[np.abs(moved) < 10 * ROUNDING * self.units] = 0.0
        return np.clip(self._origin + moved, self._original.low, self._original.high)

    def original_objective(self, objective: float) -> float:
        return objective / self._cost_scale

    def safe_bound(self, bound: float) -> float:
        """The solver's bound in the original's units, less its error where that is too large to ignore."""
        bound = self.original_objective(bound)
        return bound if abs(bound) >= self.least_size else bound - OPTIMAL_GAP * self.least_size

    def _without_small_terms(self, program: Milp) -> Milp:
        sizes = np.abs(program.weights)
        terms = sizes * self.units[program.columns]
        largest = program.row_maxima(terms)[program.rows]
        small = terms * (WIDEST_SPREAD if _is_mixed(program) else WIDEST_LP_SPREAD) < largest
        if not small.any():
            return program
        swing = sizes * (program.high - program.low)[program.columns]
        # Such as cos(pi / 2): at its bound it would take the whole row away.
        dust = small & np.isinf(swing) & (terms < LAST_DIGITS * largest) & ~_has_integers(program)[program.rows]
        self.loosened = program.row_sums(small) > 0
        self.loses_much = bool((small & (swing * MANY_STEPS > largest)).any())
        looser = without_terms(program.with_entries(~dust), small[~dust])
        # What is left often meets its limit but for the small terms, and solvers stumble over so near a tie.
        whole = self.loosened & (looser.row_sums(~looser.integer[looser.columns]) == 0)
        margin = whole * 100 * SOLVER_TOLERANCE * looser.row_maxima(np.abs(looser.weights))
        return replace(looser, row_low=looser.row_low - margin, row_high=looser.row_high + margin)

    def _without_far_limits(self, program: Milp) -> Milp:
        """Values so many units from zero have no digits left for a solver's tolerances."""
        far = WIDEST_LP_SPREAD * program.row_maxima(np.abs(program.weights) * self.units[program.columns])
        far[program.row_sums(~program.integer[program.columns]) == 0] = np.inf
        low = np.where(np.abs(program.row_low) > far, -np.inf, program.row_low)
        high = np.where(np.abs(program.row_high) > far, np.inf, program.row_high)
        self.loosened |= (low != program.row_low) | (high != program.row_high)
        return replace(program, row_low=low, row_high=high)

    def _with_capped_costs(self, program: Milp, dearest: float) -> Milp:
        """Lowering what a step away from its cheapest value costs an integer lowers the objective everywhere."""
        cheapest = np.where(program.cost > 0, program.low, program.high)
        self.capped = program.integer & (np.abs(program.cost) > dearest) & np.isfinite(cheapest)
        cost = np.where(self.capped, np.sign(program.cost) * dearest, program.cost)
        at = np.where(self.capped, cheapest, 0.0)
        return replace(program, cost=cost, offset=program.objective(at) - float(cost @ at))

    def _scaled(self, program: Milp, least: Floats, largest: Floats) -> Milp:
        plain = (largest == 0) | ((least >= PLAIN[0]) & (least <= 1 / PLAIN[0]) & (largest <= PLAIN[1]))
        row_scale = np.ones(len(plain))
        row_scale[~plain] = 1 / _powers_of_two(np.sqrt(least[~plain]) * np.sqrt(largest[~plain]))
        return replace(
            program,
            cost=program.cost * self._column_scale * self._cost_scale,
            offset=program.offset * self._cost_scale,
            low=program.low / self._column_scale,
            high=program.high / self._column_scale,
            weights=program.weights * row_scale[program.rows] * self._column_scale[program.columns],
            row_low=program.row_low * row_scale,
            row_high=program.row_high * row_scale,
        ).with_rows(self.kept_rows)


def _fine_integers(milp: Milp) -> Bools:
    """Those, such as a lot of millions of units, whose single steps are too small beside the rest of their rows."""
    width = milp.high - milp.low
    wide = milp.integer & (width > WIDEST_SPREAD)
    if not wide.any():
        return wide
    terms = np.abs(milp.weights) * column_units(milp, ~milp.integer)[milp.columns]
    too_far_apart = (milp.row_maxima(terms) > WIDEST_SPREAD * milp.row_minima(terms)).any()
    steps = column_units(milp, ~milp.integer | wide)
    return wide & (steps >= (MANY_STEPS if too_far_apart else 10 * WIDEST_SPREAD))


def _is_mixed(milp: Milp) -> bool:
    return bool((milp.integer & (milp.low < milp.high)).any())


def _has_integers(milp: Milp) -> Bools:
    return milp.row_sums(milp.integer[milp.columns]) > 0


def _shifted(milp: Milp, origin: Floats) -> Milp:
    terms = milp.weights * origin[milp.columns]
    return replace(
        milp,
        offset=milp.objective(origin),
        low=milp.low - origin,
        high=milp.high - origin,
        row_low=less_terms(milp, milp.row_low, terms, -1),
        row_high=less_terms(milp, milp.row_high, terms, 1),
    )


def _cost_scale(milp: Milp, units: Floats, size: float | None) -> float:
    priced = milp.cost != 0
    if not priced.any():
        return 1.0
    costs = (np.abs(milp.cost) * units)[priced]
    size = size or float(np.median(costs))
    # With a large constant in the objective, every cost is small beside it, and still decides the solution.
    matters = np.abs(milp.cost[priced]) * (milp.high - milp.low)[priced] > ROUNDING * min(size, costs.max())
    least = max(OBJECTIVE_SIZE / size, COST_RANGE[0] / float(np.min(costs[matters], initial=math.inf)))
    most = COST_RANGE[1] / float(costs.max())
    return 1.0 if least <= 1 <= min(most, FAR * least) else power_of_two(min(least, most))


def _powers_of_two(sizes: Floats) -> Floats:
    return np.exp2(np.round(np.log2(sizes)))
