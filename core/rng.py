"""Random numbers for kernels. The generator (SplitMix64) keeps its state in an array, so runs never share one."""

import numpy as np
from numpy.typing import NDArray

from .compiled import step

RngState = NDArray[np.uint64]


def new_rng(seed: int) -> RngState:
    """Call this from Python, and the rest from kernels only."""
    return np.asarray(np.random.SeedSequence(seed % 2**64).generate_state(1, np.uint64), np.uint64)


@step
def random_bits(rng: RngState) -> np.uint64:
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits: np.uint64 = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@step
def below(rng: RngState, count: int) -> int:
    """A whole number from 0 to count - 1, for a count under 2**32. A count of 0 gives 0."""
    return np.int64(((random_bits(rng) >> np.uint64(32)) * np.uint64(count)) >> np.uint64(32))  # type: ignore[return-value]


@step
def another(rng: RngState, count: int, taken: int) -> int:
    """A whole number below count that is not `taken`, unless there is no other."""
    if count < 2:
        return taken
    drawn = below(rng, count - 1)
    return drawn + (drawn >= taken)


@step
def uniform(rng: RngState) -> float:
    """At least 0 and less than 1."""
    return float(np.int64(random_bits(rng) >> np.uint64(11))) * 2.0**-53
