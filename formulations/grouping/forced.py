"""The best design of a shop whose rules leave only one way to group the machines."""

from itertools import islice

import numpy as np

from ..partitions import partitions
from .design import Design
from .families import feasible_design
from .problem import Problem


def forced_design(problem: Problem) -> Design | None:
    groups = problem.pair_rules.groups()
    first_machines = groups.argmax(axis=1)
    # Where cells may be without machines, each part can fill one.
    fewest = (problem.cells or 1) - (0 if problem.min_size else len(problem.parts))
    found = partitions(
        groups.sum(axis=1),
        problem.pair_rules.apart[np.ix_(first_machines, first_machines)],
        range(fewest, problem.most_cells + 1),
        range(problem.min_size, problem.max_size + 1),
    )
    labels = list(islice(found, 2))
    if len(labels) != 1 or labels[0] is None:
        return None
    return feasible_design(problem, labels[0][groups.argmax(axis=0)])
