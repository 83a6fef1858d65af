"""The data of the reconfigurable model, and its infeasibility tests."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...instances import Shop, ShopError
from ...linearize.arrays import Floats, Ints
from ...linearize.tolerances import CAPACITY_SLACK
from ..cell_work.problem import SHARED_READS, CellProblem, Operation, shared_fields
from ..shop_data import column, demand_by_part_and_period, require_timed_work

READS = SHARED_READS | {
    f"settings.{name}" for name in ("modification_cost", "restoration_cost", "objective", "goal_cost", "goal_idle")
}


@dataclass(frozen=True, eq=False)
class Problem(CellProblem):
    demand: Floats
    purchase_cost: Floats
    modification_cost: float
    restoration_cost: float
    objective: str
    goal_cost: float | None
    goal_idle: float | None

    @property
    def pinned_purchases(self) -> Ints:
        """By cell and type. Machines never move, so a pin in one period holds in all."""
        purchases: Ints = self.pinned.max(axis=0)
        return purchases

    def needs(self, op: Operation) -> dict[int, float]:
        """The time that the whole operation takes on each capable type."""
        quantity = float(self.demand[op.part, op.period])
        return {machine: quantity * time for machine, time in self.times(op).items()}

    def least_loads(self) -> Floats:
        """By period, with every operation on its fastest type."""
        load = np.zeros(len(self.periods))
        for op in self.operations(self.demand):
            load[op.period] += min(self.needs(op).values())
        return load

    @cached_property
    def most_lent(self) -> Floats:
        """By period and type: the load of all the operations that it can do. Only time that is worked may be lent."""
        load = np.zeros((len(self.periods), len(self.machines)))
        for op in self.operations(self.demand):
            for machine, need in self.needs(op).items():
                load[op.period, machine] += need
        return load

    def lending_limit(self, period: int, kind: int, state: int, machines: int = 1) -> float:
        """The most time that so many machines of a type can lend to another."""
        return float(min(machines * self.capacity[kind], self.most_lent[period, state]))

    def as_one_cell(self) -> "Problem":
        """A relaxation: a single cell that holds as many machines as all cells together."""
        return replace(self, cells=1, max_cell_size=self.max_machines, pinned=self.pinned.sum(axis=1, keepdims=True))


def problem_of(shop: Shop) -> Problem:
    require_timed_work(shop, "settings.cells", "settings.max_cell_size")
    fields, demand = shared_fields(shop), demand_by_part_and_period(shop)
    if unrouted := [
        f"operations: part {part} has demand and no steps. Add its operations, or remove its demand."
        for part, steps, quantities in zip(shop.parts, fields["steps"], demand, strict=True)
        if quantities.any() and not steps
    ]:
        raise ShopError(*unrouted)
    fields["pinned"][:] = fields["pinned"].max(axis=0)
    return Problem(
        **fields,
        demand=demand,
        purchase_cost=column(shop, "machines", "purchase_cost"),
        modification_cost=float(shop.setting("modification_cost")),
        restoration_cost=float(shop.setting("restoration_cost")),
        objective=shop.setting("objective") or "cost",
        goal_cost=shop.setting("goal_cost"),
        goal_idle=shop.setting("goal_idle"),
    )


def infeasibility_tests(problem: Problem) -> list[str]:
    # Any type can be modified to any other, so a cell of the largest machines has the most time for every operation.
    cell_time = problem.max_cell_size * float(problem.capacity.max())
    most = cell_time * (1 + CAPACITY_SLACK)
    reasons = problem.overfull_pinned_cells()
    reasons += [
        f"No cell has time for {problem.describe(op)}: it takes at least {need:g}, and "
        f"{problem.max_cell_size} of the largest machines give {cell_time:g}. Raise max_cell_size."
        for op in problem.operations(problem.demand)
        if (need := min(problem.needs(op).values())) > most
    ]
    reasons += [
        f"Period {period} lacks capacity: its work takes at least {load:g}, and {problem.cells} cells of "
        f"{problem.max_cell_size} of the largest machines give {problem.cells * cell_time:g}. "
        "Raise cells or max_cell_size."
        for period, load in zip(problem.periods, problem.least_loads(), strict=True)
        if load > problem.cells * most
    ]
    return reasons
