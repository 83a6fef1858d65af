"""A population, and the ways of ranking and choosing its members.

Members are addressed by place. The places after the population proper hold offspring and trials.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.compiled import step
from ...core.rng import RngState, below, uniform
from ...instances import ShopError
from ...linearize.arrays import Floats, Ints
from ..encoding import Genes
from .evaluator import Evaluator, copy, cross, draw, evaluate
from .linking import view_step

MOST_BYTES = 2**30


class Population(NamedTuple):
    rows: Floats
    row_at: Ints
    """Members change places without their genes being moved."""
    cost: Floats
    size: int


def new_population(evaluator: Evaluator, size: int, spare: int) -> Population:
    places = size + spare
    check_memory(size, 8 * places * len(evaluator.spans))
    return Population(np.empty((places, len(evaluator.spans))), np.arange(places), np.empty(places), size)


def check_memory(size: int, needed_bytes: int) -> None:
    if needed_bytes > MOST_BYTES:
        fitting = size * MOST_BYTES // needed_bytes
        raise ShopError(f"A population of {size} needs over 1 GB on this shop. Set population to at most {fitting}.")


@view_step
def member(population: Population, place: int) -> Genes:
    genes: Genes = population.rows[population.row_at[place]]
    return genes


@step
def evaluate_member(evaluator: Evaluator, population: Population, place: int) -> None:
    population.cost[place] = evaluate(evaluator, member(population, place))


@step
def initialize(evaluator: Evaluator, population: Population) -> None:
    """Draw the first members, and rank them."""
    for place in range(population.size):
        if place == 0 and len(evaluator.start):
            copy(evaluator.start, member(population, place))
        else:
            draw(evaluator, member(population, place))
        evaluate_member(evaluator, population, place)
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
def replace_if_better(population: Population, incumbent: int, trial: int) -> bool:
    """Whether the trial is cheaper, and so has taken the incumbent's place."""
    if population.cost[trial] < population.cost[incumbent]:
        exchange(population, incumbent, trial)
        return True
    return False


@step
def mate(
    evaluator: Evaluator, population: Population, first: int, second: int, first_child: int, threshold: float
) -> None:
    """Put two children of the parents at `first_child` and the place after it."""
    clone(population, first, first_child)
    clone(population, second, first_child + 1)
    cross(evaluator, member(population, first_child), member(population, first_child + 1), threshold)
    for child in range(first_child, first_child + 2):
        evaluate_member(evaluator, population, child)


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
def roulette(rng: RngState, count: int) -> int:
    """Linear ranking selection: a roulette wheel whose slices narrow evenly from the best to the worst."""
    return int(count * (1 - math.sqrt(1 - uniform(rng))))


@step
def survive_by_roulette(rng: RngState, population: Population, safe: int, stop: int) -> None:
    """Keep the first `safe` members, draw the others from the places up to `stop`, and rank them all.

    The winners wait in the places after `stop`.
    """
    rank(population, safe, stop)
    for survivor in range(population.size - safe):
        clone(population, safe + roulette(rng, stop - safe), stop + survivor)
    for survivor in range(population.size - safe):
        exchange(population, safe + survivor, stop + survivor)
    rank(population, 0, population.size)


@step
def allocate(rng: RngState, population: Population, leaders: int, start: int, bounds: Ints) -> None:
    """Share out the members from `start` on, at random, by how much cheaper each leader is than the worst.

    The leaders are the first members. Leader i gets the places from bounds[i] up to bounds[i + 1].
    """
    followers = population.size - start
    for last in range(followers - 1, 0, -1):
        exchange(population, start + last, start + below(rng, last + 1))
    worst = -math.inf
    for leader in range(leaders):
        worst = max(worst, population.cost[leader])
    total_power = 0.0
    for leader in range(leaders):
        total_power += worst - population.cost[leader]
    allocated = 0.0
    for leader in range(leaders):
        bounds[leader] = start + int(allocated * followers + 0.5)
        allocated += (worst - population.cost[leader]) / total_power if total_power > 0 else 1 / leaders
    bounds[leaders] = population.size


@step
def nearest(evaluator: Evaluator, population: Population, place: int, start: int, stop: int) -> int:
    """The closest other member among these places, with each gene measured as a share of its span."""
    genes = member(population, place)
    closest, least = place, math.inf
    for other in range(start, stop):
        other_genes, distance = member(population, other), 0.0
        for gene in range(len(genes)):
            distance += ((genes[gene] - other_genes[gene]) / evaluator.spans[gene]) ** 2
            if distance >= least:
                break
        if other != place and distance < least:
            closest, least = other, distance
    return closest
