"""A quadratic assignment problem, in the form of Koopmans and Beckmann, and what fixing a machine leaves of it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...linearize.arrays import Floats, Ints
from ...linearize.tolerances import LARGEST_DENOMINATOR


@dataclass(frozen=True, eq=False)
class Qap:
    """Minimize constant + sum of linear[i, p(i)] + sum over i != j of flows[i, j] distances[p(i), p(j)].

    p gives each machine a location of its own. Both diagonals are zero, and `linear` is infinite where it is forbidden.
    """

    flows: Floats
    distances: Floats
    linear: Floats
    constant: float = 0.0

    @classmethod
    def of(cls, flows: Floats, distances: Floats, linear: Floats, constant: float = 0.0) -> "Qap":
        """From matrices with any diagonals."""
        loops, stays = np.diag(flows), np.diag(distances)
        return cls(flows - np.diag(loops), distances - np.diag(stays), linear + np.outer(loops, stays), constant)

    @property
    def machines(self) -> int:
        return len(self.flows)

    @property
    def locations(self) -> int:
        return len(self.distances)

    def costs(self, assignments: Ints) -> Floats:
        """Of each row, which has a location for each machine."""
        apart = self.distances[assignments[:, :, None], assignments[:, None, :]]
        placing = self.linear[np.arange(self.machines), assignments].sum(axis=1)
        return np.asarray(self.constant + placing + (apart * self.flows).sum(axis=(1, 2)))

    def cost_step(self) -> int:
        """With whole numbers for data, every cost is the constant plus a multiple of this. Otherwise zero."""
        flows, distances = self.flows, self.distances
        if (distances == distances.T).all():
            flows = flows + flows.T
        elif (flows == flows.T).all():
            distances = distances + distances.T
        data = flows.ravel(), distances.ravel(), self.linear[np.isfinite(self.linear)]
        if any((numbers % 1).any() or (abs(numbers) > LARGEST_DENOMINATOR).any() for numbers in data):
            return 0
        flow, distance, placing = (int(np.gcd.reduce(numbers.astype(np.int64))) for numbers in data)
        return math.gcd(flow * distance, placing)

    def fixed(self, machine: int, location: int) -> "Qap":
        """The other machines on the other locations, in their order."""
        others, free = np.arange(self.machines) != machine, np.arange(self.locations) != location
        linear = self.linear + np.outer(self.flows[:, machine], self.distances[:, location])
        linear += np.outer(self.flows[machine], self.distances[location])
        return Qap(
            self.flows[others][:, others],
            self.distances[free][:, free],
            linear[others][:, free],
            self.constant + float(self.linear[machine, location]),
        )

    def transposed(self) -> "Qap":
        """With as many machines as locations, the inverse assignment has the same cost here."""
        return replace(self, flows=self.distances, distances=self.flows, linear=self.linear.T)
