"""The discrete particle swarm of Rabbani, Taheri Bavil Oliaei, Farrokhi-Asl and Mobini (2017).

A particle is a row of bits, each set with the probability 1 / (1 + exp(-velocity)). A gene is written in Gray code, so
that neighbouring values differ by one bit.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.compiled import step
from ...core.rng import RngState, random_bits
from ...linearize.arrays import Ints
from ..encoding import Genes
from .evaluator import Evaluator, end_generation, evaluate, next_generation
from .linking import borrowing_kernel
from .population import Population, check_memory, initialize, member, new_population

Bits = NDArray[np.int8]

KEY_BITS = 8
# One 64-bit draw gives a bit the three random numbers that it needs, each with this many levels.
LEVEL_BITS = 12
LEVELS = 1 << LEVEL_BITS


class Swarm(NamedTuple):
    position: Bits
    own_best: Bits
    velocity: NDArray[np.float32]
    widths: Ints
    """How many bits each gene takes."""
    logits: NDArray[np.float32]
    """For each level of a random number, the velocity above which it sets a bit."""
    inertia: np.float32
    cognitive: np.float32
    social: np.float32
    max_velocity: np.float32


def run_round(
    evaluator: Evaluator,
    *,
    population: int,
    patience: int,
    inertia: float,
    cognitive: float,
    social: float,
    max_velocity: float,
) -> None:
    widths = np.where(evaluator.spans == 1, KEY_BITS, np.ceil(np.log2(evaluator.spans))).astype(np.int64)
    shape = population, int(widths.sum())
    check_memory(population, 6 * shape[0] * shape[1])
    chances = (np.arange(LEVELS) + 0.5) / LEVELS
    swarm = Swarm(
        np.empty(shape, np.int8),
        np.empty(shape, np.int8),
        np.zeros(shape, np.float32),
        widths,
        np.log(chances / (1 - chances)).astype(np.float32),
        *np.array([inertia, cognitive / LEVELS, social / LEVELS, max_velocity], np.float32),
    )
    _iterate(evaluator, new_population(evaluator, population, spare=1), swarm, patience)


@borrowing_kernel
def _iterate(evaluator: Evaluator, particles: Population, swarm: Swarm, patience: int) -> None:
    """`particles` gives the first positions, and then keeps the cost of each particle's own best."""
    initialize(evaluator, particles)
    for particle in range(particles.size):
        _encode(evaluator, swarm, member(particles, particle), swarm.position[particle])
        _remember(swarm, particle)
    genes, leader = member(particles, particles.size), 0
    while next_generation(evaluator, patience):
        for particle in range(particles.size):
            _move(evaluator.rng, swarm, particle, swarm.own_best[leader])
            _decode(evaluator, swarm, swarm.position[particle], genes)
            cost = evaluate(evaluator, genes)
            if cost < particles.cost[particle]:
                particles.cost[particle] = cost
                _encode(evaluator, swarm, genes, swarm.position[particle])  # The genes may have been repaired.
                _remember(swarm, particle)
                if cost < particles.cost[leader]:
                    leader = particle
        end_generation(evaluator)


@step
def _move(rng: RngState, swarm: Swarm, particle: int, swarm_best: Bits) -> None:
    """Equations (20) and (21)."""
    position, own_best, velocity = swarm.position[particle], swarm.own_best[particle], swarm.velocity[particle]
    for bit in range(len(position)):
        drawn = np.int64(random_bits(rng))
        own_pull = (drawn >> LEVEL_BITS & LEVELS - 1) * (own_best[bit] - position[bit])
        swarm_pull = (drawn >> 2 * LEVEL_BITS & LEVELS - 1) * (swarm_best[bit] - position[bit])
        pull = swarm.cognitive * np.float32(own_pull) + swarm.social * np.float32(swarm_pull)
        speed = swarm.inertia * velocity[bit] + pull
        speed = speed if speed < swarm.max_velocity else swarm.max_velocity
        speed = speed if speed > -swarm.max_velocity else -swarm.max_velocity
        velocity[bit] = speed
        position[bit] = speed > swarm.logits[drawn & LEVELS - 1]


@step
def _remember(swarm: Swarm, particle: int) -> None:
    for bit in range(swarm.position.shape[1]):
        swarm.own_best[particle, bit] = swarm.position[particle, bit]


@step
def _decode(evaluator: Evaluator, swarm: Swarm, bits: Bits, genes: Genes) -> None:
    """Spread each gene's codes evenly over its span."""
    start = 0
    for gene in range(len(genes)):
        width, code = swarm.widths[gene], 0
        for bit in bits[start : start + width]:
            code = 2 * code + (code & 1 ^ bit)
        genes[gene] = (code + 0.5) * evaluator.spans[gene] / (1 << width)
        start += width


@step
def _encode(evaluator: Evaluator, swarm: Swarm, genes: Genes, bits: Bits) -> None:
    """The bits that `_decode` turns into the same choices, and into keys close to the same."""
    start = 0
    for gene in range(len(genes)):
        width, span = swarm.widths[gene], evaluator.spans[gene]
        value = genes[gene] if span == 1 else int(genes[gene]) + 0.5
        code = int(value / span * (1 << width))
        gray = code ^ code >> 1
        for bit in range(width):
            bits[start + bit] = gray >> width - 1 - bit & 1
        start += width
