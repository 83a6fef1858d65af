"""Reads a shop's locations and the distances between them."""

import numpy as np

from ..instances import Shop
from ..linearize.arrays import Floats

# Distances are held for every pair of locations.
MOST_LOCATIONS = 3_000


def too_many_locations(shop: Shop) -> list[str]:
    if len(shop.locations) <= MOST_LOCATIONS:
        return []
    return [
        f"locations: {len(shop.locations):,} are more than the limit of {MOST_LOCATIONS:,}. "
        "List only the places where a machine may stand."
    ]


def coordinates_of(shop: Shop) -> tuple[tuple[float, float] | None, ...]:
    return tuple(None if row["x"] is None else (row["x"], row["y"]) for row in shop.rows("locations"))


def distances_of(shop: Shop) -> Floats:
    """From each location to each: rectilinear, except where the table of distances has a row."""
    x, y = np.array([place or (0.0, 0.0) for place in coordinates_of(shop)], dtype=np.float64).T
    distance: Floats = np.abs(x[:, None] - x) + np.abs(y[:, None] - y)
    position = {name: at for at, name in enumerate(shop.locations)}
    rows = shop.rows("distances")
    for origin, target in (("to", "from"), ("from", "to")):  # A direction's own row is written last.
        for row in rows:
            distance[position[row[origin]], position[row[target]]] = row["distance"]
    return distance
