"""The restricted master LP, which combines cells into a plan, and the Lagrangian bound at any duals."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse

from ....formulations.production_planning.problem import Problem
from ....linearize.arrays import Floats
from ....linearize.tolerances import FEASIBILITY
from .interior_point import Block, central_solution
from .pool import Pool
from .pricing import OperationDuals, pricing_data_of

# For the first guess at the duals: machines stand idle for some of their time.
IDLE_SURCHARGE = 1.15
# In each period, by least reduced cost.
CELLS_KEPT, CELLS_IN_A_SOLVE = 2000, 500
# How far the duals of the rows that are no operation's may move, against an operation's.
WIDE_REACH = 30.0


class Master:
    """Its rows are the balance of each lot, the number of cells in each period, and three for each operation.

    By those three, the cells together make at least the lot, do the operation no more often than the part is set up,
    and make no more beyond the period's demand than goes into stock or clears backlog.
    """

    def __init__(self, problem: Problem, cost_scale: float) -> None:
        """`cost_scale` is about what the plan costs for each machine."""
        self.problem, self.cost_scale = problem, cost_scale
        periods, ops = len(problem.periods), problem.operations(np.ones_like(problem.demand))
        each = len(ops) // periods
        self.pools = [Pool(pricing_data_of(problem, ops[at * each : (at + 1) * each])) for at in range(periods)]
        self.op_rows = np.arange(3 * len(ops)).reshape(periods, 3, each)
        self.balance_rows = self.op_rows.size + np.arange(problem.demand.size).reshape(problem.demand.shape)
        self.cell_rows = self.op_rows.size + problem.demand.size + np.arange(periods)
        self.part_of_op = np.array([op.part for op in ops[:each]])
        rows, lot_size = self.cell_rows[-1] + 1, problem.demand.max(axis=1).clip(1)
        self.wanted, self.row_size = np.zeros(rows), np.ones(rows)
        self.wanted[self.balance_rows], self.wanted[self.cell_rows] = problem.demand, problem.cells
        self.row_size[self.op_rows[:, ::2]] = lot_size[self.part_of_op]
        self.row_size[self.balance_rows] = lot_size[:, None]
        self.sign = -np.ones(rows)
        """Of each row's dual, or 0 where it is free."""
        self.sign[self.op_rows[:, 0]], self.sign[self.balance_rows] = 1.0, 0.0
        self._add_plan()
        self.centre, self.reach = self._first_centre()

    def _add_plan(self) -> None:
        """Five columns for each lot: the units made, the setup, and the units bought, stocked and backlogged."""
        problem, shape = self.problem, self.problem.demand.shape
        made, set_up, bought, stock, backlog = columns = np.arange(5 * problem.demand.size).reshape(5, *shape)
        self.plan = plan = np.zeros((columns.size, len(self.wanted)))
        units, done, beyond = self.op_rows.transpose(1, 2, 0)
        part, balance = self.part_of_op, self.balance_rows
        plan[made[part], units] = plan[set_up[part], done] = -1.0
        plan[stock[part], beyond] = plan[backlog[part, :-1], beyond[:, 1:]] = -1.0
        plan[made, balance] = plan[bought, balance] = plan[backlog, balance] = plan[stock[:, :-1], balance[:, 1:]] = 1.0
        plan[stock, balance] = plan[backlog[:, :-1], balance[:, 1:]] = -1.0
        costs = problem.setup_cost, problem.outsourcing_cost, problem.holding_cost, problem.backorder_cost
        self.plan_cost = np.repeat([np.zeros(shape[0]), *costs], shape[1])
        due, self.plan_most = problem.demand.cumsum(axis=1), np.ones(len(plan))
        self.plan_most[made], self.plan_most[bought] = problem.most_wanted[:, None], problem.most_bought[:, None]
        self.plan_most[stock] = (due[:, -1:] - due) * problem.may_stock
        self.plan_most[backlog] = due * problem.may_backlog[:, None]
        self.plan_most[backlog[:, -1]] = 0.0

    def _first_centre(self) -> tuple[Floats, Floats]:
        """Duals at which each unit is priced at its cheapest machine time, and how readily each may move."""
        centre, reach = np.zeros(len(self.wanted)), np.full(len(self.wanted), WIDE_REACH)
        for (units, done, beyond), balance, pool in zip(self.op_rows, self.balance_rows.T, self.pools, strict=True):
            data = pool.data
            lot = np.maximum(data.demand, max(0.3 * (data.demand.mean() or data.most.mean()), 1.0))
            reach[units], reach[done] = (self.row_size[units] / lot) ** 2, 1.0
            reach[beyond] = 9 * reach[units]
            unit_cost = data.operating + IDLE_SURCHARGE * data.busy * data.machine_cost[data.machine]
            centre[units] = np.where(np.arange(unit_cost.shape[1]) < data.options[:, None], unit_cost, np.inf).min(1)
            centre[balance] = np.bincount(self.part_of_op, centre[units], len(balance))
        return centre, reach

    def operation_duals(self, period: int, duals: Floats) -> OperationDuals:
        return OperationDuals(*duals[self.op_rows[period]])

    def solve(self, duals: Floats, gap: float, should_stop: Callable[[], bool]) -> Floats:
        """New duals near the centre, from the cells that are cheapest at these. Sets the cells' shares."""
        size, scale, sign, used = self.row_size, self.cost_scale, self.sign, self.plan_most > 0
        plan = sparse.csr_array(self.plan[used] * self.plan_most[used, None] / size)
        slacks = sparse.csr_array(sparse.diags(-sign))[np.flatnonzero(sign)]
        blocks, costs = [], [(self.plan_cost * self.plan_most)[used], np.zeros(slacks.shape[0])]
        for period, pool in enumerate(self.pools):
            pool.keep(np.argsort(pool.reduced_costs(self.operation_duals(period, duals)))[:CELLS_KEPT])
            costs.append(pool.cost[:CELLS_IN_A_SOLVE])
            rows = np.append(self.op_rows[period], self.cell_rows[period])
            weights = np.hstack([*pool.weights(CELLS_IN_A_SOLVE), np.ones((len(costs[-1]), 1))]) / self.row_size[rows]
            blocks.append(Block(rows, weights))
        cost = np.concatenate(costs) / scale
        # Only the plan's limits are meant to bind.
        most = np.where(np.arange(len(cost)) < plan.shape[0], 1.0, 4.0 * (self.problem.cells + len(self.pools)))
        values, scaled = central_solution(
            sparse.csr_array(sparse.vstack([plan, slacks])),
            blocks,
            cost,
            most,
            self.wanted / size,
            self.centre * size / scale,
            self.reach,
            gap / scale,
            should_stop,
        )
        by_period = np.split(values, np.cumsum([len(some) for some in costs])[:-1])[2:]
        for pool, shares in zip(self.pools, by_period, strict=True):
            pool.shares = np.pad(shares, (0, len(pool.cost) - len(shares)))
        return np.where(scaled * sign < 0, 0.0, scaled * scale / size)

    def least_known(self, duals: Floats) -> list[float]:
        """By period, the least reduced cost of the known cells and the empty one."""
        by_period = (pool.reduced_costs(self.operation_duals(at, duals)) for at, pool in enumerate(self.pools))
        return [float(reduced_costs.min(initial=0.0)) for reduced_costs in by_period]

    def estimate(self, duals: Floats) -> float:
        """What the bound would be if no cell had a lower reduced cost than the known ones."""
        return self.lagrangian_bound(duals, self.least_known(duals))

    def lagrangian_bound(self, duals: Floats, least_reduced_costs: Sequence[float]) -> float:
        """y b + sum over plan columns of most * min(0, reduced cost) + cells * sum over periods of min(0, least).

        All rows but the number of cells are dualized with y, and b is the demand. `least_reduced_costs` bounds that of
        any cell, by period. What remains separates by plan column and by cell, and each piece is taken at its least.
        That is a bound by weak duality at any y of the right signs, whether or not the LP has converged. The master
        is a relaxation: without imbalance some optimum supplies no more than the demand, and is a sum of such cells.
        """
        plan = self.plan_most @ np.minimum(self.plan_cost - self.plan @ duals, 0.0)
        duals = duals.copy()
        duals[self.cell_rows] = np.minimum(least_reduced_costs, 0.0)
        # The duals' terms cancel against costs, both here and where the reduced costs were bounded.
        rounding = FEASIBILITY * (np.abs(duals) @ self.row_size)
        return float(duals @ self.wanted + plan - rounding)
