"""The shapes of a cell: the least tables of distances that its machines can have, wherever it stands.

On a grid, four machines can take thousands of places, yet none beats both a square and a T. So a few shapes show what
the moves inside a cell must cost, before any place is chosen.
"""

import math
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from ...formulations.group_layout.problem import Problem
from ...linearize.arrays import Floats, Ints

LARGEST_SIZE = 6
MOST_SUBSETS = 100_000
MOST_POSITIONS = 1_500


class Shapes(NamedTuple):
    """Each position in each shape of each cell is a further place, at the least distance from all outside its shape."""

    per_size: Ints
    """How many shapes a cell of each size has; 0 where there are too many to list."""
    first: Ints
    """By cell and size: the first position of the first shape. The others follow it."""
    distance: Floats
    """As `PartArrays.distance`, with the positions before the undecided place."""


def cell_shapes(problem: Problem, distance: Floats) -> Shapes:
    """`distance` is that of `PartArrays`."""
    places, cells = len(distance) - 1, max(1, problem.most_cells)
    count = np.zeros(problem.max_cell_size + 1, dtype=np.int64)
    first = np.zeros((cells, len(count)), dtype=np.int64)
    tables: list[tuple[int, Floats]] = []
    end = places
    for size in range(max(3, problem.smallest_cell), min(problem.max_cell_size, places, LARGEST_SIZE) + 1):
        shapes = least_tables(distance[:-1, :-1], size, (MOST_POSITIONS + places - end) // (cells * size))
        count[size] = len(shapes)
        for cell in range(cells if shapes else 0):
            first[cell, size] = end
            tables += [(end + size * number, shape) for number, shape in enumerate(shapes)]
            end += size * len(shapes)
    source = np.minimum(np.arange(end + 1), places)
    extended = distance[np.ix_(source, source)]
    for start, shape in tables:
        extended[start : start + len(shape), start : start + len(shape)] = shape
    return Shapes(count, first, extended)


def least_tables(distance: Floats, size: int, most: int) -> list[Floats]:
    """Any `size` places, in any order, are nowhere closer than one of these tables. None if that takes over `most`."""
    if math.comb(len(distance), size) > MOST_SUBSETS:
        return []
    subsets, orders = np.array(list(combinations(range(len(distance)), size))), np.array([*permutations(range(size))])
    left = distance[subsets[:, :, None], subsets[:, None, :]]
    tables: list[Floats] = []
    while len(left):
        closest = left[left.sum(axis=(1, 2)).argmin()]
        reordered = np.unique(closest[orders[:, :, None], orders[:, None, :]], axis=0)
        tables += list(reordered)
        if len(tables) > most:
            return []
        for table in reordered:
            left = left[(left < table).any(axis=(1, 2))]
    return tables
