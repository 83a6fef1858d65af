"""Quick designs by average-linkage clustering, so that a prover with no search beside it starts from a fair ratio."""

from collections.abc import Iterator

import numpy as np

from ...formulations.grouping.problem import Problem
from ...linearize.arrays import Ints


def clusterings(problem: Problem) -> Iterator[Ints]:
    """Ever coarser labels for the machines. They keep the pairs and the largest size, and perhaps no other rule."""
    groups = problem.pair_rules.groups()
    first_machines, sizes, labels = groups.argmax(axis=1), groups.sum(axis=1), groups.argmax(axis=0)
    visits = problem.weights[first_machines]
    shared, counts = visits @ visits.T, visits.sum(axis=1)
    similarity = shared / np.maximum(counts[:, None] + counts - shared, 1)  # Jaccard's coefficient.
    similarity[problem.pair_rules.apart[np.ix_(first_machines, first_machines)]] = -np.inf
    np.fill_diagonal(similarity, -np.inf)
    while True:
        yield labels
        short = sizes < problem.min_size
        priority = np.where(sizes[:, None] + sizes > problem.max_size, -np.inf, similarity + short[:, None])
        kept, merged = divmod(int(priority.argmax()), len(sizes))
        if priority[kept, merged] == -np.inf:
            return
        pair = [kept, merged]
        similarity[kept] = similarity[:, kept] = np.average(similarity[pair], axis=0, weights=sizes[pair])
        similarity[merged] = similarity[:, merged] = -np.inf
        sizes[kept] += sizes[merged]
        labels = np.where(labels == merged, kept, labels)
