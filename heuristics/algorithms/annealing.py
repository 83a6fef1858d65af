"""Simulated annealing, as Kia, Javadian and Tavakkoli-Moghaddam (2014) run it."""

import math

import numpy as np

from ...core.rng import uniform
from .arena import Arena, mutate
from .linking import borrowing_kernel
from .population import Population, assess, clone, exchange, member, new_population, populate

# The paper's middle-sized examples cool from 100,000 to 100.
TEMPERATURE_RANGE = 1000
SAMPLED_MOVES = 200


def run_round(
    arena: Arena,
    *,
    initial_temperature: float | None,
    final_temperature: float | None,
    chain_length: int,
    cooling: float,
) -> None:
    walk = new_population(arena, size=1, spare=2)
    _begin(arena, walk)
    if initial_temperature is None:
        initial_temperature = max(_typical_change(arena, walk), final_temperature or 0.0)
    final_temperature = final_temperature or initial_temperature / TEMPERATURE_RANGE
    chains = 1 + int(math.log(final_temperature / initial_temperature, cooling))
    _anneal(arena, walk, initial_temperature, cooling, chains, chain_length)


def _typical_change(arena: Arena, walk: Population) -> float:
    """The median change of cost along a short walk that accepts every move, after which the start is put back."""
    start = walk.rows[walk.row_at[0]].copy(), walk.cost[0]
    costs = [walk.cost[0]]
    for _ in range(SAMPLED_MOVES):
        _anneal(arena, walk, math.inf, 1.0, 1, 1)
        costs.append(walk.cost[0])
    walk.rows[walk.row_at[0]], walk.cost[0] = start
    changes = np.abs(np.diff(costs))
    return float(np.median(changes[changes > 0])) if changes.any() else abs(float(costs[0])) or 1.0


@borrowing_kernel
def _begin(arena: Arena, walk: Population) -> None:
    populate(arena, walk)


@borrowing_kernel
def _anneal(arena: Arena, walk: Population, temperature: float, cooling: float, chains: int, chain_length: int) -> None:
    current, neighbour, best = walk.size - 1, walk.size, walk.size + 1
    clone(walk, current, best)
    for _ in range(chains):
        for _ in range(chain_length):
            clone(walk, current, neighbour)
            mutate(arena, member(walk, neighbour), member(walk, best))
            assess(arena, walk, neighbour)
            rise = walk.cost[neighbour] - walk.cost[current]
            if rise <= 0 or uniform(arena.rng) < math.exp(-rise / temperature):
                exchange(walk, current, neighbour)
                if walk.cost[current] < walk.cost[best]:
                    clone(walk, current, best)
        temperature *= cooling
