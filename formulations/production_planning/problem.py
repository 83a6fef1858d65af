"""The data of the production-planning model, and its infeasibility tests."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...instances import Shop
from ...instances.limits import MAGNITUDE
from ...linearize.arrays import Bools, Floats, Ints
from ..cell_work.problem import SHARED_READS, CellProblem, shared_fields
from ..shop_data import column, machines_for, require_timed_work, units_that_fit, whole_demand

READS = SHARED_READS | {
    *("machines.overhead_cost", "machines.operating_cost"),
    *("parts.setup_cost", "parts.holding_cost", "parts.backorder_cost"),
    *("parts.outsourcing_cost", "parts.outsourcing_limit"),
    *("settings.min_cell_size", "settings.imbalance_cost", "settings.outsourcing", "settings.stock"),
}


@dataclass(frozen=True, eq=False)
class Problem(CellProblem):
    demand: Ints
    min_cell_size: int
    purchase_cost: Floats
    overhead_cost: Floats
    operating_cost: Floats
    imbalance_cost: float
    setup_cost: Floats
    holding_cost: Floats
    may_stock: bool
    backorder_cost: Floats
    may_backlog: Bools
    outsourcing_cost: Floats
    outsourcing_limit: Floats
    """In each period: 0 for a part that cannot be bought in, and infinite where there is no limit."""

    @property
    def machine_cost(self) -> Floats:
        return self.purchase_cost + self.overhead_cost

    @cached_property
    def most_bought(self) -> Ints:
        """By part, in a period. To buy more than the whole demand only costs."""
        return np.asarray(np.minimum(self.outsourcing_limit, self.demand.sum(axis=1)), dtype=np.int64)

    @cached_property
    def most_made(self) -> Ints:
        """By part, in a period: what the slowest step gets through in a cell of its own."""
        return np.array([self._largest_lot(part) for part in range(len(self.parts))], dtype=np.int64)

    def may_take_no_time(self, part: int) -> bool:
        return bool(self.steps[part]) and all(0 in step.times.values() for step in self.steps[part])

    def _largest_lot(self, part: int) -> int:
        steps, demand = self.steps[part], int(self.demand[part].sum())

        def fitting(kind: int, time: float) -> int:
            return units_that_fit(self.max_cell_size * self.capacity[kind], time, max(int(MAGNITUDE), demand))

        if self.may_take_no_time(part):
            # More than the demand is then of use only to load some machine.
            return max([demand, *(fitting(kind, time) for _, times in steps for kind, time in times.items() if time)])
        return min((max(fitting(kind, time) for kind, time in times.items()) for _, times in steps), default=0)

    @cached_property
    def most_wanted(self) -> Ints:
        """By part, the largest lot that serves demand alone."""
        return np.asarray(np.minimum(self.most_made, self.demand.sum(axis=1)), dtype=np.int64)

    @cached_property
    def most_useful(self) -> Ints:
        """By part, the largest lot that an optimum needs."""
        return np.where(self.surplus_may_pay, self.most_made, self.most_wanted)

    def unit_costs(self, price_of_time: Floats) -> Floats:
        """By part, the least that a unit's steps cost at these prices for each type's time."""
        return np.array(
            [
                sum(min(time * price_of_time[kind] for kind, time in step.times.items()) for step in steps)
                for steps in self.steps
            ],
            dtype=np.float64,
        )

    @cached_property
    def surplus_may_pay(self) -> Bools:
        """By part, whether a unit that nobody wants could even out the loads by more than it costs.

        A load that changes by a share of a machine changes its cell's imbalance by at most twice that share.
        """
        net_cost = self.unit_costs(self.operating_cost - 2 * self.imbalance_cost / self.capacity) + self.holding_cost
        return (net_cost < 0) & self.may_stock

    def as_one_cell(self) -> "Problem":
        """A relaxation: one cell that holds as many machines as all together, and whose imbalance is free."""
        return replace(
            self,
            cells=1,
            min_cell_size=self.cells * self.min_cell_size,
            max_cell_size=self.max_machines,
            pinned=self.pinned.sum(axis=1, keepdims=True),
            imbalance_cost=0.0,
        )


def problem_of(shop: Shop) -> Problem:
    require_timed_work(shop, "settings.cells", "settings.max_cell_size")
    may_buy = np.isfinite(column(shop, "parts", "outsourcing_cost")) & bool(shop.setting("outsourcing"))
    return Problem(
        **shared_fields(shop),
        demand=whole_demand(shop),
        min_cell_size=int(shop.setting("min_cell_size")),
        purchase_cost=column(shop, "machines", "purchase_cost"),
        overhead_cost=column(shop, "machines", "overhead_cost"),
        operating_cost=column(shop, "machines", "operating_cost"),
        imbalance_cost=float(shop.setting("imbalance_cost")),
        setup_cost=column(shop, "parts", "setup_cost"),
        holding_cost=column(shop, "parts", "holding_cost"),
        may_stock=bool(shop.setting("stock")),
        backorder_cost=column(shop, "parts", "backorder_cost", missing=0.0),
        may_backlog=np.isfinite(column(shop, "parts", "backorder_cost")),
        outsourcing_cost=column(shop, "parts", "outsourcing_cost", missing=0.0),
        outsourcing_limit=np.where(may_buy, np.floor(column(shop, "parts", "outsourcing_limit")), 0.0),
    )


def must_make(problem: Problem, first: int, last: int) -> Ints:
    """By part, the fewest units that the periods from `first` to `last` have to make."""
    horizon = len(problem.periods)
    closed = (~problem.may_backlog | (last == horizon - 1)) & (first == 0 or not problem.may_stock)
    due = problem.demand[:, first : last + 1].sum(axis=1) - (last + 1 - first) * problem.most_bought
    return np.where(closed, np.maximum(due, 0), 0)


def infeasibility_tests(problem: Problem) -> list[str]:
    machines_a_unit = problem.unit_costs(1 / problem.capacity)
    reasons: dict[int | None, str] = {}
    for last, period in enumerate(problem.periods):
        for first in [0] if problem.may_stock else range(last, -1, -1):
            length, due = last + 1 - first, must_make(problem, first, last)
            span = f"period {period}" if length == 1 else f"periods {problem.periods[first]} to {period}"
            for part in np.flatnonzero(due > length * problem.most_made).tolist():
                reasons.setdefault(part, _too_much_of(problem, part, due[part], span))
            if machines_for(needed := float(due @ machines_a_unit) / length) > problem.max_machines:
                reasons.setdefault(
                    None,
                    f"There is too little room in {span}: what cannot be bought in takes {needed:.4g} machines, and "
                    f"{problem.cells} cells of {problem.max_cell_size} hold {problem.max_machines}. "
                    "Raise cells or max_cell_size.",
                )
    return problem.overfull_pinned_cells() + list(reasons.values())


def _too_much_of(problem: Problem, part: int, due: int, span: str) -> str:
    need = f"Part {problem.parts[part]} needs {due} units made in {span}"
    if not problem.steps[part]:
        return f"{need}, and has no operations. Add them, or let it be bought in."
    return (
        f"{need}, and its slowest step gets through {problem.most_made[part]} a period in a cell of "
        f"{problem.max_cell_size}. Raise max_cell_size, or let more be bought in."
    )
