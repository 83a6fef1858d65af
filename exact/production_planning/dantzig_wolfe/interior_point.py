"""A primal-dual interior point method for the master, with a proximal term on the duals.

Simplex duals are extreme: they price the known cells at zero, and many unknown ones far below. Duals from the central
path leave room on all sides, so that fewer rounds are needed and exact pricing ends sooner. HiGHS's interior point
method has no proximal term, and is slow on columns this dense.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from ....linearize.arrays import Floats, Ints

MOST_ITERATIONS = 50
# The share of the way to the boundary that a step may go.
STEP = 0.99
# Rows are of about unit size, and the first values and products of complementary pairs are this.
START, MOST_MISSING = 0.1, 1e-3


class Block(NamedTuple):
    """Columns that are dense in a few rows."""

    rows: Ints
    weights: Floats
    """A line for each column."""


def central_solution(
    thin: sparse.csr_array,
    blocks: Sequence[Block],
    cost: Floats,
    most: Floats,
    wanted: Floats,
    centre: Floats,
    reach: Floats,
    gap: float,
    should_stop: Callable[[], bool],
) -> tuple[Floats, Floats]:
    """Values x and duals y, at about this duality gap, by Mehrotra's predictor-corrector method.

    x minimizes (cost - weights y) x between 0 and `most`, and y = centre + reach * (wanted - x weights). The weights
    have a line for each column: first the `thin` ones, then those of the blocks. Nothing is promised of the answer,
    since a bound is computed from the duals afterwards.
    """
    ends = np.cumsum([thin.shape[0], *(len(block.weights) for block in blocks)])[:-1]

    def priced(duals: Floats) -> Floats:
        return np.concatenate([thin @ duals, *(weights @ duals[rows] for rows, weights in blocks)])

    def supplied(values: Floats) -> Floats:
        first, *others = np.split(values, ends)
        total: Floats = first @ thin
        for (rows, weights), some in zip(blocks, others, strict=True):
            total[rows] += some @ weights
        return total

    def normal_matrix(spread: Floats) -> Floats:
        first, *others = np.split(spread, ends)
        matrix: Floats = (thin.T @ thin.multiply(first[:, None])).toarray()
        for (rows, weights), some in zip(blocks, others, strict=True):
            scaled = weights * np.sqrt(some)[:, None]
            matrix[np.ix_(rows, rows)] += scaled.T @ scaled
        matrix[np.diag_indices(len(reach))] += 1 / reach
        return matrix

    duals, signs = centre.copy(), np.array([[1.0], [-1.0]])
    # The distances to both limits, and the limits' multipliers.
    room = np.minimum(most / 2, START) * signs + (signs < 0) * most
    push = np.maximum((cost - priced(duals)) * signs, 0.0) + START / room
    aim = gap / room.size
    for _ in range(MOST_ITERATIONS):
        mean, missing = (room * push).mean(), wanted - supplied(room[0]) - (duals - centre) / reach
        if (mean < 1.5 * aim and np.abs(missing).max() < MOST_MISSING) or should_stop():
            break
        reduced, spread = cost - priced(duals), 1 / (push / room).sum(axis=0)
        try:
            factor = cho_factor(normal_matrix(spread), overwrite_a=True, check_finite=False)
        except LinAlgError:
            break
        target = np.zeros_like(room)
        for predicting in (True, False):
            pull = spread * (target[0] / room[0] - target[1] / room[1] - reduced)
            d_duals = cho_solve(factor, missing - supplied(pull), check_finite=False)
            d_room = (pull + spread * priced(d_duals)) * signs
            d_push = (target - push * d_room) / room - push
            length = STEP / max(STEP, -(d_room / room).min(), -(d_push / push).min())
            if predicting:
                predicted = ((room + length * d_room) * (push + length * d_push)).mean()
                target = max(mean * (predicted / mean) ** 3, aim) - length * d_room * d_push
        if not np.isfinite(length * d_duals).all():
            break
        room, push, duals = room + length * d_room, push + length * d_push, duals + length * d_duals
    return room[0], duals
