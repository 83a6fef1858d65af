"""A bound on efficacy from the singular values of the matrix."""

import math

import numpy as np

from ...core.contract import Bound
from ...formulations.grouping.problem import Problem
from ...linearize.arrays import Floats
from ...linearize.tolerances import ROUNDING

# Multiplications, of which this many take a fraction of a second.
_AFFORDABLE = 3e9
# Singular values are found as roots of eigenvalues, which leaves them half the digits.
_MARGIN = 1 + math.sqrt(ROUNDING)


def quick_bound(problem: Problem) -> Bound:
    """A spectral bound: efficacy <= max over areas A of U(A) / (ones + A - U(A)).

    A design's area is the number of entries inside its cells, so its voids are A less its ones inside, and at a given
    area the efficacy rises with the ones inside. U(A) bounds those: it is the least of A, all ones, and
    b * A + `_most_inside` of the matrix less b, for a background b of 0 and of the matrix's density.
    """
    matrix = problem.matrix
    if matrix.size * min(matrix.shape) > _AFFORDABLE:
        return Bound(1.0, "a perfect grouping")
    # Each entry stands for the areas from just above the entry before it.
    areas = np.unique(np.round(np.geomspace(1, matrix.size, 4000)))
    least_areas = np.concatenate([[0], areas[:-1]]) + 1
    ones_inside = np.minimum(areas, problem.ones)
    for background in (0.0, problem.ones / matrix.size):
        above_background = _most_inside(problem.weights - background, areas)
        ones_inside = np.minimum(ones_inside, np.floor((background * areas + above_background) * _MARGIN))
    efficacies = ones_inside / (problem.ones + np.maximum(least_areas - ones_inside, 0))
    return Bound(float(efficacies.max()), "singular values")


def _most_inside(matrix: Floats, areas: Floats) -> Floats:
    """The most that the entries within cells of each total area can add up to.

    The 0/1 pattern of a design has one singular value a cell, the root of its area. These add up to at most the root
    of the matrix's size. By von Neumann's trace inequality, the sum inside is at most their product with the matrix's
    own singular values. Split those, s, at any level l, and bound the part above it by Cauchy-Schwarz:

        sum inside <= sqrt(area) * norm(max(s - l, 0)) + l * sqrt(size)
    """
    wide = matrix if matrix.shape[0] <= matrix.shape[1] else matrix.T
    singular = np.sqrt(np.maximum(np.linalg.eigvalsh(wide @ wide.T), 0))
    levels = np.linspace(0, singular.max(), 200)
    above = np.linalg.norm(np.maximum(singular - levels[:, None], 0), axis=1)
    bounds: Floats = (np.outer(np.sqrt(areas), above) + levels * math.sqrt(matrix.size)).min(axis=1)
    return bounds
