"""Completes a design at least cost: the work for a layout, and the moves for given work."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from ...formulations.group_layout.design import EMPTY, Design, Layout, move_cost
from ...formulations.group_layout.problem import Problem
from ...formulations.group_layout.production import MoveCost, Production
from ...linearize import Model, linearize
from ...linearize.tolerances import FEASIBILITY
from ...solvers import MasterLp, Options, Outcome, Watch, solve_milp


class Routing:
    """The integer program of one layout. Its objective leaves out the layout's own costs."""

    def __init__(self, problem: Problem, layout: Layout, cost_of_move: MoveCost | None = None) -> None:
        self.problem, self.layout = problem, layout
        installed = {
            (*place, int(machine)): 1.0 for place, machine in np.ndenumerate(layout.machine) if machine != EMPTY
        }
        cost_of_move = cost_of_move or partial(move_cost, problem, layout)
        model = Model("routing")
        self.production = Production(model, problem, installed, cost_of_move, whole=True)  # type: ignore[arg-type]
        model.minimize(**self.production.terms)
        self.linear = linearize(model, passes=())

    def solve(self, options: Options, watch: Watch | None = None) -> Outcome:
        return solve_milp(self.linear.milp, options, None, watch)

    def improve(self, start: Design, reach: float, options: Options, watch: Watch) -> Outcome:
        """Change no quantity of the start by more than the reach. The outcome's bound means nothing."""
        milp, values = self.linear.milp, self.linear.lift(self.production.start(start))
        reaches = np.where(milp.integer, reach, np.inf)
        near = replace(milp, low=np.maximum(milp.low, values - reaches), high=np.minimum(milp.high, values + reaches))
        return solve_milp(near, options, values, watch)

    def design(self, outcome: Outcome) -> Design | None:
        if outcome.values is None:
            return None
        return with_cheapest_moves(self.problem, self.production.design(self.linear.point(outcome.values), self.layout))


def with_cheapest_moves(problem: Problem, design: Design) -> Design:
    """Solves a transportation problem between each step of the work and the next."""
    layout = design.layout
    done: dict[tuple[int, int, int], dict[int, int]] = defaultdict(dict)
    for (period, part, step, location), quantity in design.work.items():
        done[period, part, step][location] = quantity
    moves = {}
    for (period, part, step), origins in done.items():
        targets = done.get((period, part, step + 1), {})
        unit_costs = {arc: move_cost(problem, layout, period, part, *arc) for arc in product(origins, targets)}
        for arc, quantity in _transport(origins, targets, unit_costs).items():
            if quantity:
                moves[period, part, step, *arc] = quantity
    return replace(design, moves=moves)


def _transport(
    origins: Mapping[int, int], targets: Mapping[int, int], unit_costs: Mapping[tuple[int, int], float]
) -> dict[tuple[int, int], int]:
    """Amounts that do not balance break the rule of flow whatever moves, and get no more than a guess."""
    if len(origins) < 2 or len(targets) < 2 or sum(origins.values()) != sum(targets.values()):
        return {(origin, target): min(origins[origin], targets[target]) for origin, target in unit_costs}
    amounts = [*origins.values(), *targets.values()]
    # In so small a unit of cost, the solver still tells the cheap arcs apart beside a very dear one.
    program = MasterLp(amounts, amounts, FEASIBILITY * max(unit_costs.values()))
    rows = product(range(len(origins)), range(len(origins), len(amounts)))
    for (origin_row, target_row), cost in zip(rows, unit_costs.values(), strict=True):
        program.add_column(cost, {origin_row: 1.0, target_row: 1.0})
    solution = program.solve()
    assert solution is not None, "a balanced transport problem has an optimum"
    return {arc: round(units) for arc, units in zip(unit_costs, solution.values.tolist(), strict=True)}
