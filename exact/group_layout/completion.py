"""Uses the solver to complete a supplied design, and a point of the tight formulation."""

from dataclasses import replace

import numpy as np

from ...core.contract import Formulation, Tables
from ...formulations.group_layout import tables as as_supplied
from ...formulations.group_layout import tight
from ...formulations.group_layout.design import Design, Layout, cheapest_plan
from ...formulations.group_layout.problem import Problem
from ...linearize.tolerances import OPTIMAL_GAP
from ...solvers import Options
from .routing import Routing, with_cheapest_moves

# For routing a supplied layout.
ROUTING = Options(seconds=20.0, gap=OPTIMAL_GAP / 10, nodes=2_000)


def from_tables(problem: Problem, tables: Tables) -> Design:
    design = as_supplied.from_tables(problem, tables)
    if not tables.get("work") and not tables.get("plan"):
        return _routed(problem, design.layout)
    return design if "moves" in tables else with_cheapest_moves(problem, design)


def with_whole_moves(problem: Problem, formulation: Formulation[Design]) -> Formulation[Design]:
    """The tight formulation's moves are continuous, so its designs get the cheapest whole ones for their work."""
    return replace(formulation, design=lambda point: with_cheapest_moves(problem, formulation.design(point)))


FORMULATIONS = {"tight": lambda problem: with_whole_moves(problem, tight.formulate(problem))}


def _routed(problem: Problem, layout: Layout) -> Design:
    """If the layout cannot meet the demand it makes what it can, and the shortfall shows as purchases."""
    last_resort = replace(
        problem,
        outsourcing_cost=np.full(len(problem.parts), 1e3 * _dearest_unit(problem)),
        outsourcing_limit=np.full(len(problem.parts), np.inf),
    )
    for terms in (problem, last_resort):
        routing = Routing(terms, layout)
        if design := routing.design(routing.solve(ROUTING)):
            return design
    return Design(layout, {}, {}, *cheapest_plan(problem, {}))


def _dearest_unit(problem: Problem) -> float:
    operating = problem.operating_cost.max() * max(
        (max(s.times.values()) for ss in problem.steps for s in ss), default=0
    )
    handling = problem.distance.max() * max(problem.intra_cost.max(), problem.inter_cost.max())
    return float(max(operating, handling, problem.holding_cost.max()) or 1.0)
