"""The discrete imperialist competitive algorithm of Rabbani, Samavati, Ziaee and Rafiei (2014).

Empire i is ruled from place i. An empire that falls leaves its ruler there, as a colony of another.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.compiled import step
from ...core.rng import RngState, uniform
from .arena import Arena, mutate, next_generation
from .linking import borrowing_kernel
from .population import Places, Population, assess, challenge, clone, deal, mate, member, new_population, populate


class Empires(NamedTuple):
    ruler: Places
    """For each country; an imperialist rules itself."""
    colonies: Places
    total_cost: NDArray[np.float64]
    colony_weight: float
    seized_colonies: int


def run_round(
    arena: Arena, *, population: int, patience: int, imperialists: int, colony_weight: float, seized_colonies: int
) -> None:
    empires = Empires(
        np.arange(population), np.zeros(imperialists, np.int64), np.zeros(imperialists), colony_weight, seized_colonies
    )
    _compete(arena, new_population(arena, population, spare=3), empires, np.zeros(imperialists + 1, np.int64), patience)


@borrowing_kernel
def _compete(arena: Arena, countries: Population, empires: Empires, bounds: Places, patience: int) -> None:
    standing = len(empires.colonies)
    populate(arena, countries)
    deal(arena.rng, countries, standing, standing, bounds)
    for empire in range(standing):
        for colony in range(bounds[empire], bounds[empire + 1]):
            empires.ruler[colony] = empire
    while standing > 1 and next_generation(arena, patience):
        for country in range(countries.size):
            if empires.ruler[country] != country:
                _assimilate(arena, countries, country, empires.ruler[country])
        for country in range(countries.size):
            challenge(countries, empires.ruler[country], country)
        weakest = _weigh(countries, empires)
        winner = _winner(arena.rng, empires, weakest)
        _seize(countries, empires, weakest, winner)
        standing = _eliminate(empires, winner)


@step
def _assimilate(arena: Arena, countries: Population, colony: int, imperialist: int) -> None:
    """The colony becomes the best of itself, its two children by the imperialist, and its mutant."""
    nursery, mutant = countries.size, countries.size + 2
    mate(arena, countries, colony, imperialist, nursery, 0.5)
    clone(countries, colony, mutant)
    mutate(arena, member(countries, mutant), member(countries, imperialist))
    assess(arena, countries, mutant)
    for trial in range(nursery, mutant + 1):
        challenge(countries, colony, trial)


@step
def _weigh(countries: Population, empires: Empires) -> int:
    """Count each empire's colonies and total cost, and give the weakest."""
    ruler, colonies, total_cost = empires.ruler, empires.colonies, empires.total_cost
    for empire in range(len(colonies)):
        colonies[empire], total_cost[empire] = 0, 0.0
    for country in range(countries.size):
        if ruler[country] != country:
            colonies[ruler[country]] += 1
            total_cost[ruler[country]] += countries.cost[country]
    weakest = -1
    for empire in range(len(colonies)):
        if ruler[empire] == empire:
            mean = total_cost[empire] / colonies[empire] if colonies[empire] else countries.cost[empire]
            total_cost[empire] = countries.cost[empire] + empires.colony_weight * mean
            if weakest < 0 or total_cost[empire] >= total_cost[weakest]:
                weakest = empire
    return weakest


@step
def _winner(rng: RngState, empires: Empires, weakest: int) -> int:
    """The rival whose share of all power, less a random number, is largest."""
    ruler, total_cost = empires.ruler, empires.total_cost
    all_power = 0.0
    for empire in range(len(total_cost)):
        if ruler[empire] == empire:
            all_power += total_cost[weakest] - total_cost[empire]
    winner, highest = weakest, -math.inf
    for empire in range(len(total_cost)):
        if ruler[empire] == empire and empire != weakest:
            share = (total_cost[weakest] - total_cost[empire]) / all_power if all_power > 0 else 0.0
            bid = share - uniform(rng)
            if bid > highest:
                winner, highest = empire, bid
    return winner


@step
def _seize(countries: Population, empires: Empires, loser: int, winner: int) -> None:
    """Hand the loser's dearest colonies to the winner."""
    for _ in range(min(empires.seized_colonies, empires.colonies[loser])):
        dearest = loser
        for country in range(countries.size):
            is_colony = empires.ruler[country] == loser and country != loser
            if is_colony and (dearest == loser or countries.cost[country] > countries.cost[dearest]):
                dearest = country
        empires.ruler[dearest] = winner
        empires.colonies[loser] -= 1
        empires.colonies[winner] += 1


@step
def _eliminate(empires: Empires, winner: int) -> int:
    """Empires without colonies fall to the winner. Gives the number that stand."""
    standing = 0
    for empire in range(len(empires.colonies)):
        if empires.ruler[empire] == empire and empires.colonies[empire] == 0:
            empires.ruler[empire] = winner
        standing += empires.ruler[empire] == empire
    return standing
