"""The Red Deer algorithm, as Golmohammadi, Honarvar, Tian and Hosseini-Nasab (2019) outline it.

The herd stands in the order commanders, stags, hinds.
"""

from typing import NamedTuple

import numpy as np

from ...core.compiled import step
from ...core.rng import another, below, uniform
from ...linearize.arrays import Ints
from .evaluator import Evaluator, clip, end_generation, next_generation
from .linking import borrowing_kernel
from .population import (
    Population,
    allocate,
    evaluate_member,
    initialize,
    member,
    nearest,
    new_population,
    rank,
    replace_if_better,
    survive_by_roulette,
)

# Calves a generation, for each member of the herd. Only one huge harem that many commanders mate with would give more.
MOST_CALVES = 3


class Mating(NamedTuple):
    commanders: int
    males: int
    alpha: float
    beta: float
    harem_bounds: Ints


def commanders_among(males: int, gamma: float) -> int:
    return max(1, round(gamma * males))


def run_round(
    evaluator: Evaluator, *, population: int, patience: int, males: int, alpha: float, beta: float, gamma: float
) -> None:
    commanders = commanders_among(males, gamma)
    mating = Mating(commanders, males, alpha, beta, np.zeros(commanders + 1, np.int64))
    _iterate(evaluator, new_population(evaluator, population, spare=(MOST_CALVES + 1) * population), mating, patience)


@borrowing_kernel
def _iterate(evaluator: Evaluator, herd: Population, mating: Mating, patience: int) -> None:
    initialize(evaluator, herd)
    while next_generation(evaluator, patience):
        for male in range(mating.males):
            _step_from_midpoint(evaluator, herd, male, male, herd.size)  # He roars.
            replace_if_better(herd, male, herd.size)
        rank(herd, 0, mating.males)
        for commander in range(mating.commanders if mating.males > mating.commanders else 0):
            _fight(
                evaluator, herd, commander, mating.commanders + below(evaluator.rng, mating.males - mating.commanders)
            )
        allocate(evaluator.rng, herd, mating.commanders, mating.males, mating.harem_bounds)
        survive_by_roulette(evaluator.rng, herd, mating.males, _breed(evaluator, herd, mating))
        end_generation(evaluator)


@step
def _step_from_midpoint(evaluator: Evaluator, herd: Population, first: int, second: int, target: int) -> None:
    """Put at `target` the midpoint of two deer, moved in a random direction by a random share of the spans."""
    one, other, genes = member(herd, first), member(herd, second), member(herd, target)
    share = uniform(evaluator.rng)
    for gene in range(len(genes)):
        genes[gene] = (one[gene] + other[gene]) / 2 + share * (2 * uniform(evaluator.rng) - 1) * evaluator.spans[gene]
    clip(evaluator, genes)
    evaluate_member(evaluator, herd, target)


@step
def _fight(evaluator: Evaluator, herd: Population, commander: int, stag: int) -> None:
    """The best of the two, and of two points on either side of their midpoint, commands."""
    plus, minus = member(herd, herd.size), member(herd, herd.size + 1)
    one, other = member(herd, commander), member(herd, stag)
    share = uniform(evaluator.rng)
    for gene in range(len(plus)):
        midpoint, stride = (
            (one[gene] + other[gene]) / 2,
            share * (2 * uniform(evaluator.rng) - 1) * evaluator.spans[gene],
        )
        plus[gene], minus[gene] = midpoint + stride, midpoint - stride
    replace_if_better(herd, commander, stag)
    for trial in range(herd.size, herd.size + 2):
        clip(evaluator, member(herd, trial))
        evaluate_member(evaluator, herd, trial)
        replace_if_better(herd, commander, trial)


@step
def _breed(evaluator: Evaluator, herd: Population, mating: Mating) -> int:
    """Put the calves after the herd, and give the place where they end."""
    calf = herd.size
    for stag in range(mating.commanders, mating.males):
        _step_from_midpoint(evaluator, herd, stag, nearest(evaluator, herd, stag, mating.males, herd.size), calf)
        calf += 1
    for commander in range(mating.commanders):
        for harem, share in (
            (commander, mating.alpha),
            (another(evaluator.rng, mating.commanders, commander), mating.beta),
        ):
            start, hinds = mating.harem_bounds[harem], mating.harem_bounds[harem + 1] - mating.harem_bounds[harem]
            offset = below(evaluator.rng, hinds)
            for turn in range(min(int(share * hinds + 0.5), (MOST_CALVES + 1) * herd.size - calf)):
                _step_from_midpoint(evaluator, herd, commander, start + (offset + turn) % hinds, calf)
                calf += 1
    return calf
