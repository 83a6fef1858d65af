"""Facial reduction: the subspace that holds every assignment, block by block."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import null_space

from ...linearize.arrays import Floats
from .symmetry import Orbits

Reals = NDArray[np.floating[Any]]
"""In single or double precision."""


class Block:
    """One block of the span W of all vectors z, with z[k, i] = weights[i] if machine i is on location k, and else 0.

    Machine i takes counts[i] locations, and each location one machine. So two such vectors differ by one that sums to
    zero over k, and that is orthogonal to 1 / weights over i. W is those differences and the mean of all z.
    """

    def __init__(self, orbits: Orbits, number: int, to_block: Any, weights: Floats, counts: Floats, kind: type) -> None:
        basis = orbits.bases[number]
        self._to_block = to_block.astype(kind)
        self._from_block = (to_block.T / orbits.sizes[:, None]).tocsr().astype(kind)
        self._shape = basis.shape[1], len(weights)
        self._machines = null_space(1 / weights[None]).astype(kind)
        self._locations, self._mean = None, np.zeros((0, basis.shape[1] * len(weights)), kind)
        if number == 0:  # Only the trivial character is not orthogonal to the vector of ones.
            self._locations = null_space(basis.sum(axis=0)[None]).astype(kind)
            mean = np.outer(basis.sum(axis=0), weights * counts).reshape(1, -1)
            self._mean = (mean / np.linalg.norm(mean)).astype(kind)

    def of(self, matrix: Reals) -> Reals:
        """W' M W, for M by orbit and both machines."""
        places, machines = self._shape
        block = (self._to_block @ matrix.reshape(len(matrix), -1)).reshape(places, places, machines, machines)
        return self._restricted(self._restricted(block.transpose(0, 2, 1, 3).reshape(places * machines, -1)).T)

    def _restricted(self, columns: Reals) -> Reals:
        inner = self._machines.T @ columns.reshape(*self._shape, -1)
        if self._locations is not None:
            inner = self._locations.T @ inner.reshape(len(inner), -1)
        return np.vstack([self._mean @ columns, inner.reshape(-1, columns.shape[1])])

    def gram(self, factor: Reals) -> Reals:
        """W F F' W', by orbit and both machines."""
        (places, machines), rank = self._shape, factor.shape[1]
        along_mean, inner = factor[: len(self._mean)], factor[len(self._mean) :]
        if self._locations is not None:
            inner = self._locations @ inner.reshape(places - 1, (machines - 1) * rank)
        root = (self._machines @ inner.reshape(places, machines - 1, rank)).reshape(places * machines, rank)
        root += self._mean.T @ along_mean
        block = (root @ root.T).reshape(places, machines, places, machines).transpose(0, 2, 1, 3)
        return np.asarray(self._from_block @ block.reshape(places**2, -1)).reshape(-1, machines, machines)


def blocks_of(orbits: Orbits, weights: Floats, counts: Floats, kind: type) -> list[Block]:
    return [
        Block(orbits, number, to_block, weights, counts, kind) for number, to_block in enumerate(orbits.to_blocks())
    ]
