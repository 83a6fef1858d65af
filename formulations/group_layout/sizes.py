"""About how many nonzeros the formulations have."""

from itertools import pairwise

from .problem import Problem


def nonzeros(problem: Problem, name: str) -> float:
    places, types, cells = len(problem.free_locations), len(problem.machines), problem.cell_numbers
    periods, routes = len(problem.periods), [problem.steps[part] for _, part in problem.lots]
    work = places * sum(len(step.times) for steps in routes for step in steps)
    if name == "tight":
        arcs = places**2 * sum(len(steps) - 1 for steps in routes)
        return float(8 * work + 5 * arcs + periods * places * (10 * types + 5 * places * cells))
    arcs = places**2 * sum(len(one.times) * len(other.times) for steps in routes for one, other in pairwise(steps))
    rates = max(len(set(problem.intra_cost)), len(set(problem.inter_cost)))
    products = min(arcs, rates * periods * (places * types) ** 2) * cells**2
    return float(4 * work + arcs * (2 + cells**2) + 6 * products + 10 * periods * places * types * cells)
