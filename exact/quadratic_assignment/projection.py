"""The eigenvalue bound of a quadratic assignment problem."""

import numpy as np

from ...linearize.arrays import Floats
from ...linearize.tolerances import ACCUMULATED

EIGENVALUE_STEPS = 2e8
"""Periods times cubed locations, up to which the bound takes next to no time."""


def projection_bound(flows: Floats, distances: Floats) -> float:
    """The projection bound of Hadley, Rendl and Wolkowicz, for symmetric F and D of one size n.

    The cost is trace(F P D P') for a permutation matrix P. Write P = ee'/n + V Q V', where V is an orthonormal basis
    orthogonal to the vector of ones e. Then Q is orthogonal, and

        trace(F P D P') >= <eig(V'FV), eig(V'DV)> + (2 / n) <Fe, De> - (e'Fe) (e'De) / n^2

    where <a, b> pairs a rising with b falling: each term is minimized alone, the first over all orthogonal Q.
    """
    size = len(distances)
    basis = np.linalg.qr(np.ones((size, 1)), mode="complete")[0][:, 1:]
    rising, falling = (np.linalg.eigvalsh(basis.T @ matrix @ basis) for matrix in (flows, distances))
    sums = np.sort(flows.sum(axis=1)) @ np.sort(distances.sum(axis=1))[::-1]
    whole = flows.sum() * distances.sum()
    # The terms cancel, so allow for their rounding.
    return float(rising @ falling[::-1] + 2 * sums / size - (whole + ACCUMULATED * abs(whole)) / size**2)
