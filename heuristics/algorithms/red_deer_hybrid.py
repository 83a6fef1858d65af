"""H-RDKGA (Golmohammadi, Honarvar, Tian and Hosseini-Nasab, 2019): deer that swirl as keshtels and cross as in a GA."""

from ...core.rng import below
from .arena import Arena, next_generation
from .keshtel import swirl
from .linking import borrowing_kernel
from .population import Population, mate, new_population, populate, rank, spin, survive_by_roulette
from .red_deer import commanders_among


def run_round(
    arena: Arena, *, population: int, patience: int, males: int, swirls: int, gamma: float, threshold: float
) -> None:
    herd = new_population(arena, population, spare=2 * males + population)
    _evolve(arena, herd, commanders_among(males, gamma), males, swirls, threshold, patience)


@borrowing_kernel
def _evolve(
    arena: Arena, herd: Population, commanders: int, males: int, swirls: int, threshold: float, patience: int
) -> None:
    hinds = herd.size - males
    populate(arena, herd)
    while next_generation(arena, patience):
        for male in range(males):
            swirl(arena, herd, male, males, swirls)
        rank(herd, 0, males)
        for male in range(males):
            hind = males + (spin(arena.rng, hinds) if male < commanders else below(arena.rng, hinds))
            mate(arena, herd, male, hind, herd.size + 2 * male, threshold)
        survive_by_roulette(arena.rng, herd, males, herd.size + 2 * males)
