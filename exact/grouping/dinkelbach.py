"""Dinkelbach's parametric form of efficacy, and how a bound on it bounds the efficacy."""

import math
from dataclasses import dataclass
from fractions import Fraction

from ...linearize.tolerances import ACCUMULATED

# The share of a step that a proof keeps clear of the next better design.
_CLEARANCE = 0.01


@dataclass(frozen=True)
class Dinkelbach:
    """A design's profit is its ones inside less `ratio` times its voids, where `ratio` is the efficacy to beat.

    Its efficacy is then `ratio + surplus / (ones + voids)`, with `surplus = profit - ratio * ones`. The surplus is a
    whole number of steps of one over the ratio's denominator, so a better design has at least one step of it.
    """

    ones: int
    efficacy: Fraction | None
    """Of the best design, if there is one."""

    @property
    def ratio(self) -> float:
        return float(self.efficacy or 0)

    @property
    def _step(self) -> float:
        return 1 / (self.efficacy or Fraction(0)).denominator

    @property
    def cutoff(self) -> float:
        """A bound on profit that is just low enough to leave no better design."""
        return self.ratio * self.ones + self._step * ((self.efficacy is not None) - _CLEARANCE)

    def efficacy_within(self, profit: float) -> float:
        """The most efficacy, beyond the best design's, that a bound on profit allows: ratio + surplus / ones.

        The surplus is rounded down to whole steps. Dividing by `ones` overestimates, since voids are never negative.
        """
        if profit >= self.ones:
            return 1.0
        rounding = min(ACCUMULATED * self.ones, self._step * _CLEARANCE / 2)
        steps = math.floor((profit + rounding - self.ratio * self.ones) / self._step)
        if steps < 0 and self.efficacy is None:
            return -math.inf
        return self.ratio + max(steps, 0) * self._step / self.ones
