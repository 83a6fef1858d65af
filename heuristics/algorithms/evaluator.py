"""An encoding as the kernels see it: its operators, and the progress of the search."""

from typing import NamedTuple

from ...core.compiled import step
from ...core.rng import RngState, below, uniform
from ...linearize.arrays import Floats
from ...linearize.tolerances import ACCUMULATED, ROUNDING
from ..encoding import Genes
from .linking import Link, call_python, operate

BEST_FEASIBLE, FOUND_AT, BEST_OF_ROUND, IDLE_GENERATIONS = range(4)
EVALUATIONS, NEXT_REPORT, LAST_EVALUATION, GENERATIONS, LAST_GENERATION = range(4, 9)

_LARGEST_COST = 1e300
_JUST_UNDER = 1 - ROUNDING


class Evaluator(NamedTuple):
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
    progress: Floats
    report: int
    """The id of the Python function called at NEXT_REPORT and LAST_GENERATION. It ends the search by raising."""


@step
def evaluate(evaluator: Evaluator, genes: Genes) -> float:
    """The penalized cost of the genes, which may be repaired."""
    objective, penalty = operate(evaluator.cost, (genes,))
    progress = evaluator.progress
    progress[EVALUATIONS] += 1
    if penalty == 0 and _improves(objective, progress[BEST_FEASIBLE]):
        progress[BEST_FEASIBLE], progress[FOUND_AT] = objective, progress[EVALUATIONS]
        copy(genes, evaluator.best)
    if _improves(objective + penalty, progress[BEST_OF_ROUND]):
        progress[BEST_OF_ROUND] = objective + penalty
        progress[IDLE_GENERATIONS] = 0
    if progress[EVALUATIONS] >= progress[NEXT_REPORT]:
        call_python(evaluator.report)
    # Algorithms add and subtract costs, which an infinite one would spoil.
    return objective + penalty if objective + penalty < _LARGEST_COST else _LARGEST_COST


@step
def _improves(cost: float, record: float) -> bool:
    return cost + ACCUMULATED * abs(cost) < record


@step
def next_generation(evaluator: Evaluator, patience: int) -> bool:
    """Whether the round goes on: it ends after `patience` generations without a gain."""
    evaluator.progress[IDLE_GENERATIONS] += 1
    return bool(evaluator.progress[IDLE_GENERATIONS] <= patience)


@step
def end_generation(evaluator: Evaluator) -> None:
    """Count it against the run's budget of generations, which all rounds share."""
    evaluator.progress[GENERATIONS] += 1
    if evaluator.progress[GENERATIONS] >= evaluator.progress[LAST_GENERATION]:
        call_python(evaluator.report)


@step
def copy(source: Genes, target: Genes) -> None:
    for gene in range(len(source)):
        target[gene] = source[gene]


@step
def clip(evaluator: Evaluator, genes: Genes) -> None:
    for gene in range(len(genes)):
        value, top = genes[gene], evaluator.spans[gene] * _JUST_UNDER
        value = value if value > 0 else 0.0
        genes[gene] = value if value < top else top


@step
def draw(evaluator: Evaluator, genes: Genes) -> None:
    if evaluator.draw.operator:
        operate(evaluator.draw, (genes, evaluator.rng))
    else:
        for gene in range(len(genes)):
            genes[gene] = uniform(evaluator.rng) * evaluator.spans[gene]


@step
def cross(evaluator: Evaluator, first: Genes, second: Genes, threshold: float) -> None:
    """The model's crossover, or else the parameterized uniform one: a gene stays if its draw passes the threshold."""
    if evaluator.cross.operator:
        operate(evaluator.cross, (first, second, evaluator.rng))
        clip(evaluator, first)
        clip(evaluator, second)
    else:
        for gene in range(len(first)):
            ours, theirs = first[gene], second[gene]
            stays = uniform(evaluator.rng) >= threshold
            first[gene] = ours if stays else theirs
            second[gene] = theirs if stays else ours


@step
def mutate(evaluator: Evaluator, genes: Genes, guide: Genes) -> None:
    rng = evaluator.rng
    if evaluator.mutate.operator:
        operate(evaluator.mutate, (genes, guide, below(rng, evaluator.moves), rng))
    elif len(genes):
        gene, other = below(rng, len(genes)), below(rng, len(genes))
        if gene != other and evaluator.spans[gene] == evaluator.spans[other] and below(rng, 2):
            genes[gene], genes[other] = genes[other], genes[gene]
        else:
            genes[gene] = uniform(rng) * evaluator.spans[gene]
