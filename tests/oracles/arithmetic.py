"""Arithmetic for the oracles that gives the same answer in any units."""

import math
from fractions import Fraction
from functools import cache


def typed(number):
    """The decimal that was written, rather than the double nearest to it."""
    return Fraction(repr(float(number)))


@cache
def trips(quantity, batch_size):
    return math.ceil(typed(quantity) / typed(batch_size))


def at_most(load, capacity):
    """Forgives only what a short sum of doubles loses, so nothing fits where there is no capacity."""
    return load <= capacity * (1 + 1e-14)


def non_dominated(points):
    front = []
    for first, second in sorted(points):
        if not front or second < front[-1][1]:
            front.append((first, second))
    return front
