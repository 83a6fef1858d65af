"""The discrete imperialist competitive algorithm of Rabbani, Samavati, Ziaee and Rafiei (2014).

Empire i is ruled from place i. An eliminated empire leaves its imperialist there, as a colony of another.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.compiled import step
from ...core.rng import RngState, uniform
from ...linearize.arrays import Floats, Ints
from .evaluator import Evaluator, end_generation, mutate, next_generation
from .linking import borrowing_kernel
from .population import (
    Population,
    allocate,
    clone,
    evaluate_member,
    initialize,
    mate,
    member,
    new_population,
    replace_if_better,
)


class Empires(NamedTuple):
    ruler: Ints
    """For each country; an imperialist rules itself."""
    colonies: Ints
    total_cost: Floats
    colony_weight: float
    seized_colonies: int
    fewest: int
    """The round goes on while so many empires stand."""


def run_round(
    evaluator: Evaluator,
    *,
    population: int,
    patience: int,
    imperialists: int,
    colony_weight: float,
    seized_colonies: int,
    last_empire: str,
) -> None:
    empires = Empires(
        np.arange(population),
        np.zeros(imperialists, np.int64),
        np.zeros(imperialists),
        colony_weight,
        seized_colonies,
        fewest=2 if last_empire == "stop" else 1,
    )
    _iterate(
        evaluator,
        new_population(evaluator, population, spare=3),
        empires,
        np.zeros(imperialists + 1, np.int64),
        patience,
    )


@borrowing_kernel
def _iterate(evaluator: Evaluator, countries: Population, empires: Empires, bounds: Ints, patience: int) -> None:
    standing = len(empires.colonies)
    initialize(evaluator, countries)
    allocate(evaluator.rng, countries, standing, standing, bounds)
    for empire in range(standing):
        for colony in range(bounds[empire], bounds[empire + 1]):
            empires.ruler[colony] = empire
    while standing >= empires.fewest and next_generation(evaluator, patience):
        for country in range(countries.size):
            if empires.ruler[country] != country:
                _assimilate(evaluator, countries, country, empires.ruler[country])
        for country in range(countries.size):
            replace_if_better(countries, empires.ruler[country], country)
        weakest = _total_costs(countries, empires)
        winner = _winner(evaluator.rng, empires, weakest)
        _seize(countries, empires, weakest, winner)
        standing = _eliminate(empires, winner)
        end_generation(evaluator)


@step
def _assimilate(evaluator: Evaluator, countries: Population, colony: int, imperialist: int) -> None:
    """The colony becomes the best of itself, its two children by the imperialist, and its mutant."""
    first_child, mutant = countries.size, countries.size + 2
    mate(evaluator, countries, colony, imperialist, first_child, 0.5)
    clone(countries, colony, mutant)
    mutate(evaluator, member(countries, mutant), member(countries, imperialist))
    evaluate_member(evaluator, countries, mutant)
    for trial in range(first_child, mutant + 1):
        replace_if_better(countries, colony, trial)


@step
def _total_costs(countries: Population, empires: Empires) -> int:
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
    """Hand the loser's worst colonies to the winner."""
    for _ in range(min(empires.seized_colonies, empires.colonies[loser])):
        worst = loser
        for country in range(countries.size):
            is_colony = empires.ruler[country] == loser and country != loser
            if is_colony and (worst == loser or countries.cost[country] > countries.cost[worst]):
                worst = country
        empires.ruler[worst] = winner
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
