"""The genetic algorithm. The four papers that use it differ in their operators, and in who breeds and who survives."""

import math
from typing import NamedTuple

from ...core.compiled import step
from ...core.rng import RngState, below
from ..parameters import PARENTS
from .evaluator import Evaluator, end_generation, mutate, next_generation
from .linking import borrowing_kernel
from .population import (
    Population,
    clone,
    evaluate_member,
    initialize,
    mate,
    member,
    new_population,
    rank,
    roulette,
    survive_by_roulette,
)

ROULETTE, ELITE, ABOVE_MEAN = (PARENTS.index(name) for name in ("roulette", "elite", "above-mean"))


class Breeding(NamedTuple):
    couples: int
    mutants: int
    parents: int
    elite: int
    threshold: float
    roulette_survival: bool


def run_round(
    evaluator: Evaluator,
    *,
    population: int,
    patience: int,
    crossover: float,
    mutation: float,
    parents: str,
    survivors: str,
    elite: float,
    threshold: float,
) -> None:
    breeding = Breeding(
        couples=math.ceil(crossover * population / 2),
        mutants=math.ceil(mutation * population),
        parents=PARENTS.index(parents),
        elite=max(1, round(elite * population)),
        threshold=threshold,
        roulette_survival=survivors == "roulette",
    )
    spare = 2 * breeding.couples + breeding.mutants + population
    _iterate(evaluator, new_population(evaluator, population, spare), breeding, patience)


@borrowing_kernel
def _iterate(evaluator: Evaluator, population: Population, breeding: Breeding, patience: int) -> None:
    initialize(evaluator, population)
    while next_generation(evaluator, patience):
        stop = _breed(evaluator, population, breeding)
        rank(population, 0, stop)
        if breeding.roulette_survival:
            survive_by_roulette(evaluator.rng, population, 1, stop)
        end_generation(evaluator)


@step
def _breed(evaluator: Evaluator, population: Population, breeding: Breeding) -> int:
    """Put the offspring after the population, and give the place where they end."""
    rng, size = evaluator.rng, population.size
    pool = _above_mean(population) if breeding.parents == ABOVE_MEAN else size
    first_pool = breeding.elite if breeding.parents == ELITE else pool
    first_mutant = size + 2 * breeding.couples
    for first_child in range(size, first_mutant, 2):
        first, second = _parent(rng, breeding, first_pool), _parent(rng, breeding, pool)
        mate(evaluator, population, first, second, first_child, breeding.threshold)
    for mutant in range(first_mutant, first_mutant + breeding.mutants):
        clone(population, _parent(rng, breeding, size), mutant)
        mutate(evaluator, member(population, mutant), member(population, 0))
        evaluate_member(evaluator, population, mutant)
    return first_mutant + breeding.mutants


@step
def _parent(rng: RngState, breeding: Breeding, pool: int) -> int:
    return roulette(rng, pool) if breeding.parents == ROULETTE else below(rng, pool)


@step
def _above_mean(population: Population) -> int:
    """How many members are at least as fit as the mean."""
    mean = 0.0
    for place in range(population.size):
        mean += population.cost[place] / population.size
    count = 1
    while count < population.size and population.cost[count] <= mean:
        count += 1
    return count
