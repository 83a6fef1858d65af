"""Symmetries of the locations, such as a grid's mirrors, and the block diagonal form that they give a relaxation."""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice

import numpy as np
from scipy import sparse
from scipy.linalg import hadamard

from ...linearize.arrays import Bools, Floats, Ints
from .problem import Qap

LARGEST_GROUP = 16
# Nodes of the backtracking search. Giving up only costs speed.
MOST_NODES = 400


def reflection_group(qap: Qap) -> Ints:
    """Commuting involutions of the locations that change no cost, a row each, the identity first.

    Element a ^ b is the product of elements a and b, so the group's characters are the rows of a Hadamard matrix.
    """
    profiles = np.hstack([np.sort(qap.distances), np.sort(qap.distances.T), qap.linear.T])
    kind = np.unique(profiles, axis=0, return_inverse=True)[1].ravel()
    nodes = islice(_involutions(qap.distances, kind[:, None] == kind, np.full(qap.locations, -1)), MOST_NODES)
    group = np.arange(qap.locations)[None]
    # Those that move the most locations split the matrix most evenly.
    for found in sorted((one for one in nodes if one is not None), key=lambda one: (one == group[0]).sum()):
        is_new = not (group == found).all(axis=1).any()
        if is_new and len(group) < LARGEST_GROUP and (found[group] == group[:, found]).all():
            group = np.vstack([group, found[group]])
    return group


def _involutions(distances: Floats, possible: Bools, image: Ints) -> Iterator[Ints | None]:
    """Those that extend `image`, in which -1 is open. None stands for a node that has none yet."""
    if not len(unmapped := np.flatnonzero(image < 0)):
        yield image
        return
    yield None
    one = unmapped[0]
    for other in unmapped[possible[one, unmapped]][::-1]:
        kept = (distances[:, one, None] == distances[:, other]) & (distances[one, :, None] == distances[other])
        narrowed, longer = possible & kept & kept.T, image.copy()
        longer[[one, other]] = other, one
        if narrowed[one, other] and narrowed.any(axis=1).all():
            # A location that can only stay needs no node of its own.
            staying = (longer < 0) & (narrowed.sum(axis=1) == 1) & narrowed.diagonal()
            longer[staying] = np.flatnonzero(staying)
            yield from _involutions(distances, narrowed & _keeps(distances, staying), longer)


def _keeps(distances: Floats, staying: Bools) -> Bools:
    """Which locations have the same distances to and from all those that stay."""
    kind = np.unique(np.hstack([distances[:, staying], distances.T[:, staying]]), axis=0, return_inverse=True)[
        1
    ].ravel()
    return np.asarray(kind[:, None] == kind)


class Orbits:
    """A matrix over (location, machine) that the group leaves as it is, stored once for each orbit of location pairs.

    In a basis of the group's characters such a matrix is block diagonal, with one block a character.
    """

    def __init__(self, group: Ints) -> None:
        self.group, size = group, group.shape[1]
        least = (group[:, :, None] * size + group[:, None, :]).min(axis=0)
        pairs, of_pair, self.sizes = np.unique(least, return_inverse=True, return_counts=True)
        self.of_pair: Ints = of_pair.reshape(size, size)
        self.one, self.other = np.divmod(pairs, size)
        """A pair of locations in each orbit."""
        self.first: Ints = group.min(axis=0)
        """By location: the first that it can be reflected to."""

    @cached_property
    def bases(self) -> list[Floats]:
        """For each character that occurs, the trivial one first: orthonormal columns over the locations."""
        images = np.eye(self.group.shape[1])[self.group[:, np.unique(self.first)]]
        found = []
        for character in hadamard(len(self.group)):
            vectors = np.tensordot(character, images, 1)
            vectors = vectors[vectors.any(axis=1)]
            if len(vectors):
                found.append(vectors.T / np.linalg.norm(vectors, axis=1))
        return found

    def to_blocks(self) -> list[sparse.csr_array]:
        """For each block: the linear map from the orbits to the pairs of its basis vectors."""
        pairs = self.of_pair.size
        member = sparse.csr_array((np.ones(pairs), (np.arange(pairs), self.of_pair.ravel())))
        bases = map(sparse.csr_array, self.bases)
        return [sparse.csr_array(sparse.kron(basis, basis).T @ member) for basis in bases]
