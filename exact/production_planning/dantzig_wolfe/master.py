"""The restricted master LP, which combines cells into a plan, and the Lagrangian bound at any duals."""

import math

import numpy as np

from ....formulations.production_planning.problem import Problem
from ....linearize.arrays import Floats
from ....linearize.tolerances import ACCUMULATED, FEASIBILITY
from ....solvers import MasterLp
from ...column_generation import Box
from .pricing import Cell, OperationDuals, cost_of, pricing_data_of

# As the solver sees it: far above its tolerances.
COST_OF_A_MACHINE = 1e3
# For the first guess at the duals: machines stand idle for some of their time.
IDLE_SURCHARGE = 1.15


class Master:
    """Its rows are the balance of each lot, the number of cells in each period, and three for each operation.

    By those three, the cells together make at least the lot, do the operation no more often than the part is set up,
    and make no more beyond the period's demand than goes into stock or clears backlog.
    """

    def __init__(self, problem: Problem, cost_scale: float) -> None:
        """`cost_scale` is about what the plan costs for each machine."""
        self.problem = problem
        periods, ops = len(problem.periods), problem.operations(np.ones_like(problem.demand))
        each = len(ops) // periods
        self.pricing_data = [
            pricing_data_of(problem, ops[period * each : (period + 1) * each]) for period in range(periods)
        ]
        self.op_rows = np.arange(3 * len(ops)).reshape(periods, 3, each)
        self.balance_rows = self.op_rows.size + np.arange(problem.demand.size).reshape(problem.demand.shape)
        self.cell_rows = self.op_rows.size + problem.demand.size + np.arange(periods)
        self.low, self.high = np.full(self.cell_rows[-1] + 1, -math.inf), np.zeros(self.cell_rows[-1] + 1)
        self.low[self.op_rows[:, 0]], self.high[self.op_rows[:, 0]] = 0.0, math.inf
        self.low[self.balance_rows] = self.high[self.balance_rows] = problem.demand
        self.high[self.cell_rows] = problem.cells
        part_of_op = np.array([op.part for op in ops[:each]])
        self._lot_size, self.row_size = problem.demand.max(axis=1).clip(1), np.ones(len(self.low))
        self.row_size[self.op_rows[:, ::2]] = self._lot_size[part_of_op]
        self.row_size[self.balance_rows] = self._lot_size[:, None]
        self.lp = MasterLp([], [], cost_scale / COST_OF_A_MACHINE)
        for low, high, size in zip(self.low, self.high, self.row_size, strict=True):
            self.lp.add_row(low, high, {}, size)
        self.plan_columns: list[tuple[float, dict[int, float], float]] = []
        self._cells: list[dict[int, Cell]] = [{} for _ in range(periods)]
        """By period and column."""
        self._terms = [np.empty((0, 1 + 3 * each)) for _ in range(periods)]
        """By period, a line for each cell: its cost and its weights."""
        for part, period in np.ndindex(problem.demand.shape):
            self._add_lot(part, period, self.op_rows[:, :, part_of_op == part].tolist())
        for period in range(periods):
            self.add(period, Cell(np.zeros(each), np.zeros(each, dtype=np.int64)))
        self.box = Box(self.lp, {row: self.row_size[row] for row in self.op_rows.ravel().tolist()})

    def _add_lot(self, part: int, period: int, op_rows: list[list[list[int]]]) -> None:
        problem, balance = self.problem, self.balance_rows[part].tolist()
        units, done, beyond = (dict.fromkeys(rows, -1.0) for rows in op_rows[period])
        columns = [
            (0.0, units | {balance[period]: 1.0}, problem.most_wanted[part]),
            (problem.setup_cost[part], done, 1.0),
            (problem.outsourcing_cost[part], {balance[period]: 1.0}, problem.most_bought[part]),
        ]
        if period + 1 < len(balance):
            later, earlier = problem.demand[part, period + 1 :].sum(), problem.demand[part, : period + 1].sum()
            stock = beyond | {balance[period]: -1.0, balance[period + 1]: 1.0}
            backlog = dict.fromkeys(op_rows[period + 1][2], -1.0) | {balance[period]: 1.0, balance[period + 1]: -1.0}
            columns.append((problem.holding_cost[part], stock, later * problem.may_stock))
            columns.append((problem.backorder_cost[part], backlog, earlier * problem.may_backlog[part]))
        for cost, weights, most in columns:
            self.lp.add_column(cost, weights, high=most, size=1.0 if weights is done else self._lot_size[part])
        self.plan_columns += columns

    def weights(self, period: int, cell: Cell) -> Floats:
        return np.concatenate(
            (cell.units, cell.units > 0, np.maximum(cell.units - self.pricing_data[period].demand, 0))
        )

    def reduced_cost(self, period: int, cell: Cell, duals: Floats) -> float:
        """Without the dual of the period's row on the number of cells."""
        return cost_of(self.pricing_data[period], cell) - float(
            self.weights(period, cell) @ duals[self.op_rows[period].ravel()]
        )

    def add(self, period: int, cell: Cell) -> None:
        weights = self.weights(period, cell)
        used = weights > ACCUMULATED * self.row_size[self.op_rows[period].ravel()]
        column = dict(zip(self.op_rows[period].ravel()[used].tolist(), weights[used].tolist(), strict=True))
        column[int(self.cell_rows[period])] = 1.0
        cost = cost_of(self.pricing_data[period], cell)
        self._cells[period][self.lp.add_column(cost, column)] = cell
        self._terms[period] = np.vstack((self._terms[period], np.append(cost, weights)))

    def used_cells(self, period: int, values: Floats) -> list[Cell]:
        cells = self._cells[period].items()
        return [cell for column, cell in cells if column < len(values) and values[column] > FEASIBILITY]

    def best_known(self, period: int, duals: Floats) -> tuple[float, Cell]:
        """The least reduced cost among the cells added, and its cell."""
        reduced_costs = self._terms[period] @ np.append(1.0, -duals[self.op_rows[period].ravel()])
        return float(reduced_costs.min()), list(self._cells[period].values())[reduced_costs.argmin()]

    def signed(self, duals: Floats) -> Floats:
        """The duals with the signs that their rows require, whatever the solver's rounding."""
        return np.clip(duals, np.where(np.isinf(self.high), 0, -math.inf), np.where(np.isinf(self.low), 0, math.inf))

    def operation_duals(self, period: int, duals: Floats) -> OperationDuals:
        return OperationDuals(*duals[self.op_rows[period]])

    def first_box(self, size: float) -> tuple[Floats, Floats]:
        """A centre, at which each unit is priced at its cheapest machine time, and the half widths."""
        centre, half_width = np.zeros((2, len(self.low)))
        for (units, done, beyond), data in zip(self.op_rows, self.pricing_data, strict=True):
            lot = np.maximum(data.demand, max(0.3 * (data.demand.mean() or data.most.mean()), 1.0))
            half_width[[units, done, beyond]] = size / lot, size + 0 * lot, 3 * size / lot
            unit_cost = data.operating + IDLE_SURCHARGE * data.busy * data.machine_cost[data.machine]
            centre[units] = np.where(np.arange(unit_cost.shape[1]) < data.options[:, None], unit_cost, np.inf).min(1)
        return centre, half_width

    def lagrangian_bound(self, duals: Floats, least_reduced_costs: list[float]) -> float:
        """y b + sum over plan columns of most * min(0, reduced cost) + cells * sum over periods of min(0, least).

        All rows but the number of cells are dualized with y, and b is the demand. `least_reduced_costs` bounds that of
        any cell, by period. What remains separates by plan column and by cell, and each piece is taken at its least.
        That is a bound by weak duality at any y of the right signs, whether or not the LP has converged. The master
        is a relaxation: without imbalance some optimum supplies no more than the demand, and is a sum of such cells.
        """
        price = duals.tolist()
        plan = sum(
            most * min(0.0, cost - sum(weight * price[row] for row, weight in weights.items()))
            for cost, weights, most in self.plan_columns
        )
        cells = self.problem.cells * sum(min(0.0, reduced_cost) for reduced_cost in least_reduced_costs)
        # The duals' terms cancel against costs, both here and in the solver that bounded the reduced costs.
        rounding = FEASIBILITY * (np.abs(duals) * self.row_size).sum()
        return float((duals[self.balance_rows] * self.problem.demand).sum() + plan + cells - rounding)
