"""The genes that both papers give an operation: its cell, and its option. They come first in a chromosome."""

import numpy as np

from ...core.compiled import step
from ...core.rng import RngState, below
from ...linearize.arrays import KernelRecords
from ..encoding import Genes
from .state import RoutingState


def operation_spans(routing: RoutingState) -> Genes:
    options = routing.ops["options"]
    return np.column_stack((np.full(len(options), routing.load.shape[1]), options)).ravel().astype(np.float64)


def operation_genes(ops: KernelRecords) -> Genes:
    return np.column_stack((ops["cell"] + 0.5, ops["option"] + 0.5)).ravel()


@step
def read_operations(ops: KernelRecords, genes: Genes) -> None:
    for at in range(len(ops)):
        ops[at].cell, ops[at].option = int(genes[2 * at]), int(genes[2 * at + 1])


@step
def redraw_operation(routing: RoutingState, genes: Genes, at: int, rng: RngState) -> None:
    genes[2 * at] = below(rng, routing.load.shape[1]) + 0.5
    genes[2 * at + 1] = below(rng, routing.ops[at].options) + 0.5


@step
def exchange_operation(first: Genes, second: Genes, at: int) -> None:
    for gene in range(2 * at, 2 * at + 2):
        first[gene], second[gene] = second[gene], first[gene]


@step
def blend(first: Genes, second: Genes, start: int, alpha: float) -> None:
    """Arithmetic crossover, on the genes from `start` on."""
    for gene in range(start, len(first)):
        shift = (1 - alpha) * (second[gene] - first[gene])
        first[gene], second[gene] = first[gene] + shift, second[gene] - shift
