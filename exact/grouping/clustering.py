"""Quick designs by average-linkage clustering, so that a prover with no search beside it starts from a fair ratio."""

from collections.abc import Iterator

import numpy as np

from ...formulations.grouping.problem import Problem
from ...linearize.arrays import Ints


def clusterings(problem: Problem) -> Iterator[Ints]:
    """Ever coarser labels for the machines. They keep the ties and the largest size, and perhaps no other rule."""
    groups = problem.ties.groups()
    first_machines, sizes, labels = groups.argmax(axis=1), groups.sum(axis=1), groups.argmax(axis=0)
    visits = problem.weights[first_machines]
    shared, counts = visits @ visits.T, visits.sum(axis=1)
    likeness = shared / np.maximum(counts[:, None] + counts - shared, 1)  # Jaccard's coefficient.
    likeness[problem.ties.apart[np.ix_(first_machines, first_machines)]] = -np.inf
    np.fill_diagonal(likeness, -np.inf)
    while True:
        yield labels
        short = sizes < problem.min_size
        urgency = np.where(sizes[:, None] + sizes > problem.max_size, -np.inf, likeness + short[:, None])
        kept, merged = divmod(int(urgency.argmax()), len(sizes))
        if urgency[kept, merged] == -np.inf:
            return
        pair = [kept, merged]
        likeness[kept] = likeness[:, kept] = np.average(likeness[pair], axis=0, weights=sizes[pair])
        likeness[merged] = likeness[:, merged] = -np.inf
        sizes[kept] += sizes[merged]
        labels = np.where(labels == merged, kept, labels)
