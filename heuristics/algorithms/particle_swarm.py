"""The discrete particle swarm of Rabbani, Taheri Bavil Oliaei, Farrokhi-Asl and Mobini (2017).

A particle is a row of bits, each set with the probability 1 / (1 + exp(-velocity)). A gene is written in Gray code, so
that neighbouring values differ by one bit. The row has every gene's first bit, then every second bit and so on, with
the widest genes first, so that loops over it can be vectorized.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.compiled import step
from ...core.rng import RngState, random_bits
from ...linearize.arrays import Floats, Indices, Ints
from ..encoding import Genes
from .evaluator import Evaluator, end_generation, evaluate, next_generation
from .linking import borrowing_kernel
from .population import Population, check_memory, initialize, member, new_population

Bits = NDArray[np.int8]

KEY_BITS = 8
PAPERS_MAX_VELOCITY = 4.0
# One 32-bit draw gives a bit its three random numbers: r1, r2, and the one that sets it.
PULL_LEVELS, CHANCE_BITS = 1 << 8, 14
CHANCE_LEVELS = 1 << CHANCE_BITS


class Swarm(NamedTuple):
    position: Bits
    own_best: Bits
    velocity: NDArray[np.float32]
    draws: NDArray[np.uint32]
    """Scratch space, by bit."""
    logits: NDArray[np.float32]
    """For each level of a random number, the velocity above which it sets a bit."""
    inertia: np.float32
    cognitive: np.float32
    social: np.float32
    max_velocity: np.float32


class Code(NamedTuple):
    genes: Indices
    """From the widest to the narrowest, as are `widths`, `steps` and `values`."""
    widths: Ints
    steps: Floats
    """A gene's codes are spread evenly over its span, this far apart."""
    values: NDArray[np.int32]
    """Scratch space."""
    starts: Ints
    """Where the first bits begin in a row, where the second, and so on; and where the row ends."""


def run_round(
    evaluator: Evaluator,
    *,
    population: int,
    patience: int,
    inertia: float,
    cognitive: float,
    social: float,
    max_velocity: float | None,
) -> None:
    code = code_of(evaluator.spans)
    bits = int(code.starts[-1])
    check_memory(population, 6 * population * bits)
    swarm = new_swarm(population, bits, inertia, cognitive, social, max_velocity)
    _iterate(evaluator, new_population(evaluator, population, spare=1), swarm, code, patience)


def new_swarm(size: int, bits: int, inertia: float, cognitive: float, social: float, limit: float | None) -> Swarm:
    if limit is None:  # A settled particle then turns about one bit a move, however many it has.
        limit = max(PAPERS_MAX_VELOCITY, math.log(min(1 + bits, CHANCE_LEVELS)))
    chances = (np.arange(CHANCE_LEVELS) + 0.5) / CHANCE_LEVELS
    return Swarm(
        np.zeros((size, bits), np.int8),
        np.zeros((size, bits), np.int8),
        np.zeros((size, bits), np.float32),
        np.zeros(bits, np.uint32),
        np.log(chances / (1 - chances)).astype(np.float32),
        *np.array([inertia, cognitive / (PULL_LEVELS - 1), social / (PULL_LEVELS - 1), limit], np.float32),
    )


def code_of(spans: Genes) -> Code:
    widths = np.where(spans == 1, KEY_BITS, np.ceil(np.log2(spans))).astype(np.int64)
    order = np.argsort(-widths, kind="stable")
    starts = np.cumsum([0, *((widths > bit).sum() for bit in range(widths.max(initial=0)))])
    steps = spans / 2.0**widths
    return Code(order.astype(np.uint32), widths[order], steps[order], np.zeros(len(spans), np.int32), starts)


@borrowing_kernel
def _iterate(evaluator: Evaluator, particles: Population, swarm: Swarm, code: Code, patience: int) -> None:
    """`particles` gives the first positions, and then keeps the cost of each particle's own best."""
    initialize(evaluator, particles)
    for particle in range(particles.size):
        encode(code, evaluator.spans, member(particles, particle), swarm.position[particle])
        _remember(swarm, particle)
    genes, leader = member(particles, particles.size), 0
    while next_generation(evaluator, patience):
        for particle in range(particles.size):
            move(evaluator.rng, swarm, particle, swarm.own_best[leader])
            decode(code, swarm.position[particle], genes)
            cost = evaluate(evaluator, genes)
            if cost < particles.cost[particle]:
                particles.cost[particle] = cost
                encode(code, evaluator.spans, genes, swarm.position[particle])  # The genes may have been repaired.
                _remember(swarm, particle)
                if cost < particles.cost[leader]:
                    leader = particle
        end_generation(evaluator)


@step
def move(rng: RngState, swarm: Swarm, particle: int, swarm_best: Bits) -> None:
    """Equations (20) and (21)."""
    position, own_best, velocity = swarm.position[particle], swarm.own_best[particle], swarm.velocity[particle]
    draws, first_draw = swarm.draws, np.uint32(random_bits(rng))
    for bit in range(len(position)):
        draws[bit] = _scrambled(np.uint32(first_draw + np.uint32(bit)))
    for bit in range(len(position)):
        own_pull = np.int32(np.uint8(draws[bit]) * (own_best[bit] - position[bit]))
        swarm_pull = np.int32(np.uint8(draws[bit] >> 8) * (swarm_best[bit] - position[bit]))
        pull = swarm.cognitive * np.float32(own_pull) + swarm.social * np.float32(swarm_pull)
        speed = swarm.inertia * velocity[bit] + pull
        speed = speed if speed < swarm.max_velocity else swarm.max_velocity
        velocity[bit] = speed if speed > -swarm.max_velocity else -swarm.max_velocity
    for bit in range(len(position)):
        position[bit] = velocity[bit] > swarm.logits[draws[bit] >> np.uint32(32 - CHANCE_BITS)]


@step
def _scrambled(counter: np.uint32) -> np.uint32:
    """MurmurHash3's finalizer. Unlike a generator's draws, these do not wait for each other."""
    bits = np.uint32((counter ^ counter >> np.uint32(16)) * np.uint32(0x85EBCA6B))
    bits = np.uint32((bits ^ bits >> np.uint32(13)) * np.uint32(0xC2B2AE35))
    return np.uint32(bits ^ bits >> np.uint32(16))


@step
def _remember(swarm: Swarm, particle: int) -> None:
    for bit in range(swarm.position.shape[1]):
        swarm.own_best[particle, bit] = swarm.position[particle, bit]


@step
def decode(code: Code, bits: Bits, genes: Genes) -> None:
    values = code.values
    for at in range(len(values)):
        values[at] = 0
    for place in range(len(code.starts) - 1):
        digits = bits[code.starts[place] : code.starts[place + 1]]
        for at in range(len(digits)):
            values[at] = 2 * values[at] + (values[at] & 1 ^ digits[at])
    for at in range(len(values)):
        genes[code.genes[at]] = (values[at] + 0.5) * code.steps[at]


@step
def encode(code: Code, spans: Genes, genes: Genes, bits: Bits) -> None:
    """The bits that `decode` turns into the same choices, and into keys close to the same."""
    for at in range(len(genes)):
        gene, width = code.genes[at], code.widths[at]
        value = int((genes[gene] if spans[gene] == 1 else int(genes[gene]) + 0.5) / code.steps[at])
        gray = value ^ value >> 1
        for place in range(width):
            bits[code.starts[place] + at] = gray >> width - 1 - place & 1
