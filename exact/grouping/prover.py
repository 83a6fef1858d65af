"""Branch and price on Dinkelbach's form: the ratio follows the best design, and one tree serves for all ratios."""

import heapq
import math
from itertools import count

import numpy as np

from ...core.run import Run
from ...formulations.grouping.design import Design
from ...formulations.grouping.families import feasible_design
from ...formulations.grouping.pairs import Pair
from ...formulations.grouping.problem import Problem, infeasibility_tests, transposed_if_fewer_parts
from ...linearize.tolerances import FEASIBILITY
from .clustering import clusterings
from .master import MasterSolution
from .spectral import quick_bound

# A pair's share adds up those of many cells, each with the LP's rounding.
_LEAST_SPLIT = 10 * FEASIBILITY


def prove(problem: Problem, run: Run[Design]) -> None:
    if infeasibility_tests(problem):
        run.certify(-math.inf, "the rules on cells")
        return
    first_bound = quick_bound(problem)
    run.certify(*first_bound)
    _offer_clusterings(problem, run)
    if not run.over():
        _branch_and_price(transposed_if_fewer_parts(problem), run, first_bound.value)


def _offer_clusterings(problem: Problem, run: Run[Design]) -> None:
    tried = math.inf
    for labels in clusterings(problem):
        if run.over():
            return
        cells = len(np.unique(labels))
        if cells <= min(problem.most_cells, 0.9 * tried):
            tried = cells
            if design := feasible_design(problem, labels):
                run.offer(design, "clustering")


def _branch_and_price(problem: Problem, run: Run[Design], first_bound: float) -> None:
    from .relaxation import SOURCE, Node, Relaxation

    rows = sum(problem.matrix.shape) + (problem.cells is not None)
    node = Node(problem.implied_pairs, first_bound, np.zeros(rows))
    # The highest bound first, and among equals the newest.
    order = count(0, -1)
    open_nodes = [(-node.bound, next(order), node)]
    unresolved = -math.inf

    def certify() -> None:
        bound = max(run.objective, node.bound, unresolved, -open_nodes[0][0] if open_nodes else -math.inf)
        if bound < first_bound:
            run.certify(bound, SOURCE)

    relaxation = Relaxation(problem, run, certify)
    while open_nodes and not run.over():
        node = heapq.heappop(open_nodes)[-1]
        solution = relaxation.solve(node)
        if solution is not None and (pair := _most_split_pair(solution)) is not None:
            for together in (False, True):
                child = Node((*node.pairs, Pair(*pair, together)), node.bound, solution.duals)
                heapq.heappush(open_nodes, (-child.bound, next(order), child))
        else:
            unresolved = max(unresolved, node.bound)
        certify()


def _most_split_pair(solution: MasterSolution) -> tuple[int, int] | None:
    """Ryan-Foster branching. Once no pair is split, what is left is an assignment of parts, whose LP is integral."""
    together = (solution.machine_sets.T * solution.shares) @ solution.machine_sets
    split = np.triu(np.minimum(together, 1 - together), 1)
    machine, other = divmod(int(split.argmax()), len(split))
    return (machine, other) if split[machine, other] > _LEAST_SPLIT else None
