"""Simulated annealing, as Kia, Javadian and Tavakkoli-Moghaddam (2014) run it. A generation is one temperature."""

import math

import numpy as np

from ...core.annealing import accepts, geometric
from ...core.rng import uniform
from .evaluator import EVALUATIONS, GENERATIONS, LAST_EVALUATION, LAST_GENERATION, Evaluator, end_generation, mutate
from .linking import borrowing_kernel
from .population import Population, clone, evaluate_member, exchange, initialize, member, new_population

# The paper's middle-sized examples cool from 100,000 to 100, by this factor.
TEMPERATURE_RANGE, COOLING = 1000, 0.995
SAMPLED_MOVES = 200


def run_round(
    evaluator: Evaluator,
    *,
    initial_temperature: float | None,
    final_temperature: float | None,
    chain_length: int,
    cooling: float | None,
) -> None:
    solutions = new_population(evaluator, size=1, spare=2)
    _begin(evaluator, solutions)
    if initial_temperature is None:
        initial_temperature = max(_typical_change(evaluator, solutions), final_temperature or 0.0)
    final_temperature = final_temperature or initial_temperature / TEMPERATURE_RANGE
    fall = final_temperature / initial_temperature
    chains = 1 + int(math.log(fall, cooling or COOLING))
    if cooling is None and chains > (affordable := _chains_left(evaluator, chain_length)):  # Or the run would end hot.
        chains = math.ceil(affordable)
        cooling = fall ** (1 / max(chains - 1, 1))
    _anneal(evaluator, solutions, initial_temperature, cooling or COOLING, chains, chain_length)


def _chains_left(evaluator: Evaluator, chain_length: int) -> float:
    progress = evaluator.progress
    moves = progress[LAST_EVALUATION] - progress[EVALUATIONS]
    return float(min(moves / chain_length, progress[LAST_GENERATION] - progress[GENERATIONS]))


def _typical_change(evaluator: Evaluator, solutions: Population) -> float:
    """The median change of cost along a short random walk, after which the start is put back."""
    start = solutions.rows[solutions.row_at[0]].copy(), solutions.cost[0]
    costs = [solutions.cost[0]]
    for _ in range(SAMPLED_MOVES):
        _anneal(evaluator, solutions, math.inf, 1.0, 1, 1)
        costs.append(solutions.cost[0])
    solutions.rows[solutions.row_at[0]], solutions.cost[0] = start
    changes = np.abs(np.diff(costs))
    return float(np.median(changes[changes > 0])) if changes.any() else abs(float(costs[0])) or 1.0


@borrowing_kernel
def _begin(evaluator: Evaluator, solutions: Population) -> None:
    initialize(evaluator, solutions)


@borrowing_kernel
def _anneal(
    evaluator: Evaluator, solutions: Population, initial: float, cooling: float, chains: int, chain_length: int
) -> None:
    current, neighbour, best = solutions.size - 1, solutions.size, solutions.size + 1
    clone(solutions, current, best)
    for chain in range(chains):
        temperature = initial * geometric(1.0, cooling, float(chain))
        for _ in range(chain_length):
            clone(solutions, current, neighbour)
            mutate(evaluator, member(solutions, neighbour), member(solutions, best))
            evaluate_member(evaluator, solutions, neighbour)
            rise = solutions.cost[neighbour] - solutions.cost[current]
            if rise <= 0 or accepts(rise, temperature, uniform(evaluator.rng)):
                exchange(solutions, current, neighbour)
                if solutions.cost[current] < solutions.cost[best]:
                    clone(solutions, current, best)
        if temperature < math.inf:  # The random walk that sets the first temperature is no generation.
            end_generation(evaluator)
