"""Seeded tiny quadratic assignment problems, and the check of every bound on them against enumeration."""

import math
from itertools import permutations
from unittest.mock import patch

import numpy as np
import pytest

from cellwright.exact.quadratic_assignment import tree
from cellwright.exact.quadratic_assignment.doubly_nonnegative import DoublyNonnegative
from cellwright.exact.quadratic_assignment.problem import Qap
from cellwright.exact.quadratic_assignment.quick_bound import eigenvalue_bound, gilmore_lawler
from cellwright.exact.quadratic_assignment.symmetry import Orbits, reflection_group


def grid_distances(length, width):
    squares = np.argwhere(np.ones((length, width)))
    return abs(squares[:, None] - squares).sum(axis=2).astype(float)


def drawn(seed):
    """The three matrices: grids or any distances, spare locations, pins, any diagonals, and costs in any unit."""
    rng = np.random.default_rng(seed)
    distances = grid_distances(*[(2, 2), (3, 2), (5, 1), (2, 3)][rng.integers(4)])
    size = len(distances)
    if rng.random() < 0.5:
        distances = rng.integers(0, 9, (size, size)) * rng.choice([1.0, 0.37])
    machines = max(2, size - rng.choice([0, 0, 1, 3]))
    flows = rng.choice([0.0, 0, 1, 2, 5, 9, 4000 if rng.random() < 0.2 else 3], (machines, machines))
    linear = rng.integers(0, 20, (machines, size)) * float(rng.random() < 0.3)
    if rng.random() < 0.3:
        linear[rng.random(linear.shape) < 0.35] = math.inf
    if machines == size and rng.random() < 0.3:
        flows, distances = distances, flows
    unit = rng.choice([1, 1, 1e-9, 1e9])
    return flows * unit, distances, linear * unit


def enumerated(flows, distances, linear):
    machines = range(len(flows))
    return {
        at: sum(linear[i, at[i]] + sum(flows[i, j] * distances[at[i], at[j]] for j in machines) for i in machines)
        for at in permutations(range(len(distances)), len(flows))
    }


def solved_tree(qap, optimum):
    """Without enumeration, so that the relaxation has to close every node."""

    def check():
        assert solved.bound <= optimum * (1 + 1e-12)

    solved = tree.AssignmentTree(qap, 0.0, check)
    with patch.object(tree, "MOST_ENUMERATED", 0):
        while solved.open:
            solved.expand(solved.draw(), lambda: 1e9, map)
    return solved


def check_bounds(seed):
    matrices = drawn(seed)
    qap, costs = Qap.of(*matrices), enumerated(*matrices)
    optimum, largest = min(costs.values()), matrices[0].sum() * matrices[1].max()
    assert max(gilmore_lawler(qap), eigenvalue_bound(qap)) <= optimum + 1e-12 * largest

    relaxation, every = DoublyNonnegative(qap, Orbits(reflection_group(qap))), np.array(list(costs))
    for iterations in (0, 1, 4, 35):
        for _ in range(iterations):
            relaxation.iterate()
        constant, linear = relaxation.minorant()
        assert (constant + linear[np.arange(qap.machines), every].sum(axis=1) <= list(costs.values())).all()

    solved = solved_tree(qap, optimum)
    assert (solved.cost, solved.bound) == pytest.approx((optimum, optimum), rel=3e-7, abs=0)
    assert optimum == math.inf or costs[tuple(solved.assignment)] == pytest.approx(optimum, rel=3e-7, abs=0)
