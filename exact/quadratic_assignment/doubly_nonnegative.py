"""The doubly nonnegative relaxation, solved by ADMM with facial reduction (Oliveira, Wolkowicz and Xu).

Write an assignment as the vector z of face.py, and its cost as z'Cz. The relaxation replaces zz' by a matrix that is
both in a box (nonnegative, and zero for two machines on one location or one machine on two) and in a cone (positive
semidefinite on the face W, with the trace t = z'z that all assignments share). ADMM projects on the two in turn.

The bound needs no convergence. For any matrix Z, and so for the multipliers of any iteration,

    z'Cz = z'(C + Z)z - z'Zz >= GilmoreLawler(C + Z) - t * (largest eigenvalue of W'ZW)

since z lies in W. The iterations run in single precision; this is computed in double, less what rounding can lose.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from ...core.compiled import kernel
from ...linearize.arrays import Floats, Ints
from ...linearize.tolerances import ACCUMULATED
from .face import Block, Reals, blocks_of
from .linear_assignment import cheapest, least_cost
from .problem import Qap
from .symmetry import Orbits

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]

# Of each of the two dual steps of the strictly contractive Peaceman-Rachford form; it converges below 1.
DUAL_STEP = 0.9
# The first penalty, as a multiple of the norm of the costs over the trace, and how it then follows the residuals.
FIRST_PENALTY, PENALTY_FACTOR, PENALTY_INTERVAL = 10.0, 0.82, 10
# A machine's weight is this power of its flows. Without weights, flows that differ by orders slow ADMM severalfold.
WEIGHT_POWER, LEAST_FLOW = 0.3, 1e-4
# Some ten arrays of this many entries are held, most in single precision.
MOST_ENTRIES = 1.2e7
SECONDS_A_CUBED_ROW = 1.5e-10


class Minorant(NamedTuple):
    """Every assignment p costs at least constant + the sum of linear[i, p(i)]."""

    constant: float
    linear: Floats

    @property
    def bound(self) -> float:
        return self.constant + least_cost(self.linear)


def may_fit(qap: Qap) -> bool:
    """Whether the matrices could fit in memory, with a grid's four symmetries."""
    return (qap.locations * (qap.machines + 1)) ** 2 <= 4 * MOST_ENTRIES


def iteration_seconds(qap: Qap, orbits: Orbits) -> float:
    """Roughly, on one core."""
    machines = min(qap.machines + 1, qap.locations)
    cubes = sum((basis.shape[1] * machines) ** 3 for basis in orbits.bases)
    return SECONDS_A_CUBED_ROW * cubes if len(orbits.sizes) * machines**2 <= MOST_ENTRIES else np.inf


@kernel
def _eigenpairs(matrix: Reals) -> tuple[Reals, Reals]:
    """numpy would work in double precision, and scipy would hold the GIL."""
    return np.linalg.eigh(matrix)


class DoublyNonnegative:
    """For two machines or more. Matrices are by orbit of location pairs and both machines.

    One dummy machine takes all the spare locations.
    """

    def __init__(self, qap: Qap, orbits: Orbits) -> None:
        self._qap, self._orbits = qap, orbits
        spare = qap.locations - qap.machines
        flows, linear = np.pad(qap.flows, (0, min(spare, 1))), np.pad(qap.linear, ((0, min(spare, 1)), (0, 0)))
        counts = np.array([1.0] * qap.machines + [spare] * min(spare, 1))
        one, other = orbits.one, orbits.other
        same_location, same_machine = (one == other)[:, None, None], np.eye(len(flows), dtype=np.bool_)
        allowed = np.isfinite(linear).T
        self._possible = np.where(same_location, same_machine, ~same_machine | (counts > 1))
        self._possible &= allowed[one, :, None] & allowed[other, None, :]
        there, back = qap.distances[one, other, None, None], qap.distances[other, one, None, None]
        self._cost = (there * flows + back * flows.T) / 2
        self._cost[one == other] = np.where(allowed, linear.T, 0.0)[one[one == other], :, None] * same_machine

        weights = _weights(flows, qap.machines)
        self._products, self._trace = np.outer(weights, weights), float(weights**2 @ counts)
        self._blocks, self._exact_blocks = (blocks_of(orbits, weights, counts, kind) for kind in (np.float32, float))
        cost = self._cost / self._products
        on_face = [block.of(cost) for block in self._exact_blocks]
        on_face[0][0, 0] = 0.0  # The mean of all costs, which does not matter.
        size = np.sqrt(sum((block**2).sum() for block in on_face))
        self._penalty = FIRST_PENALTY * max(size, ACCUMULATED * abs(cost).max()) / self._trace or 1.0
        self._scaled_cost: Reals = (cost / self._penalty).astype(np.float32)
        self._upper = np.where(self._possible, self._products, 0.0).astype(np.float32)
        share = np.where(same_location, counts, np.outer(counts, counts) / (qap.locations - 1)) / qap.locations
        self._in_box: Reals = (self._upper * share).astype(np.float32)
        self._dual: Reals = -self._scaled_cost
        self._cone_dual: Reals = self._dual
        self._cone_penalty = self._penalty
        self.iterations = 0

    def iterate(self, map_blocks: Mapper = map) -> None:
        shifted = self._in_box + self._dual
        in_cone = self._projected_on_cone(shifted, map_blocks)
        self._cone_dual, self._cone_penalty = shifted - in_cone, self._penalty
        before = self._in_box
        dual = self._dual + DUAL_STEP * (before - in_cone)
        self._in_box = np.clip(in_cone - self._scaled_cost - dual, 0, self._upper)
        residual = self._in_box - in_cone
        self._dual = dual + DUAL_STEP * residual
        self.iterations += 1
        if self.iterations % PENALTY_INTERVAL == 0:
            self._balance(self._norm(residual), self._norm(self._in_box - before))

    def _projected_on_cone(self, matrix: Reals, map_blocks: Mapper) -> Reals:
        """Its eigenvalues on the face are projected on the simplex whose sum is the trace."""

        def eigenpairs(block: Block) -> tuple[Reals, Reals]:
            return _eigenpairs(block.of(matrix))

        pairs = list(map_blocks(eigenpairs, self._blocks))
        falling = np.sort(np.concatenate([values for values, _ in pairs]))[::-1]
        shift = float(((np.cumsum(falling, dtype=np.float64) - self._trace) / np.arange(1, len(falling) + 1)).max())
        projected = np.zeros_like(matrix)
        for block, (values, vectors) in zip(self._blocks, pairs, strict=True):
            kept = values > shift
            projected += block.gram(vectors[:, kept] * np.sqrt(values[kept] - shift))
        return projected

    def _balance(self, primal_residual: float, dual_residual: float) -> None:
        """Residual balancing. The dual is held divided by the penalty."""
        if primal_residual > 2 * dual_residual:
            factor = 1 / PENALTY_FACTOR
        elif primal_residual < 0.9 * dual_residual:
            factor = PENALTY_FACTOR
        else:
            return
        self._penalty *= factor
        self._scaled_cost, self._dual = self._scaled_cost / factor, self._dual / factor

    def _norm(self, matrix: Reals) -> float:
        return float(np.sqrt(self._orbits.sizes @ np.square(matrix, dtype=np.float64).sum(axis=(1, 2))))

    def minorant(self) -> Minorant:
        """The bound of this module's head, before its last linear assignment."""
        multipliers = self._cone_dual.astype(np.float64) * self._cone_penalty
        on_face = (block.of(multipliers) for block in self._exact_blocks)
        largest = max(np.linalg.eigvalsh(block + block.T)[-1] / 2 for block in on_face)
        reduced = self._cost + multipliers * self._products
        terms = self._trace * self._norm(multipliers) + self._qap.locations**2 * abs(reduced).max()
        constant = self._qap.constant - self._trace * largest - ACCUMULATED * terms
        return self._without_dummy(constant, self._gilmore_lawler(np.where(self._possible, reduced, np.inf)))

    def _without_dummy(self, constant: float, costs: Floats) -> Minorant:
        """The dummy has each location that no machine takes. Where it is barred, one does, so any cost will serve."""
        machines = self._qap.machines
        empty = np.where(np.isfinite(costs[machines:]), costs[machines:], 0.0).sum(axis=0)
        return Minorant(constant + empty.sum(), costs[:machines] - empty)

    def _gilmore_lawler(self, costs: Floats) -> Floats:
        """By machine and location: the least that its row of the costs adds up to, over all assignments with it."""
        orbits = self._orbits
        least = np.empty((costs.shape[1], self._qap.locations))
        for location in np.unique(orbits.first):
            rows = costs[orbits.of_pair[location]].transpose(1, 2, 0)
            least[:, location] = [self._without_dummy(0.0, row).bound for row in rows]
        return least[:, orbits.first]

    def rounded(self) -> Ints | None:
        """The assignment nearest to one column of the relaxed matrix. Its diagonal would mix mirror images."""
        machines, of_pair = self._qap.machines, self._orbits.of_pair
        shares = (self._in_box / self._products)[:, :machines, :machines]
        diagonal = shares[of_pair.diagonal()].diagonal(axis1=1, axis2=2)
        location, machine = divmod(int(diagonal.argmax()), machines)
        return cheapest(np.where(np.isfinite(self._qap.linear), -shares[of_pair[location], machine].T, np.inf))


def _weights(flows: Floats, machines: int) -> Floats:
    sizes = np.linalg.norm(abs(flows) + abs(flows.T), axis=1)
    weights = np.maximum(sizes / (sizes.max() or 1.0), LEAST_FLOW) ** WEIGHT_POWER
    weights[machines:] = weights[:machines].min()
    return np.asarray(weights / np.sqrt((weights**2).mean()))
