"""The classic bounds of a quadratic assignment problem, for any size."""

import numpy as np

from ...linearize.arrays import Floats
from .linear_assignment import least_cost
from .problem import Qap
from .projection import projection_bound


def gilmore_lawler(qap: Qap) -> float:
    """constant + the cheapest assignment for the costs linear[i, k] + <flows[i], distances[k]>.

    <a, b> pairs a rising with b falling, and so is the least that machine i's moves can cost from location k. The spare
    locations have dummy machines. Moves are charged half to where they start and half to where they end.
    """
    flows, distances = _padded_flows(qap), qap.distances
    moves = sum(
        _sorted_rows(one) @ _sorted_rows(other)[:, ::-1].T
        for one, other in ((flows[: qap.machines], distances), (flows.T[: qap.machines], distances.T))
    )
    return qap.constant + least_cost(qap.linear + moves / 2)


def eigenvalue_bound(qap: Qap) -> float:
    """The projection bound on the symmetric parts, plus the cheapest assignment for the linear costs alone.

    The cost is that of the symmetric parts plus that of the antisymmetric ones, which is at least minus the sum of the
    products of their singular values, by von Neumann's trace inequality. It is zero if either matrix is symmetric.
    """
    both = _padded_flows(qap), qap.distances
    flows, distances = (np.linalg.svd((one - one.T) / 2, compute_uv=False) for one in both)
    moves = projection_bound(*((one + one.T) / 2 for one in both)) - float(flows @ distances)
    return qap.constant + moves + least_cost(qap.linear)


def _padded_flows(qap: Qap) -> Floats:
    return np.pad(qap.flows, (0, qap.locations - qap.machines))


def _sorted_rows(matrix: Floats) -> Floats:
    """Without the diagonal."""
    return np.sort(matrix[~np.eye(*matrix.shape, dtype=np.bool_)].reshape(len(matrix), -1))
