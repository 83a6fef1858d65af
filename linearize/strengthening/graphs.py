"""The graph algorithms that several passes use."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from itertools import combinations
from typing import TypeVar

N = TypeVar("N", bound=Hashable)


def neighbours_in(edges: Iterable[tuple[N, N]]) -> dict[N, dict[N, None]]:
    """Dictionaries rather than sets, so that the same model gives the same rows in every process."""
    neighbours: dict[N, dict[N, None]] = defaultdict(dict)
    for one, other in edges:
        if one != other:
            neighbours[one][other] = neighbours[other][one] = None
    return neighbours


def components(neighbours: dict[N, dict[N, None]]) -> Iterator[list[N]]:
    seen: set[N] = set()
    for first in neighbours:
        if first not in seen:
            seen.add(first)
            for node in (component := [first]):
                component += [other for other in neighbours[node] if other not in seen]
                seen.update(neighbours[node])
            yield component


def chordal_triangles(edges: Iterable[tuple[N, N]]) -> Iterator[tuple[N, N, N]]:
    """Those of a chordal extension, by least-degree elimination. Their triangle rows imply every cycle's."""
    neighbours = neighbours_in(edges)
    while neighbours:
        node = min(neighbours, key=lambda one: len(neighbours[one]))
        around = neighbours.pop(node)
        for other in around:
            del neighbours[other][node]
        for one, other in combinations(around, 2):
            neighbours[one][other] = neighbours[other][one] = None
            yield node, one, other


def covering_cliques(edges: Iterable[tuple[N, N]]) -> Iterator[list[N]]:
    """Maximal cliques, grown greedily until each edge is in one."""
    listed = list(edges)
    neighbours, covered = neighbours_in(listed), set[frozenset[N]]()
    for one, other in listed:
        if frozenset((one, other)) in covered:
            continue
        clique, candidates = [one, other], [node for node in neighbours[one] if node in neighbours[other]]
        while candidates:
            common = set(candidates)
            clique.append(max(candidates, key=lambda node: len(common.intersection(neighbours[node]))))
            candidates = [node for node in candidates if node in neighbours[clique[-1]]]
        covered.update(map(frozenset, combinations(clique, 2)))
        yield clique
