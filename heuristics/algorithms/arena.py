"""An encoding as the kernels see it: its operators, and the account of what has been evaluated."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.compiled import step
from ...core.rng import RngState, below, uniform
from ...linearize.tolerances import ACCUMULATED, ROUNDING
from ..encoding import Genes
from .linking import Link, call_python, operate

BEST_FEASIBLE, BEST_OF_ROUND, IDLE_GENERATIONS, UNTIL_REPORT = range(4)

_DEAREST = 1e300
_JUST_UNDER = 1 - ROUNDING


class Arena(NamedTuple):
    cost: Link
    draw: Link
    cross: Link
    mutate: Link
    moves: int
    spans: Genes
    rng: RngState
    start: Genes
    """A known solution to begin the round with, or no genes at all."""
    best: Genes
    tally: NDArray[np.float64]
    report: int
    """The id of the Python function that is called when UNTIL_REPORT runs out. It ends the search by raising."""


@step
def evaluate(arena: Arena, genes: Genes) -> float:
    """The penalized cost of the genes, which may be repaired."""
    objective, penalty = operate(arena.cost, (genes,))
    tally = arena.tally
    if penalty == 0 and _gains(objective, tally[BEST_FEASIBLE]):
        tally[BEST_FEASIBLE] = objective
        copy(genes, arena.best)
    if _gains(objective + penalty, tally[BEST_OF_ROUND]):
        tally[BEST_OF_ROUND] = objective + penalty
        tally[IDLE_GENERATIONS] = 0
    tally[UNTIL_REPORT] -= 1
    if tally[UNTIL_REPORT] <= 0:
        call_python(arena.report)
    # Algorithms add and subtract costs, which an infinite one would spoil.
    return objective + penalty if objective + penalty < _DEAREST else _DEAREST


@step
def _gains(cost: float, record: float) -> bool:
    return cost + ACCUMULATED * abs(cost) < record


@step
def next_generation(arena: Arena, patience: int) -> bool:
    """Whether the round goes on: it ends after `patience` generations without a gain."""
    arena.tally[IDLE_GENERATIONS] += 1
    return bool(arena.tally[IDLE_GENERATIONS] <= patience)


@step
def copy(source: Genes, target: Genes) -> None:
    for gene in range(len(source)):
        target[gene] = source[gene]


@step
def clip(arena: Arena, genes: Genes) -> None:
    for gene in range(len(genes)):
        value, top = genes[gene], arena.spans[gene] * _JUST_UNDER
        value = value if value > 0 else 0.0
        genes[gene] = value if value < top else top


@step
def draw(arena: Arena, genes: Genes) -> None:
    if arena.draw.operator:
        operate(arena.draw, (genes, arena.rng))
    else:
        for gene in range(len(genes)):
            genes[gene] = uniform(arena.rng) * arena.spans[gene]


@step
def cross(arena: Arena, first: Genes, second: Genes, threshold: float) -> None:
    """The model's crossover, or else the parameterized uniform one: a gene stays if its draw passes the threshold."""
    if arena.cross.operator:
        operate(arena.cross, (first, second, arena.rng))
        clip(arena, first)
        clip(arena, second)
    else:
        for gene in range(len(first)):
            ours, theirs = first[gene], second[gene]
            stays = uniform(arena.rng) >= threshold
            first[gene] = ours if stays else theirs
            second[gene] = theirs if stays else ours


@step
def mutate(arena: Arena, genes: Genes, guide: Genes) -> None:
    rng = arena.rng
    if arena.mutate.operator:
        operate(arena.mutate, (genes, guide, below(rng, arena.moves), rng))
    elif len(genes):
        gene, other = below(rng, len(genes)), below(rng, len(genes))
        if gene != other and arena.spans[gene] == arena.spans[other] and below(rng, 2):
            genes[gene], genes[other] = genes[other], genes[gene]
        else:
            genes[gene] = uniform(rng) * arena.spans[gene]
