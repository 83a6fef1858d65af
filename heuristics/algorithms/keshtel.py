"""The Keshtel algorithm, as Golmohammadi, Honarvar, Tian and Hosseini-Nasab (2019) outline it."""

from ...core.compiled import step
from ...core.rng import another, uniform
from .evaluator import Evaluator, clip, draw, end_generation, next_generation
from .linking import borrowing_kernel
from .population import (
    Population,
    evaluate_member,
    initialize,
    member,
    nearest,
    new_population,
    rank,
    replace_if_better,
)


def run_round(
    evaluator: Evaluator, *, population: int, patience: int, lucky: float, middle: float, swirls: int
) -> None:
    lucky_count = max(1, round(lucky * population))
    first_worst = min(population, lucky_count + round(middle * population))
    _iterate(evaluator, new_population(evaluator, population, spare=1), lucky_count, first_worst, swirls, patience)


@borrowing_kernel
def _iterate(evaluator: Evaluator, flock: Population, lucky: int, first_worst: int, swirls: int, patience: int) -> None:
    initialize(evaluator, flock)
    while next_generation(evaluator, patience):
        for keshtel in range(lucky):
            swirl(evaluator, flock, keshtel, flock.size, swirls)
        for keshtel in range(lucky, flock.size):
            if keshtel < first_worst:
                _move(evaluator, flock, keshtel)
            else:
                draw(evaluator, member(flock, keshtel))
            evaluate_member(evaluator, flock, keshtel)
        rank(flock, 0, flock.size)
        end_generation(evaluator)


@step
def swirl(evaluator: Evaluator, flock: Population, keshtel: int, neighbours: int, swirls: int) -> None:
    """Try both sides of the keshtel, at 1, 1/2, 1/3... of the way from its nearest neighbour, until one gains."""
    centre, trial = member(flock, keshtel), member(flock, flock.size)
    neighbour = member(flock, nearest(evaluator, flock, keshtel, 0, neighbours))
    for attempt in range(2 * swirls):
        reach = (-1 if attempt % 2 else 1) / (1 + attempt // 2)
        for gene in range(len(trial)):
            trial[gene] = centre[gene] + reach * (centre[gene] - neighbour[gene])
        clip(evaluator, trial)
        evaluate_member(evaluator, flock, flock.size)
        if replace_if_better(flock, keshtel, flock.size):
            return


@step
def _move(evaluator: Evaluator, flock: Population, keshtel: int) -> None:
    """Move towards a point between two other keshtels."""
    rng, genes = evaluator.rng, member(flock, keshtel)
    first = member(flock, another(rng, flock.size, keshtel))
    second = member(flock, another(rng, flock.size, keshtel))
    for gene in range(len(genes)):
        between = first[gene] + uniform(rng) * (second[gene] - first[gene])
        genes[gene] += uniform(rng) * (between - genes[gene])
    clip(evaluator, genes)
