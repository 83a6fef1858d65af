"""The shapes that a machine with an area may take."""

import math

import numpy as np

from .problem import FacilityProblem

# Between two tangents this far apart in the logarithm of the length, a shape lacks at most 1/4 of its square in area.
_TANGENT_STEP = 0.02


def tangent_lengths(problem: FacilityProblem, machine: int, step: float = _TANGENT_STEP) -> list[float]:
    """Lengths at which to touch length x width = area, from the shortest shape that fits the floor to the longest."""
    shortest, longest = problem.least_sides[0, machine], problem.area[machine] / problem.least_sides[1, machine]
    count = 1 + min(400, math.ceil(max(0.0, math.log(longest / shortest)) / step))
    return [float(length) for length in np.geomspace(shortest, longest, count)]
