"""Column generation finds good duals, and exact pricing turns them into a bound."""

import math

import numpy as np

from ....core.run import Run
from ....formulations.production_planning.design import Design
from ....formulations.production_planning.problem import Problem
from .generation import Generation
from .master import Master

SOURCE = "mixtures of whole cells"
# As shares of the bound: pricing is exact from the first error on, and the bound is done within the second.
EXACT_FROM, CLOSE_ENOUGH = 4e-3, 3e-4
# The nodes of exact pricing in a period grow from round to round.
FIRST_NODES, NODE_GROWTH, MOST_NODES = 15_000, 1.15, 1e9
# Once the bound is this close, the penalty for uneven cells rises by a factor and a share of the cost scale,
RAISE_FROM, PENALTY_GROWTH, PENALTY_STEP = 2e-3, 1.2, 0.06
# unless the master uses less than so much of one.
FEW_UNEVEN = 0.05
# The rounds after a rise, whose duals are not yet worth exact pricing.
SETTLING_ROUNDS = 3
# It gives up after so many rounds without a better bound.
PATIENCE = 150


def dantzig_wolfe_bound(problem: Problem, run: Run[Design]) -> None:
    """Certifies `Master.lagrangian_bound` until it stops rising. In a shop that has no design, it may rise for ever."""
    if not any(problem.steps) or not 0 < run.bound < math.inf:
        return
    needed = problem.demand.sum(axis=1) @ problem.unit_costs(1 / problem.capacity)
    machines = min(max(1.5 * needed, 1.0), len(problem.periods) * problem.max_machines)
    master = Master(problem, run.bound / machines)
    generation = Generation(master, run, np.random.default_rng(run.seed))
    best, stalls, settling, nodes = -math.inf, 0, 0, float(FIRST_NODES)
    while stalls < PATIENCE and not run.over():
        exact, settling = generation.error < EXACT_FROM and not settling, max(settling - 1, 0)
        bound = generation.advance(int(nodes) * exact)
        run.certify(bound, SOURCE)
        stalls, best = 0 if bound > best + CLOSE_ENOUGH * generation.size / 10 else stalls + 1, max(best, bound)
        nodes = min(nodes * NODE_GROWTH, MOST_NODES) if exact else nodes
        missing = (generation.promised - best) / generation.size
        if sum(pool.shares @ pool.uneven for pool in master.pools) < FEW_UNEVEN:
            if max(generation.error, missing) < CLOSE_ENOUGH:
                return
        elif exact and missing < RAISE_FROM:
            settling = SETTLING_ROUNDS
            for pool in master.pools:
                pool.penalty = PENALTY_GROWTH * pool.penalty + PENALTY_STEP * master.cost_scale
