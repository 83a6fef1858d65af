"""A population, and the ways of ranking and choosing its members.

Members are addressed by place. The places after the population proper hold offspring and trials.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.compiled import step
from ...core.rng import RngState, below, uniform
from ...instances import ShopError
from ..encoding import Genes
from .arena import Arena, copy, cross, draw, evaluate
from .linking import view_step

Places = NDArray[np.int64]

MOST_BYTES = 2**30


class Population(NamedTuple):
    rows: NDArray[np.float64]
    row_at: Places
    """Members change places without their genes being moved."""
    cost: NDArray[np.float64]
    size: int


def new_population(arena: Arena, size: int, spare: int) -> Population:
    places = size + spare
    check_memory(size, 8 * places * len(arena.spans))
    return Population(np.empty((places, len(arena.spans))), np.arange(places), np.empty(places), size)


def check_memory(size: int, needed_bytes: int) -> None:
    if needed_bytes > MOST_BYTES:
        fitting = size * MOST_BYTES // needed_bytes
        raise ShopError(f"A population of {size} needs over 1 GB on this shop. Set population to at most {fitting}.")


@view_step
def member(population: Population, place: int) -> Genes:
    genes: Genes = population.rows[population.row_at[place]]
    return genes


@step
def assess(arena: Arena, population: Population, place: int) -> None:
    population.cost[place] = evaluate(arena, member(population, place))


@step
def populate(arena: Arena, population: Population) -> None:
    """Draw the first members, and rank them."""
    for place in range(population.size):
        if place == 0 and len(arena.start):
            copy(arena.start, member(population, place))
        else:
            draw(arena, member(population, place))
        assess(arena, population, place)
    rank(population, 0, population.size)


@step
def clone(population: Population, source: int, target: int) -> None:
    copy(member(population, source), member(population, target))
    population.cost[target] = population.cost[source]


@step
def exchange(population: Population, first: int, second: int) -> None:
    row_at, cost = population.row_at, population.cost
    row_at[first], row_at[second] = row_at[second], row_at[first]
    cost[first], cost[second] = cost[second], cost[first]


@step
def challenge(population: Population, holder: int, challenger: int) -> bool:
    """The challenger takes the holder's place if it is cheaper."""
    if population.cost[challenger] < population.cost[holder]:
        exchange(population, holder, challenger)
        return True
    return False


@step
def mate(arena: Arena, population: Population, first: int, second: int, nursery: int, threshold: float) -> None:
    """Put two children of the parents at `nursery` and the place after it."""
    clone(population, first, nursery)
    clone(population, second, nursery + 1)
    cross(arena, member(population, nursery), member(population, nursery + 1), threshold)
    for child in range(nursery, nursery + 2):
        assess(arena, population, child)


@step
def rank(population: Population, start: int, stop: int) -> None:
    """Sort these places, cheapest first. This is Shell's sort, since numpy's sorts allocate."""
    row_at, cost = population.row_at, population.cost
    gap = 1
    while 9 * gap < stop - start:
        gap = 3 * gap + 1
    while gap:
        for last in range(start + gap, stop):
            place, moving_row, moving_cost = last, row_at[last], cost[last]
            while place - gap >= start and cost[place - gap] > moving_cost:
                row_at[place], cost[place] = row_at[place - gap], cost[place - gap]
                place -= gap
            row_at[place], cost[place] = moving_row, moving_cost
        gap //= 3


@step
def spin(rng: RngState, count: int) -> int:
    """A roulette wheel over ranked places, whose slices narrow evenly from the best to the worst."""
    return int(count * (1 - math.sqrt(1 - uniform(rng))))


@step
def survive_by_roulette(rng: RngState, population: Population, safe: int, stop: int) -> None:
    """Keep the first `safe` members, draw the others from the places up to `stop`, and rank them all.

    The winners wait in the places after `stop`.
    """
    rank(population, safe, stop)
    for seat in range(population.size - safe):
        clone(population, safe + spin(rng, stop - safe), stop + seat)
    for seat in range(population.size - safe):
        exchange(population, safe + seat, stop + seat)
    rank(population, 0, population.size)


@step
def deal(rng: RngState, population: Population, leaders: int, start: int, bounds: Places) -> None:
    """Share out the members from `start` on, at random, by how much cheaper each leader is than the dearest.

    The leaders are the first members. Leader i gets the places from bounds[i] up to bounds[i + 1].
    """
    followers = population.size - start
    for last in range(followers - 1, 0, -1):
        exchange(population, start + last, start + below(rng, last + 1))
    dearest = -math.inf
    for leader in range(leaders):
        dearest = max(dearest, population.cost[leader])
    total_power = 0.0
    for leader in range(leaders):
        total_power += dearest - population.cost[leader]
    dealt = 0.0
    for leader in range(leaders):
        bounds[leader] = start + int(dealt * followers + 0.5)
        dealt += (dearest - population.cost[leader]) / total_power if total_power > 0 else 1 / leaders
    bounds[leaders] = population.size


@step
def nearest(arena: Arena, population: Population, place: int, start: int, stop: int) -> int:
    """The closest other member among these places, with each gene measured as a share of its span."""
    genes = member(population, place)
    closest, least = place, math.inf
    for other in range(start, stop):
        other_genes, distance = member(population, other), 0.0
        for gene in range(len(genes)):
            distance += ((genes[gene] - other_genes[gene]) / arena.spans[gene]) ** 2
            if distance >= least:
                break
        if other != place and distance < least:
            closest, least = other, distance
    return closest
