"""The genes that both papers give a job: its cell, and its option. They come first, in the order of the jobs."""

import numpy as np

from ...core.compiled import step
from ...core.rng import RngState, below
from ..encoding import Genes
from .board import Board, Records


def job_spans(board: Board) -> Genes:
    options = board.jobs["options"]
    return np.column_stack((np.full(len(options), board.load.shape[1]), options)).ravel().astype(np.float64)


def job_genes(jobs: Records) -> Genes:
    return np.column_stack((jobs["cell"] + 0.5, jobs["option"] + 0.5)).ravel()


@step
def read_jobs(jobs: Records, genes: Genes) -> None:
    for at in range(len(jobs)):
        jobs[at].cell, jobs[at].option = int(genes[2 * at]), int(genes[2 * at + 1])


@step
def redraw_job(board: Board, genes: Genes, at: int, rng: RngState) -> None:
    genes[2 * at] = below(rng, board.load.shape[1]) + 0.5
    genes[2 * at + 1] = below(rng, board.jobs[at].options) + 0.5


@step
def exchange_job(first: Genes, second: Genes, at: int) -> None:
    for gene in range(2 * at, 2 * at + 2):
        first[gene], second[gene] = second[gene], first[gene]


@step
def blend(first: Genes, second: Genes, start: int, alpha: float) -> None:
    """Arithmetic crossover, on the genes from `start` on."""
    for gene in range(start, len(first)):
        shift = (1 - alpha) * (second[gene] - first[gene])
        first[gene], second[gene] = first[gene] + shift, second[gene] - shift
