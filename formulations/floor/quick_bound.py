"""A bound from sorting alone."""

from ..contract import Bound
from .problem import FloorProblem


def quick_bound(problem: FloorProblem) -> Bound:
    return Bound(0.0, "no cost is negative")
