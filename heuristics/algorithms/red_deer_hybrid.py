"""H-RDKGA (Golmohammadi, Honarvar, Tian and Hosseini-Nasab, 2019): deer that swirl as keshtels and cross as in a GA."""

from ...core.rng import below
from .evaluator import Evaluator, end_generation, next_generation
from .keshtel import swirl
from .linking import borrowing_kernel
from .population import Population, initialize, mate, new_population, rank, roulette, survive_by_roulette
from .red_deer import commanders_among


def run_round(
    evaluator: Evaluator, *, population: int, patience: int, males: int, swirls: int, gamma: float, threshold: float
) -> None:
    herd = new_population(evaluator, population, spare=2 * males + population)
    _iterate(evaluator, herd, commanders_among(males, gamma), males, swirls, threshold, patience)


@borrowing_kernel
def _iterate(
    evaluator: Evaluator, herd: Population, commanders: int, males: int, swirls: int, threshold: float, patience: int
) -> None:
    hinds = herd.size - males
    initialize(evaluator, herd)
    while next_generation(evaluator, patience):
        for male in range(males):
            swirl(evaluator, herd, male, males, swirls)
        rank(herd, 0, males)
        for male in range(males):
            hind = males + (roulette(evaluator.rng, hinds) if male < commanders else below(evaluator.rng, hinds))
            mate(evaluator, herd, male, hind, herd.size + 2 * male, threshold)
        survive_by_roulette(evaluator.rng, herd, males, herd.size + 2 * males)
        end_generation(evaluator)
