"""One period's routes as a hypergraph on the machines, whose partition into cells is to be bounded."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....linearize.arrays import Floats, Ints

SPAN = 5
"""The most machines in a hyperedge. Tables have an entry for each subset of them."""
SUBSETS = 1 << SPAN
IN_SUBSET = (np.arange(SUBSETS) >> np.arange(SPAN)[:, None] & 1).astype(np.float64)
"""By place in a hyperedge and subset."""
NOBODY = -1
MOST_FOR_WHOLE_ROUTES = 8
"""With larger cells a hyperedge is a single leg, which gives a weaker relaxation and far quicker pricing."""


class Leg(NamedTuple):
    """Moves between two machines, and the least that they cost within a cell and between cells."""

    one: int
    other: int
    intra: float
    inter: float


class Option(NamedTuple):
    """A route. It pays `fixed`, its legs, and `split` for each cell after the first that `machines` are in."""

    fixed: float
    legs: Sequence[Leg]
    machines: Sequence[int] = ()
    split: float = 0.0


class Sizes(NamedTuple):
    machines: int
    cells: int
    least: int
    most: int

    def tightened(self) -> "Sizes":
        cells = min(self.cells, self.machines)
        least = max(self.least, self.machines - (cells - 1) * self.most)
        return Sizes(self.machines, cells, least, min(self.most, self.machines - (cells - 1) * least))


class Hypergraph:
    """Each part takes one of its routes. A route is cut into hyperedges of up to SPAN machines, which hold its legs."""

    def __init__(self, sizes: Sizes, parts: Sequence[Sequence[Option]]) -> None:
        self.sizes = sizes.tightened()
        routes = [route for part in parts for route in part]
        counts = np.array([len(part) for part in parts], dtype=np.int64)
        self.part_start: Ints = np.concatenate([[0], np.cumsum(counts)])
        self.part_of: Ints = np.repeat(np.arange(len(parts)), counts)
        """By route; so are `fixed` and `has_rival`."""
        self.fixed: Floats = np.array([route.fixed for route in routes], dtype=np.float64)
        self.has_rival = counts[self.part_of] > 1
        members: list[list[int]] = []
        owners, splits, placed, rates = [], [], [], []
        for at, route in enumerate(routes):
            groups, homes = _hyperedges(route, SPAN if self.sizes.most <= MOST_FOR_WHOLE_ROUTES else 2)
            for leg, home in zip(route.legs, homes, strict=True):
                subset = 1 << groups[home].index(leg.one) | 1 << groups[home].index(leg.other)
                placed.append((len(members) + home, subset, leg.one, leg.other))
                rates.append((leg.intra, leg.inter))
            members += [group + [NOBODY] * (SPAN - len(group)) for group in groups]
            owners += [at] * len(groups)
            # A route is in as many cells as any of its hyperedges, and so as their mean.
            splits += [route.split / len(groups) for _ in groups]
        self.members: Ints = np.array(members, dtype=np.int64).reshape(-1, SPAN)
        """By hyperedge; so are `route_of` and `split`."""
        self.route_of: Ints = np.array(owners, dtype=np.int64)
        self.split: Floats = np.array(splits, dtype=np.float64)
        self.edge, self.subset, self.one, self.other = np.array(placed, dtype=np.int64).reshape(-1, 4).T.copy()
        """By leg: its hyperedge, the subset that its two machines are, and those machines."""
        self.rates: Floats = np.array(rates, dtype=np.float64).reshape(-1, 2).T.copy()
        """Intra-cell and inter-cell, by leg."""


def _hyperedges(route: Option, span: int) -> tuple[list[list[int]], list[int]]:
    """Groups of machines, and for each leg the group that has both its ends."""
    groups: list[list[int]] = []
    homes = []
    for one, other, *_ in route.legs:
        if not groups or len({*groups[-1], one, other}) > span:
            groups.append([])
        groups[-1] = list(dict.fromkeys([*groups[-1], one, other]))
        homes.append(len(groups) - 1)
    if not groups and route.split and len(machines := list(dict.fromkeys(route.machines))) > 1:
        groups.append(machines[:span])
    return groups, homes
