"""The Red Deer algorithm, as Golmohammadi, Honarvar, Tian and Hosseini-Nasab (2019) outline it.

The herd stands in the order commanders, stags, hinds.
"""

from typing import NamedTuple

import numpy as np

from ...core.compiled import step
from ...core.rng import another, below, uniform
from .arena import Arena, clip, next_generation
from .linking import borrowing_kernel
from .population import (
    Places,
    Population,
    assess,
    challenge,
    deal,
    member,
    nearest,
    new_population,
    populate,
    rank,
    survive_by_roulette,
)

# Calves a generation, for each member of the herd. Only raid after raid on one huge harem would bring more.
MOST_CALVES = 3


class Rut(NamedTuple):
    commanders: int
    males: int
    alpha: float
    beta: float
    harem_bounds: Places


def commanders_among(males: int, gamma: float) -> int:
    return max(1, round(gamma * males))


def run_round(
    arena: Arena, *, population: int, patience: int, males: int, alpha: float, beta: float, gamma: float
) -> None:
    commanders = commanders_among(males, gamma)
    rut = Rut(commanders, males, alpha, beta, np.zeros(commanders + 1, np.int64))
    _evolve(arena, new_population(arena, population, spare=(MOST_CALVES + 1) * population), rut, patience)


@borrowing_kernel
def _evolve(arena: Arena, herd: Population, rut: Rut, patience: int) -> None:
    populate(arena, herd)
    while next_generation(arena, patience):
        for male in range(rut.males):
            _step_from_midpoint(arena, herd, male, male, herd.size)  # He roars.
            challenge(herd, male, herd.size)
        rank(herd, 0, rut.males)
        for commander in range(rut.commanders if rut.males > rut.commanders else 0):
            _fight(arena, herd, commander, rut.commanders + below(arena.rng, rut.males - rut.commanders))
        deal(arena.rng, herd, rut.commanders, rut.males, rut.harem_bounds)
        survive_by_roulette(arena.rng, herd, rut.males, _breed(arena, herd, rut))


@step
def _step_from_midpoint(arena: Arena, herd: Population, first: int, second: int, target: int) -> None:
    """Put at `target` the midpoint of two deer, moved in a random direction by a random share of the spans."""
    one, other, genes = member(herd, first), member(herd, second), member(herd, target)
    share = uniform(arena.rng)
    for gene in range(len(genes)):
        genes[gene] = (one[gene] + other[gene]) / 2 + share * (2 * uniform(arena.rng) - 1) * arena.spans[gene]
    clip(arena, genes)
    assess(arena, herd, target)


@step
def _fight(arena: Arena, herd: Population, commander: int, stag: int) -> None:
    """The best of the two, and of two points on either side of their midpoint, commands."""
    plus, minus = member(herd, herd.size), member(herd, herd.size + 1)
    one, other = member(herd, commander), member(herd, stag)
    share = uniform(arena.rng)
    for gene in range(len(plus)):
        midpoint, stride = (one[gene] + other[gene]) / 2, share * (2 * uniform(arena.rng) - 1) * arena.spans[gene]
        plus[gene], minus[gene] = midpoint + stride, midpoint - stride
    challenge(herd, commander, stag)
    for trial in range(herd.size, herd.size + 2):
        clip(arena, member(herd, trial))
        assess(arena, herd, trial)
        challenge(herd, commander, trial)


@step
def _breed(arena: Arena, herd: Population, rut: Rut) -> int:
    """Put the calves after the herd, and give the place where they end."""
    calf = herd.size
    for stag in range(rut.commanders, rut.males):
        _step_from_midpoint(arena, herd, stag, nearest(arena, herd, stag, rut.males, herd.size), calf)
        calf += 1
    for commander in range(rut.commanders):
        for harem, share in ((commander, rut.alpha), (another(arena.rng, rut.commanders, commander), rut.beta)):
            start, hinds = rut.harem_bounds[harem], rut.harem_bounds[harem + 1] - rut.harem_bounds[harem]
            offset = below(arena.rng, hinds)
            for turn in range(min(int(share * hinds + 0.5), (MOST_CALVES + 1) * herd.size - calf)):
                _step_from_midpoint(arena, herd, commander, start + (offset + turn) % hinds, calf)
                calf += 1
    return calf
