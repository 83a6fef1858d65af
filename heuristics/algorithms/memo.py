"""A hash table of recent solutions, so that one that recurs is not repaired and costed again.

A population that has drawn together breeds little else. A solution found in the table still counts as an evaluation.
Solutions are told apart by a 64-bit hash alone. Were two to share one, the search would be misled but no result: a cost
from the table has been seen before, and so is never a new best.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...linearize.arrays import Floats
from ..encoding import Genes
from .evaluator import copy
from .linking import Link, borrowing_kernel, operate

# Any larger, and the table would leave the processor's cache.
TABLE_BYTES = 2**19
KEY_LEVELS = 2.0**53


class Memo(NamedTuple):
    cost: Link
    levels: Floats
    """By gene. Times this and rounded down, a gene is the whole number that its meaning depends on."""
    weights: NDArray[np.uint64]
    hashes: NDArray[np.uint64]
    costs: Floats
    """By entry, the objective and the penalty."""
    repaired: Floats


def new_memo(cost: Link, spans: Genes) -> Memo:
    entries = max(1, TABLE_BYTES // (spans.nbytes + 24))
    return Memo(
        cost,
        np.where(spans == 1, KEY_LEVELS, 1.0),
        np.random.default_rng(0).integers(2**64, size=len(spans), dtype=np.uint64),
        np.zeros(entries, np.uint64),
        np.zeros((entries, 2)),
        np.zeros((entries, len(spans))),
    )


@borrowing_kernel
def memoized_cost(memo: Memo, genes: Genes) -> tuple[float, float]:
    hashed = np.uint64(1)  # An empty entry has 0.
    for gene in range(len(genes)):
        hashed += np.uint64(np.int64(genes[gene] * memo.levels[gene])) * memo.weights[gene]
    entry = (hashed >> np.uint64(32)) * np.uint64(len(memo.hashes)) >> np.uint64(32)
    repaired = memo.repaired[entry]
    if memo.hashes[entry] == hashed:
        for gene in range(len(genes)):
            kept = np.floor(genes[gene] * memo.levels[gene]) == np.floor(repaired[gene] * memo.levels[gene])
            genes[gene] = genes[gene] if kept else repaired[gene]
    else:
        memo.costs[entry, 0], memo.costs[entry, 1] = operate(memo.cost, (genes,))
        memo.hashes[entry] = hashed
        copy(genes, repaired)
    return memo.costs[entry, 0], memo.costs[entry, 1]
