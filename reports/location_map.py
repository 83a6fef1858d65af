"""Where to draw a shop's locations: at their coordinates, or else as their distances suggest."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..formulations.locations import coordinates_of, distances_of
from ..instances import Shop
from ..linearize.arrays import Floats

Position = tuple[float, float]

# Squares of the sketch's grid for each location. With more, distances show better and names are smaller.
ROOM = 1.6
LONGEST_SKETCH = 4.0


class LocationMap(NamedTuple):
    spots: dict[str, Position]
    side: float
    """Of a square that can be drawn on each spot without touching another."""
    to_scale: bool


@lru_cache(maxsize=1)  # Each period is drawn on the same map.
def location_map(shop: Shop) -> LocationMap:
    from scipy.spatial import KDTree

    given = coordinates_of(shop)
    to_scale = None not in given and len(set(given)) == len(given)
    points = np.array(given, dtype=np.float64) if to_scale else _on_grid(_scaled(distances_of(shop)))
    nearest = KDTree(points).query(points, k=2, p=math.inf)[0][:, 1].min() if len(points) > 1 else 1.0
    spots = {name: (x, y) for name, (x, y) in zip(shop.locations, points.tolist(), strict=True)}
    return LocationMap(spots, 0.8 * float(nearest), to_scale)


def _scaled(distances: Floats) -> Floats:
    """Classical multidimensional scaling: points in the plane at about these distances, the longer extent along x."""
    from scipy.linalg import eigh

    count = len(distances)
    if count < 2:
        return np.zeros((count, 2))
    squared = (distances + distances.T) ** 2
    np.fill_diagonal(squared, 0.0)
    centred = squared - squared.mean(axis=0) - squared.mean(axis=1, keepdims=True) + squared.mean()
    values, vectors = eigh(-centred, subset_by_index=(count - 2, count - 1))
    # An eigenvector's sign is arbitrary. This puts the first location to the lower left.
    points: Floats = vectors * np.where(vectors[0] > 0, -1, 1) * np.sqrt(np.maximum(values, 0.0))
    return points[:, np.argsort(-np.ptp(points, axis=0))]


def _on_grid(points: Floats) -> Floats:
    """Each on a square of its own, as close to its point as the others allow."""
    from scipy.optimize import linear_sum_assignment
    from scipy.spatial.distance import cdist

    extent = np.ptp(points, axis=0)
    aspect = min(extent[0] / extent[1], LONGEST_SKETCH) if extent[1] else LONGEST_SKETCH
    rows = max(1, round(math.sqrt(ROOM * len(points) / aspect)))
    shape = math.ceil(ROOM * len(points) / rows), rows
    last = np.subtract(shape, 1)
    scale = min((squares / length for squares, length in zip(last, extent, strict=True) if squares * length), default=0)
    squares = np.argwhere(np.ones(shape)).astype(np.float64)
    _, chosen = linear_sum_assignment(cdist((points - points.min(axis=0)) * scale, squares, "sqeuclidean"))
    taken: Floats = squares[chosen]
    return taken
